# SPDX-License-Identifier: GPL-2.0
"""What libmodbus-client does, with pymodbus."""
import logging
import time

from pymodbus.client import ModbusSerialClient

EXPECTED = [(address * 40503 + 12345) & 0xffff for address in range(10)]


def read_once(client: ModbusSerialClient) -> str:
    reply = client.read_holding_registers(0, len(EXPECTED), slave=1)
    if reply.isError():
        return "failed"
    return "good" if reply.registers == EXPECTED else "wrong"


def poll(tty: str, baud: int) -> None:
    logging.disable(logging.WARNING)
    client = ModbusSerialClient(tty, baudrate=baud, strict=False)
    while True:
        verdict = read_once(client)
        print(time.monotonic_ns(), verdict)
