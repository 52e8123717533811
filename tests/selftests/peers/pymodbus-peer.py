#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""pymodbus-peer slave|master TTY rtu|ascii

pymodbus as an independent peer, which does and prints the same as libmodbus-peer.
"""
import asyncio
import sys

from pymodbus.client import ModbusSerialClient
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer

BAUD = 19200
ITEMS = 2000
SHOWN = 12


def show(name, items):
    print(name, *(int(item) for item in items[:SHOWN]), flush=True)


class Tables(ModbusSlaveContext):
    def setValues(self, function, address, values):
        super().setValues(function, address, values)
        show("coils", self.getValues(1, 0, SHOWN))
        show("holding", self.getValues(3, 0, SHOWN))


def table(item):
    return ModbusSequentialDataBlock(0, [item(n) for n in range(ITEMS)])


async def run_slave(tty, framer):
    tables = Tables(co=table(lambda n: n % 3 == 0), di=table(lambda n: n % 2),
                    hr=table(lambda n: 1000 + n), ir=table(lambda n: 40000 + n), zero_mode=True)
    server = ModbusSerialServer(ModbusServerContext({1: tables}, single=False), framer,
                                port=tty, baudrate=BAUD)
    await server.start()
    print("ready", flush=True)
    await server.serve_forever()


def checked(reply):
    if reply.isError():
        sys.exit(str(reply))
    return reply


def run_master(tty, framer):
    client = ModbusSerialClient(tty, framer=framer, baudrate=BAUD, timeout=3, strict=False)
    checked(client.write_coil(0, True, slave=1))
    checked(client.write_coils(2, [1, 0, 1, 1, 0, 0, 0, 0, 1], slave=1))
    checked(client.write_register(1, 4660, slave=1))
    checked(client.write_registers(3, [11, 22, 65535], slave=1))
    show("coils", checked(client.read_coils(0, SHOWN, slave=1)).bits)
    show("discrete", checked(client.read_discrete_inputs(0, SHOWN, slave=1)).bits)
    show("holding", checked(client.read_holding_registers(0, SHOWN, slave=1)).registers)
    show("input", checked(client.read_input_registers(0, SHOWN, slave=1)).registers)


def main(role, tty, protocol):
    framer = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}[protocol]
    if role == "slave":
        asyncio.run(run_slave(tty, framer))
    else:
        run_master(tty, framer)


main(*sys.argv[1:])
