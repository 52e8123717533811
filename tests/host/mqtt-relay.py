#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""The network between MQTT clients and the broker at a port on loopback.

Prints its own address, and then each new maximum of a client's unconfirmed messages.
"""
import argparse
import asyncio
import signal
import socket

PUBLISH, PUBACK, DISCONNECT = 3, 4, 14


def packet_types(buffer):
    """Takes the whole packets out of the buffer (MQTT 5.0, section 2.1)."""
    while True:
        length = 0
        for at, byte in enumerate(buffer[1:5]):
            length |= (byte & 0x7F) << 7 * at
            if byte < 0x80:
                break
        else:
            return
        if len(buffer) < at + 2 + length:
            return
        yield buffer[0] >> 4
        del buffer[:at + 2 + length]


class Link:
    most = 0

    def __init__(self, options):
        self.delay = options.delay / 2
        self.reason = options.disconnect.pop(0) if options.disconnect else None
        self.in_flight = 0

    def see_upward(self, types, client):
        self.in_flight += types.count(PUBLISH)
        if self.in_flight > Link.most:
            Link.most = self.in_flight
            print("in flight:", Link.most, flush=True)

    def see_downward(self, types, client):
        self.in_flight -= types.count(PUBACK)
        if self.reason and PUBACK in types:
            client.write(bytes([DISCONNECT << 4, 2, self.reason, 0]))

    async def deliver(self, queue, writer, see):
        buffer = bytearray()
        while True:
            due, data = await queue.get()
            await asyncio.sleep(due - asyncio.get_running_loop().time())
            if not data or writer.is_closing():
                return writer.close()
            writer.write(data)
            buffer += data
            see(list(packet_types(buffer)), writer)

    async def carry(self, reader, writer, see):
        queue = asyncio.Queue()
        delivery = asyncio.create_task(self.deliver(queue, writer, see))
        data = True
        while data:
            try:
                data = await reader.read(65536)
            except OSError:
                data = b""
            queue.put_nowait((asyncio.get_running_loop().time() + self.delay, data))
        await delivery


async def relay(options):
    async def join(from_client, client):
        from_broker, broker = await asyncio.open_connection("127.0.0.1", options.port)
        link = Link(options)
        await asyncio.gather(link.carry(from_client, broker, link.see_upward),
                             link.carry(from_broker, client, link.see_downward))

    server = await asyncio.start_server(join, "127.0.0.1", 0)
    print("ready at %s:%d" % server.sockets[0].getsockname(), flush=True)
    await server.serve_forever()


def drop_packets(port):
    """Linux ignores a SYN while the listener's queue is full."""
    with socket.create_server(("127.0.0.1", port), backlog=0) as listener:
        with socket.create_connection(listener.getsockname()):
            print("ready", flush=True)
            signal.pause()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("port", type=int)
    parser.add_argument("--delay", type=float, default=0, help="seconds for a round trip")
    parser.add_argument("--disconnect", type=lambda text: int(text, 0), nargs="+",
                        help="a reason with which to end each connection, in turn")
    parser.add_argument("--black-hole", action="store_true",
                        help="take the broker's place, and answer nothing")
    options = parser.parse_args()
    if options.black_hole:
        drop_packets(options.port)
    else:
        asyncio.run(relay(options))


main()
