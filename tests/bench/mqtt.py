#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""tests/bench/mqtt.py [FOLDER_OF_PROGRAMS]

The messages a second that reach a broker 100 ms away, from instrbusd and from mosquitto_pub.
Both always have more to send, with QoS 1. A subscriber beside the broker counts.
"""
import contextlib
import getpass
import os
import socket
import sys
import tempfile
import time
from pathlib import Path

from processes import running

TOP = Path(__file__).resolve().parents[2]
PROGRAMS = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else TOP / "build/bin"
ROUND_TRIP = 0.1
WARM_UP, SECONDS = 3, 5
SAMPLE = ('{"time":"2026-01-05T09:30:00.125Z","device":"oven","point":"holding:100",'
          '"value":0,"unit":"","quality":"good"}\n')
CASES = ("5", 512), ("3.1.1", 20), ("5", 20)


@contextlib.contextmanager
def distant_broker(limit):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    Path("broker.conf").write_text(
        f"listener {port} 127.0.0.1\nuser {getpass.getuser()}\nallow_anonymous true\n"
        f"set_tcp_nodelay true\nmax_inflight_messages {limit}\n")
    with (running("broker.log", "mosquitto", "-c", "broker.conf", ready=" running"),
          running("heard", "mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-t", "plant/oven/#"),
          running("relay.log", TOP / "tests/host/mqtt-relay.py", port, "--delay", ROUND_TRIP,
                  ready=r":(\d+)\n") as relay):
        yield relay.match[1]


def measure():
    time.sleep(WARM_UP)
    start, before = time.monotonic(), os.path.getsize("heard")
    time.sleep(SECONDS)
    end, after = time.monotonic(), os.path.getsize("heard")
    return Path("heard").read_bytes().count(b"\n", before, after) / (end - start)


def run_daemon(port, version):
    with running("sim.log", PROGRAMS / "instrbus", "sim", "tcp://127.0.0.1:0",
                 ready=r"(127\.0\.0\.1:\d+)\s") as device:
        Path("plant.yaml").write_text(
            f"mqtt: {{host: 127.0.0.1, port: {port}, version: {version}, topic: plant,"
            " publish: samples}\n"
            f'ports: {{net: {{tcp: "{device.match[1]}"}}}}\n'
            'devices: {oven: {port: net, poll: {0.125: ["holding:0..999"]}}}\n')
        with running("daemon.log", PROGRAMS / "instrbusd", "--config", "plant.yaml",
                     ready="mqtt: connected"):
            return measure()


def run_peer(port, version):
    Path("lines").write_text(SAMPLE * 60000)
    with (open("lines") as lines,
          running("peer.log", "mosquitto_pub", "-h", "127.0.0.1", "-p", port, "-q", 1, "-M", 512,
                  "-V", version.replace(".", ""), "--nodelay", "-t", "plant/oven/holding:100",
                  "-l", stdin=lines)):
        return measure()


def main():
    os.environ["PATH"] += ":/usr/sbin"
    print("version  max_inflight_messages  instrbusd  mosquitto_pub")
    for version, limit in CASES:
        rates = []
        for run in run_daemon, run_peer:
            with distant_broker(limit) as port:
                rates.append(run(port, version))
        print(f"{version:7}  {limit:21}  {rates[0]:9.0f}  {rates[1]:13.0f}", flush=True)


with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    main()
