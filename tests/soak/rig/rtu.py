# SPDX-License-Identifier: GPL-2.0
"""The far end of the serial line, written from Modbus over Serial Line V1.02."""
import functools
import os
import select
import termios
import time
import tty

from devices import WRITE_REGISTERS, deliver
from journal import spawn
from plant import BAUD, FAR_TTY

LONGEST_REQUEST = 17


def shifted(crc):
    for _ in range(8):
        crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


TABLE = [shifted(byte) for byte in range(256)]


def crc16(data):
    crc = 0xFFFF
    for byte in data:
        crc = crc >> 8 ^ TABLE[(crc ^ byte) & 0xFF]
    return crc.to_bytes(2, "little")


def take_frame(pending):
    """Removes and returns the first intact request. Collisions leave garbage before it."""
    for start in range(len(pending) - 7):
        end = start + (9 + pending[start + 6] if pending[start + 1] == WRITE_REGISTERS else 8)
        if end <= len(pending) and crc16(pending[start:end - 2]) == pending[end - 2:end]:
            frame = bytes(pending[start:end - 2])
            del pending[:end]
            return frame
    del pending[:-LONGEST_REQUEST]
    return None


class Line:
    def __init__(self, instruments):
        self.instruments = instruments
        self.fd = os.open(FAR_TTY, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.fd)
        settings = termios.tcgetattr(self.fd)
        settings[4] = settings[5] = getattr(termios, f"B{BAUD}")
        termios.tcsetattr(self.fd, termios.TCSANOW, settings)
        spawn(self.serve)

    def send(self, unit, reply):
        time.sleep(0.002)  # t3.5
        frame = bytes([unit]) + reply
        os.write(self.fd, frame + crc16(frame))

    def serve(self):
        pending = bytearray()
        while True:
            if not select.select([self.fd], [], [], 0.1 if pending else None)[0]:
                pending.clear()
                continue
            time.sleep(0.005)  # cheaper than waking for each character
            pending += os.read(self.fd, 256)
            while frame := take_frame(pending):
                deliver("line", self.instruments, frame[0], frame[1:],
                        functools.partial(self.send, frame[0]))
