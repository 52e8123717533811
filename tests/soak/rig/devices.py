# SPDX-License-Identifier: GPL-2.0
"""Modbus devices, written from the Application Protocol V1.1b3. They note all that they do."""
import struct
import threading
import time

from journal import note, spawn
from plant import TIMEOUTS

READ_INPUT, WRITE_REGISTERS = 4, 16
ILLEGAL_FUNCTION, TARGET_SILENT = 0x01, 0x0B
# The share of the master's timeout that a reply takes. The serial line's lateness is 10.
DELAYS = {"slow": (0.6, 0.9), "late": (1.3, 3.5)}


def reading(unit, register, moment):
    """In decimal: the unit, 3 digits of register and 10 of milliseconds. A double holds it."""
    return (unit * 1000 + register) * 10**10 + int(moment * 1000)


class Instrument:
    """Its mode is well, slow, late, silent, 0B (behind a gateway) or drop (the connection)."""

    def __init__(self, device, dice):
        self.device, self.dice = device, dice
        self.mode = "well"
        self.busy = False
        self.last_answer = 0
        self.trap = None

    def catch_a_read(self):
        """Makes a read slow, and returns while its reply is owed. The read is not of register 0,
        with which a poller starts, so a poller that takes the reply gets a wrong value."""
        trap = self.trap = threading.Event()
        trap.wait(1.5)
        self.trap = None

    def hear(self, request, send):
        """Returns whether to keep the connection."""
        mode, trap = self.mode, self.trap
        if trap and mode == "well" and request[0] == READ_INPUT and any(request[1:3]):
            mode = "slow"
            trap.set()
        acts = mode not in ("silent", "0B") and not self.busy
        if request[0] == WRITE_REGISTERS:
            note_write(self.device.port, self.device.unit, request, acts)
        if mode == "0B":
            send(bytes([request[0] | 0x80, TARGET_SILENT]))
        elif acts and mode in DELAYS:
            # A serial device hears nothing new while it works, so its replies stay in order.
            self.busy = self.device.port == "line"
            delay = self.dice.uniform(*DELAYS[mode]) * TIMEOUTS[self.device.port] / 1000
            spawn(self.answer_after, delay, request, send)
        elif acts and mode != "drop":
            send(self.reply(request))
        return mode != "drop"

    def answer_after(self, delay, request, send):
        time.sleep(delay)
        send(self.reply(request))
        self.busy = False

    def reply(self, request):
        if request[0] == WRITE_REGISTERS:
            return request[:5]
        if request[0] != READ_INPUT:
            return bytes([request[0] | 0x80, ILLEGAL_FUNCTION])
        register, count = struct.unpack(">HH", request[1:5])
        self.last_answer = time.monotonic()
        value = reading(self.device.unit, register, self.last_answer)
        note("answer", unit=self.device.unit, register=register, value=value)
        data = value.to_bytes(8, "big").ljust(2 * count, b"\0")[:2 * count]
        return bytes([READ_INPUT, len(data)]) + data


def note_write(port, unit, request, done):
    note("wire", port=port, unit=unit, register=int.from_bytes(request[1:3], "big"),
         value=int.from_bytes(request[6:], "big"), done=done)


def deliver(port, instruments, unit, request, send):
    """A write to a unit that is not there has still reached the wire."""
    if unit in instruments:
        return instruments[unit].hear(request, send)
    if request[0] == WRITE_REGISTERS:
        note_write(port, unit, request, False)
    return True
