# SPDX-License-Identifier: GPL-2.0
"""The plant that the daemon polls, and the daemon's file for it."""
import json
from collections import namedtuple

BROKER, GATEWAY, HTTP = 1883, 1502, 8485
BAUD = 19200
TTY, FAR_TTY = "/dev/ttyVB0", "/dev/ttyVB1"
SERVERS = {"net": 5021, "slow": 5022, "calm": 5023}
SERVED_UNIT = 255

# Milliseconds. "slow" waits so long that its points are overdue before they time out.
TIMEOUTS = {"line": 300, "net": 400, "slow": 15000, "calm": 1000}
DEFAULT_DEADLINE = 10000
PORT_DEADLINES = {"net": 3000}
DEVICE_DEADLINES = {"kiln": 4000}

Device = namedtuple("Device", "name port unit")
DEVICES = [Device("oven", "line", 1), Device("kiln", "line", 2), Device("pump", "net", 11),
           Device("fan", "net", 12), Device("tank", "slow", 21), Device("panel", "calm", 31)]
# No fault and no reload touches this device or its port. It is the target of the copies.
BYSTANDER = "panel"

# Each point takes a request of its own and all have one shape, so any reply fits any request.
INTERVALS = {0: 0.5, 100: 1, 200: 1, 300: 1}
FIXED_REGISTERS = (0, 100)
FIRST_SLOT, SLOTS = 1000, 256
COPIES = {0: "oven", 4: "tank"}
FALLBACK = 7


def devices_on(port):
    return [device for device in DEVICES if device.port == port]


class Configuration:
    """What the reloads change. JSON is YAML too."""

    def __init__(self, with_deadlines):
        self.port_deadlines = PORT_DEADLINES if with_deadlines else {}
        self.device_deadlines = DEVICE_DEADLINES if with_deadlines else {}
        self.moving_register = 200
        self.extra_timeout = 0
        self.latency = 40
        self.gateway_port = "line"

    def port(self, name):
        keys = {"timeout": TIMEOUTS[name], "retries": 1}
        if name in ("line", "net"):
            keys["timeout"] += self.extra_timeout
        if name in self.port_deadlines:
            keys["deadline"] = self.port_deadlines[name]
        if name in SERVERS:
            return {"tcp": f"127.0.0.1:{SERVERS[name]}", **keys}
        return {"tty": TTY, "baud": BAUD, "latency": self.latency, "lateness": 3000, **keys}

    def device(self, device):
        keys = {"port": device.port, "address": device.unit, "poll": {}}
        moving = 200 if device.name == BYSTANDER else self.moving_register
        for register in (*FIXED_REGISTERS, moving):
            keys["poll"].setdefault(INTERVALS[register], []).append(f"input:{register}:u64")
        if device.name in self.device_deadlines:
            keys["deadline"] = self.device_deadlines[device.name]
        return keys

    def text(self):
        slots = f"holding:{FIRST_SLOT}..{FIRST_SLOT + 2 * SLOTS - 1}:u32"
        served = [f"{device.name}/input:0:u64" for device in DEVICES]
        return json.dumps({
            "ports": {name: self.port(name) for name in TIMEOUTS},
            "devices": {device.name: self.device(device) for device in DEVICES},
            "copy": [{"from": f"{source}/input:0:u64", "to": f"{BYSTANDER}/holding:{at}:u64",
                      "every": 1, "fallback": FALLBACK} for at, source in COPIES.items()],
            "history": {"path": "/disk/history.db", "keep_days": 30},
            "mqtt": {"host": "127.0.0.1", "port": BROKER, "topic": "soak", "publish": "samples",
                     "keep_alive": 5, "writable": [f"{d.name}/{slots}" for d in DEVICES]},
            "http": {"listen": f"127.0.0.1:{HTTP}"},
            "gateway": {"listen": f"127.0.0.1:{GATEWAY}", "port": self.gateway_port,
                        "writes": True, "address": SERVED_UNIT, "max_clients": 256,
                        "serve": [{"points": served, "at": "input:0", "type": "u64"}]},
        }, indent=1)

    def deadline(self, device):
        return self.device_deadlines.get(
            device.name, self.port_deadlines.get(device.port, DEFAULT_DEADLINE))

    def facts(self):
        """What the referee has to know. Times are seconds."""
        return {
            "devices": {d.name: {"unit": d.unit, "port": d.port,
                                 "timeout": TIMEOUTS[d.port] / 1000,
                                 "deadline": self.deadline(d) / 1000} for d in DEVICES},
            "port_deadlines": {name: self.port_deadlines.get(name, DEFAULT_DEADLINE) / 1000
                               for name in TIMEOUTS},
            "intervals": INTERVALS, "fixed_registers": FIXED_REGISTERS,
            "copies": COPIES, "fallback": FALLBACK, "bystander": BYSTANDER,
        }
