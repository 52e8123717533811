#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""gateway-clients PORT crowd|turns|places|leaver|latecomers|neighbour|pymodbus
       gateway-clients PORT ask PAYLOAD... | stall PID

Clients for a gateway on loopback. "ask" prints the reply to each payload, in hexadecimal.
The others assert; "crowd" and "pymodbus" expect the registers of tcp-peer's pymodbus.
"""
import concurrent.futures
import os
import select
import signal
import socket
import struct
import sys
import time

PORT = int(sys.argv[1])
ROUNDS = 20


def connect():
    return socket.create_connection(("127.0.0.1", PORT), timeout=60)


def frame(number, payload):
    return struct.pack(">HHH", number, 0, len(payload)) + payload


def read_request(register, unit=1):
    return struct.pack(">BBHH", unit, 3, register, 1)


def receive(client, number):
    header = client.recv(6, socket.MSG_WAITALL)
    assert header[:4] == struct.pack(">HH", number, 0), header
    return client.recv(header[5], socket.MSG_WAITALL)


def ask(client, payload, number=1):
    client.sendall(frame(number, payload))
    return receive(client, number)


def is_dropped(client):
    try:
        return client.recv(1) == b""
    except ConnectionResetError:
        return True


def register_reply(register):
    return struct.pack(">BBBH", 1, 3, 2, 1000 + register)


# All use the same transaction numbers, and each its own registers.
def plain(client, first):
    for n in range(ROUNDS):
        assert ask(client, read_request(first + n), n) == register_reply(first + n)


def pipelined(client, first):
    for start in range(0, ROUNDS, 2):
        pair = (start, start + 1)
        client.sendall(b"".join(frame(n, read_request(first + n)) for n in pair))
        for n in pair:
            assert receive(client, n) == register_reply(first + n)


def bytewise(client, first):
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for n in range(ROUNDS):
        for byte in frame(n, read_request(first + n)):
            client.sendall(bytes([byte]))
        assert receive(client, n) == register_reply(first + n)


def stalled(client, first):
    client.sendall(frame(0, read_request(first))[:3 + first % 7])
    assert is_dropped(client)


def broken(client, first):
    headers = [b"GET / HTTP/1.0\r\n\r\n", b"\0\0\0\1\0\6", b"\0\0\0\0\0\0", b"\0\0\0\0\xff\xff",
               b"\0\0\0\0\0\xff"]
    client.sendall(headers[first // ROUNDS // 10] + read_request(first))
    assert is_dropped(client)


def leaving(client, first):
    client.sendall(frame(0, read_request(first)))


def deaf(client, first):
    """Never reads. Its requests are refused at once, so it soon has too many replies."""
    try:
        while True:
            client.sendall(frame(0, b"\1\x41") * 1000)
    except ConnectionError:
        pass


def crowd():
    kinds = [plain, pipelined, stalled, plain, broken, bytewise, leaving, plain, pipelined, plain]
    kinds = [deaf] + (kinds * 5)[1:]
    clients = [connect() for _ in kinds]

    def run(n):
        with clients[n]:
            kinds[n](clients[n], n * ROUNDS)

    with concurrent.futures.ThreadPoolExecutor(len(clients)) as pool:
        list(pool.map(run, range(len(clients))))


def turns():
    """One client's backlog does not keep another waiting: its read sees an early write."""
    greedy, other = connect(), connect()
    greedy.sendall(b"".join(frame(n, struct.pack(">BBHH", 1, 6, 9, n)) for n in range(1, 200)))
    receive(greedy, 1)
    assert 1 <= ask(other, read_request(9))[4] < 199


def places():
    """With two places: one that never asked makes room, and two that are in use do not."""
    silent, first = connect(), connect()
    ask(first, read_request(0))
    second = connect()
    ask(second, read_request(0))
    assert is_dropped(silent) and is_dropped(connect())
    ask(first, read_request(0))


def leaver():
    """Its write waits behind a request to a silent unit, and it hangs up meanwhile."""
    waiting, client = connect(), connect()
    waiting.sendall(frame(1, read_request(0, unit=9)))
    ask(client, b"\1\0")
    client.sendall(frame(1, struct.pack(">BBHH", 1, 6, 5, 55)))
    client.shutdown(socket.SHUT_WR)
    assert not select.select([waiting], [], [], 0)[0]
    assert is_dropped(client)


def latecomers():
    """Two writes wait for too long: one in the queue, and one in its own client's socket."""
    first, second = connect(), connect()
    write = struct.pack(">BBHH", 1, 6, 5, 55)
    first.sendall(frame(1, read_request(0, unit=9)) + frame(2, write))
    ask(second, b"\1\0")
    assert ask(second, write) == b"\1\x86\6"
    assert receive(first, 1) == b"\x09\x83\x0b" and receive(first, 2) == b"\1\x86\6"


def stall():
    """The daemon is stopped for 3 s. One client waits, one asks again, and one leaves."""
    daemon = int(sys.argv[3])
    patient, insistent = connect(), connect()
    write = struct.pack(">BBHH", 1, 6, 5, 55)
    ask(insistent, read_request(0))
    os.kill(daemon, signal.SIGSTOP)
    patient.sendall(frame(1, write))
    insistent.sendall(frame(1, write))
    time.sleep(2)
    with connect() as leaving:
        leaving.sendall(frame(1, write))
    time.sleep(1)
    insistent.sendall(frame(2, read_request(0)))
    os.kill(daemon, signal.SIGCONT)
    assert receive(patient, 1) == receive(insistent, 1) == b"\1\x86\6"
    receive(insistent, 2)


def neighbour():
    """A write that comes after many to a silent unit is done before most of them."""
    dead = [connect() for _ in range(12)]
    for client in dead:
        client.sendall(frame(1, struct.pack(">BBHH", 9, 6, 5, 55)))
    select.select(dead, [], [])
    write = struct.pack(">BBHH", 1, 6, 5, 55)
    assert ask(connect(), write) == write
    assert len(select.select(dead, [], [], 0)[0]) < len(dead) - 2


def pymodbus():
    # Not at the top, since the other clients would wait for it too.
    from pymodbus.client import ModbusTcpClient

    with ModbusTcpClient("127.0.0.1", PORT, timeout=60) as client:
        assert client.read_coils(0, 4, slave=1).bits[:4] == [True, False, False, True]
        assert client.read_discrete_inputs(1, 2, slave=1).bits[:2] == [True, False]
        assert client.read_input_registers(0, 125, slave=1).registers == [*range(40000, 40125)]
        assert client.read_holding_registers(2000, 1, slave=1).exception_code == 2
        assert not client.write_registers(20, [7, 8], slave=1).isError()
        assert client.read_holding_registers(19, 3, slave=1).registers == [1019, 7, 8]
        assert client.readwrite_registers(read_address=21, read_count=2, write_address=22,
                                          write_registers=[9], unit=1).registers == [8, 9]
        assert client.read_input_registers(0, 2, slave=255).registers == [0x447A, 0]


if sys.argv[2] == "ask":
    with connect() as asker:
        print(*(ask(asker, bytes.fromhex(payload)).hex() for payload in sys.argv[3:]))
else:
    runs = (crowd, turns, places, leaver, latecomers, stall, neighbour, pymodbus)
    {run.__name__: run for run in runs}[sys.argv[2]]()
