#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""paced-peer SAMPLES PID_FILE

A Modbus TCP device that also reads the daemon's samples from a pipe, and never lets its
answers get far ahead of them. The daemon's queue so stays short on a busy machine, and its
size shows only what it keeps. Prints the good samples and resident KiB at each milestone.
"""
import re
import socket
import struct
import sys
import threading
from pathlib import Path

WINDOW = 20000
MILESTONE = 200000

room = threading.Semaphore(WINDOW // 100)


def serve(listener):
    client = listener.accept()[0]
    while request := client.recv(12, socket.MSG_WAITALL):
        number, _, _, unit, function, _, count = struct.unpack(">HHHBBHH", request)
        room.acquire()
        head = struct.pack(">HHHBBB", number, 0, 3 + 2 * count, unit, function, 2 * count)
        client.sendall(head + bytes(2 * count))


def resident_kib():
    pid = int(Path(sys.argv[2]).read_text())
    return re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]


def main():
    listener = socket.create_server(("127.0.0.1", 0))
    threading.Thread(target=serve, args=(listener,), daemon=True).start()
    print("ready on 127.0.0.1:%d" % listener.getsockname()[1], flush=True)
    good = 0
    with open(sys.argv[1], "rb") as samples:
        for count, line in enumerate(samples, 1):
            good += b'"good"' in line
            if count % 100 == 0:
                room.release()
            if count % MILESTONE == 0:
                print(good, resident_kib(), flush=True)


main()
