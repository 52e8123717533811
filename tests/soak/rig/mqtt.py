# SPDX-License-Identifier: GPL-2.0
"""As much of an MQTT 3.1.1 client as the rig needs."""
import struct

from plant import BROKER
from tcp import connect

CONNECT, PUBLISH, PUBACK, SUBSCRIBE, PINGREQ, PINGRESP = 0x10, 0x30, 0x40, 0x82, 0xC0, 0xD0
RETAIN, QOS_1 = 0x01, 0x02


def string(text):
    return struct.pack(">H", len(text)) + text.encode()


class Client:
    """A client with a name has a persistent session."""

    def __init__(self, name="", timeout=None):
        self.socket = connect(BROKER, timeout)
        self.stream = self.socket.makefile("rb")
        flags = 0 if name else 2
        self.send(CONNECT, string("MQTT") + struct.pack(">BBH", 4, flags, 0) + string(name))
        if self.receive()[1][1]:
            raise ConnectionError("refused")

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.stream.close()
        self.socket.close()

    def send(self, kind, body=b""):
        if len(body) > 127:
            raise ValueError("the length needs a second byte")
        self.socket.sendall(bytes([kind, len(body)]) + body)

    def read(self, count):
        data = self.stream.read(count)
        if len(data) < count:
            raise ConnectionError("closed")
        return data

    def receive(self):
        kind, byte = self.read(2)
        length, shift = byte & 127, 7
        while byte & 128:
            byte = self.read(1)[0]
            length, shift = length | (byte & 127) << shift, shift + 7
        return kind, self.read(length)

    def publish(self, topic, payload):
        """With QoS 0, so that the broker never repeats it."""
        self.send(PUBLISH, string(topic) + payload.encode())

    def subscribe(self, pattern, qos):
        self.send(SUBSCRIBE, b"\0\1" + string(pattern) + bytes([qos]))

    def ping(self):
        self.send(PINGREQ)

    def messages(self):
        """Yields topic, payload and retain flag, until a ping is answered."""
        while (packet := self.receive())[0] != PINGRESP:
            kind, body = packet
            if kind & 0xF0 != PUBLISH:
                continue
            end = 2 + int.from_bytes(body[:2], "big")
            identifier = body[end:end + 2] if kind & QOS_1 else b""
            yield body[2:end].decode(), body[end + len(identifier):].decode(), bool(kind & RETAIN)
            if identifier:
                self.send(PUBACK, identifier)
