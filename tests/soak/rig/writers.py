# SPDX-License-Identifier: GPL-2.0
"""Clients that ask for writes. No two writes have the same value."""
import collections
import contextlib
import itertools
import struct
import threading
import time

import mqtt
import tcp
from devices import WRITE_REGISTERS
from journal import note, spawn
from plant import DEVICES, FIRST_SLOT, GATEWAY, SLOTS, devices_on

GATEWAY_REGISTER = 500
# An MQTT result names only its point, so a point rests until its result can no longer come.
SLOT_REST = 90


class Writers:
    def __init__(self, configuration):
        self.configuration = configuration
        self.values = itertools.count(100000)
        self.lock = threading.Lock()
        self.slots = {device: collections.deque((FIRST_SLOT + 2 * n, 0) for n in range(SLOTS))
                      for device in DEVICES}

    def take_slot(self, device):
        with self.lock:
            register, free_from = self.slots[device][0]
            if time.monotonic() < free_from:
                return None
            self.slots[device].popleft()
            self.slots[device].append((register, time.monotonic() + SLOT_REST))
            return register

    def by_mqtt(self, device, count):
        with contextlib.suppress(OSError), mqtt.Client(timeout=1) as client:
            while count and (register := self.take_slot(device)):
                value, count = next(self.values), count - 1
                note("ask", by="mqtt", device=device.name, register=register, value=value)
                client.publish(f"soak/{device.name}/holding:{register}:u32/set", str(value))

    def by_gateway(self, device, idle, patience):
        """Connects, idles, asks, and hangs up when its patience ends."""
        with contextlib.suppress(OSError), tcp.connect(GATEWAY, patience) as connection:
            time.sleep(idle)
            value = next(self.values)
            note("ask", by="gateway", device=device.name, register=GATEWAY_REGISTER, value=value)
            request = struct.pack(">BHHBI", WRITE_REGISTERS, GATEWAY_REGISTER, 2, 4, value)
            try:
                tcp.send_frame(connection, 1, device.unit, request)
                reply = tcp.receive_frame(connection)[2]
                note("gateway-reply", value=value, exception=reply[1] if reply[0] & 0x80 else 0)
            except TimeoutError:
                note("hang-up", value=value)
            except OSError:
                note("cut-off", value=value)

    def start_gateway_client(self, device, dice):
        patience = dice.uniform(0.005, 1) if dice.random() < 0.3 else 40
        spawn(self.by_gateway, device, dice.choice((0, dice.uniform(0, 2))), patience)

    def burst(self, device, count, dice):
        spawn(self.by_mqtt, device, count)
        if device.port == self.configuration.gateway_port:
            for _ in range(count // 5):
                self.start_gateway_client(device, dice)

    def trickle(self, dice, finished):
        while not finished.wait(dice.uniform(0.1, 1)):
            spawn(self.by_mqtt, dice.choice(DEVICES), 1)
            self.start_gateway_client(dice.choice(devices_on(self.configuration.gateway_port)),
                                      dice)
