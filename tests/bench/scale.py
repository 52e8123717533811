#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""tests/bench/scale.py [FOLDER_OF_PROGRAMS...]

The processor time and the memory of instrbusd with 1,000 and with 10,000 points at 1 s, over
Modbus TCP, with the history, MQTT and HTTP on. Give build/bin and build/release/bin to compare
today's daemon with the last release's.
"""
import getpass
import os
import re
import socket
import sys
import tempfile
import time
from pathlib import Path

from processes import running

TOP = Path(__file__).resolve().parents[2]
FOLDERS = [Path(name).resolve() for name in sys.argv[1:]] or [TOP / "build/bin"]
# The history's work follows the minutes, so a whole one is measured.
WARM_UP, SECONDS = 8, 60
# Devices, points on each, and ports.
PLANTS = (10, 100, 2), (100, 100, 20), (1000, 10, 20)


def write_plant(devices, points, ports, simulator, broker):
    lines = ["ports:"]
    lines += [f"  n{n}: {{tcp: '{simulator}'}}" for n in range(ports)]
    lines += ["devices:"]
    lines += [f"  d{n}: {{port: n{n % ports}, address: {n // ports + 1}, "
              f"poll: ['holding:0..{points - 1}']}}" for n in range(devices)]
    lines += ["history: {path: history.db}", "http: {listen: '127.0.0.1:0'}",
              f"mqtt: {{host: 127.0.0.1, port: {broker}}}"]
    Path("plant.yaml").write_text("\n".join(lines) + "\n")


def processor_seconds(pid):
    return time.clock_gettime((~pid << 3) | 2)


def megabytes(pid, field):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(field + r":\s*(\d+)", status)[1]) / 1024


def measure(programs, plant):
    """Gives the share of one processor, and the resident memory now and at its peak."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    Path("broker.conf").write_text(
        f"listener {port} 127.0.0.1\nuser {getpass.getuser()}\nallow_anonymous true\n")
    with (running("broker.log", "mosquitto", "-c", "broker.conf", ready="running"),
          running("sim.log", TOP / "build/bin/instrbus", "sim", "tcp://127.0.0.1:0",
                  ready=r"127\.0\.0\.1:\d+") as simulator):
        write_plant(*plant, simulator.match[0], port)
        with running("daemon.log", "env", f"LD_LIBRARY_PATH={programs.parent / 'lib'}",
                     programs / "instrbusd", "--config", "plant.yaml", ready="ready") as daemon:
            time.sleep(WARM_UP)
            before = processor_seconds(daemon.pid)
            time.sleep(SECONDS)
            return ((processor_seconds(daemon.pid) - before) / SECONDS,
                    megabytes(daemon.pid, "VmRSS"), megabytes(daemon.pid, "VmHWM"))


def main():
    print("Points  Devices  Processor  Times  Resident, MB  Peak, MB  Programs")
    for programs in FOLDERS:
        least = None
        for plant in PLANTS:
            with tempfile.TemporaryDirectory() as folder:
                os.chdir(folder)
                share, resident, peak = measure(programs, plant)
            least = least or share
            print(f"{plant[0] * plant[1]:6}  {plant[0]:7}  {share:9.2%}  {share / least:5.1f}  "
                  f"{resident:12.1f}  {peak:8.1f}  {programs}", flush=True)


main()
