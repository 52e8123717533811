# SPDX-License-Identifier: GPL-2.0
"""Modbus TCP's framing, and a server that can go down or lose its cable."""
import array
import contextlib
import functools
import socket
import struct
import threading

from devices import deliver
from journal import spawn
from plant import SERVERS

SO_ATTACH_FILTER = 26
BPF_RETURN = 0x06


def connect(port, timeout):
    connection = socket.socket()
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    connection.settimeout(timeout)
    try:
        connection.connect(("127.0.0.1", port))
    except OSError:
        connection.close()
        raise
    return connection


def receive(connection, count):
    data = b""
    while len(data) < count:
        part = connection.recv(count - len(data))
        if not part:
            raise ConnectionError("closed")
        data += part
    return data


def send_frame(connection, transaction, unit, payload):
    connection.sendall(struct.pack(">HHHB", transaction, 0, len(payload) + 1, unit) + payload)


def receive_frame(connection):
    transaction, _, length, unit = struct.unpack(">HHHB", receive(connection, 7))
    return transaction, unit, receive(connection, length - 1)


def send_reply(connection, transaction, unit, payload):
    with contextlib.suppress(OSError):
        send_frame(connection, transaction, unit, payload)


def let_packets_in(connection, allowed):
    program = array.array("B", struct.pack("HBBI", BPF_RETURN, 0, 0, 0xFFFFFFFF * allowed))
    connection.setsockopt(socket.SOL_SOCKET, SO_ATTACH_FILTER,
                          struct.pack("HP", 1, program.buffer_info()[0]))


class Server:
    def __init__(self, name, instruments):
        self.name, self.instruments = name, instruments
        self.sockets = set()
        self.lock = threading.Lock()
        self.start()

    def start(self):
        listener = socket.socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.bind(("127.0.0.1", SERVERS[self.name]))
        listener.listen()
        spawn(self.own, listener, self.accept)

    def stop(self):
        self.for_each_socket(lambda each: each.shutdown(socket.SHUT_RDWR))

    def set_cable(self, plugged):
        """Without its cable the server keeps its connections, and the peer retransmits."""
        self.for_each_socket(lambda each: let_packets_in(each, plugged))

    def for_each_socket(self, action):
        with self.lock:
            for each in self.sockets:
                with contextlib.suppress(OSError):
                    action(each)

    def own(self, connection, work):
        with self.lock:
            self.sockets.add(connection)
        with contextlib.suppress(OSError):
            work(connection)
        with self.lock:
            self.sockets.remove(connection)
            connection.close()

    def accept(self, listener):
        while True:
            spawn(self.own, listener.accept()[0], self.serve)

    def serve(self, connection):
        while True:
            transaction, unit, request = receive_frame(connection)
            send = functools.partial(send_reply, connection, transaction, unit)
            if not deliver(self.name, self.instruments, unit, request, send):
                return
