# SPDX-License-Identifier: GPL-2.0
"""pymodbus-client.py TTY BAUD: as libmodbus-client, with pymodbus's own settings."""
import signal
import sys
import time

from pymodbus.client import ModbusSerialClient

EXPECTED = [(address * 40503 + 12345) & 0xffff for address in range(10)]


def read_once(client: ModbusSerialClient) -> str:
    reply = client.read_holding_registers(0, len(EXPECTED), slave=1)
    if reply.isError():
        return "failed"
    return "good" if reply.registers == EXPECTED else "wrong"


def main(tty: str, baud: str) -> None:
    # Its strict mode sets an inter-byte timeout that the tty layer cannot express.
    client = ModbusSerialClient(tty, baudrate=int(baud), strict=False)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    while True:
        verdict = read_once(client)
        print(time.monotonic_ns(), verdict)


main(*sys.argv[1:])
