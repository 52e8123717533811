#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""tcp-peer pymodbus|late|halves|other-unit|http|hang-up|once|silent|no-writes|cut|login|no-path
       tcp-peer gateway|dying-gateway
       tcp-peer script REPLY...

A Modbus TCP server on a free port of loopback: pymodbus, or one with a fault. The faulty
ones print each request, and answer a read with the number of the register. A script gives
its hexadecimal replies in turn, each with the transaction and the unit of its request. Behind
the gateway only unit 1 answers.
"""
import asyncio
import os
import socket
import struct
import sys

ITEMS = 2000


def announce(server):
    print("ready on 127.0.0.1:%d" % server.sockets[0].getsockname()[1], flush=True)


async def run_pymodbus():
    # Not at the top, since the other servers would wait for it too.
    from pymodbus.datastore import (ModbusSequentialDataBlock, ModbusServerContext,
                                    ModbusSlaveContext)
    from pymodbus.server.async_io import ModbusTcpServer

    def table(item):
        return ModbusSequentialDataBlock(0, [item(n) for n in range(ITEMS)])

    tables = ModbusSlaveContext(co=table(lambda n: n % 3 == 0), di=table(lambda n: n % 2),
                                hr=table(lambda n: 1000 + n), ir=table(lambda n: 40000 + n),
                                zero_mode=True)
    server = ModbusTcpServer(ModbusServerContext(tables), address=("127.0.0.1", 0))
    serving = asyncio.create_task(server.serve_forever())
    await server.serving
    announce(server.server)
    await serving


async def misbehave(fault, reader, writer):
    held = b""
    while request := await reader.read(260):
        print(request.hex(" "), flush=True)
        number, _, _, unit, function, register = struct.unpack(">HHHBBH", request[:10])
        unit ^= fault == "other-unit"
        reply = struct.pack(">HHHBBBH", number, 0, 5, unit, function, 2, register)
        if fault == "hang-up":
            break
        if fault == "no-writes" and function > 4:
            continue
        if fault == "silent" or (fault == "late" and not held):
            held = reply
            continue
        if fault == "cut" and register == 5:
            reply = reply[:-1]
        if fault == "login":
            reply = request[:2] + bytes.fromhex("0000 0004 ff 90 02")
        if fault == "no-path":
            reply = struct.pack(">HHHBBB", number, 0, 3, unit, function | 0x80, 0x0A)
        if fault.endswith("gateway") and unit != 1:
            reply = struct.pack(">HHHBBB", number, 0, 3, unit, function | 0x80, 0x0B)
        if fault == "dying-gateway":
            # The cork makes the reply and the end of the connection arrive together.
            connection = writer.get_extra_info("socket")
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CORK, 1)
            writer.write(reply)
            os._exit(0)
        if fault == "script":
            reply = bytes.fromhex(sys.argv.pop(2))
            reply = request[:2] + reply[2:6] + request[6:7] + reply[7:]
        if fault == "halves":
            writer.write(reply[:4])
            await asyncio.sleep(0.02)
            reply = reply[4:]
        writer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n" if fault == "http" else held + reply)
        if fault == "once":
            break
    writer.close()


async def run_faulty(fault):
    server = await asyncio.start_server(lambda *ends: misbehave(fault, *ends), "127.0.0.1", 0)
    announce(server)
    await server.serve_forever()


asyncio.run(run_pymodbus() if sys.argv[1] == "pymodbus" else run_faulty(sys.argv[1]))
