# SPDX-License-Identifier: GPL-2.0
"""Clients that read the daemon's outputs, and note what they were told."""
import contextlib
import struct
import time

import mqtt
import tcp
from devices import READ_INPUT
from journal import note, spawn
from plant import DEVICES, FIXED_REGISTERS, GATEWAY, HTTP, SERVED_UNIT, devices_on


def subscribe():
    with mqtt.Client("historian") as client:
        client.subscribe("soak/#", 1)
        for topic, payload, retained in client.messages():
            if not retained and not topic.endswith("/set"):
                note("mqtt", topic=topic, payload=payload)


def fetch_retained():
    with mqtt.Client(timeout=1) as client:
        asked = time.monotonic()
        client.subscribe("soak/#", 0)
        client.ping()
        note("retained", asked=asked,
             messages={topic: payload for topic, payload, kept in client.messages() if kept})


def fetch(path):
    with tcp.connect(HTTP, 20) as connection, connection.makefile("rb") as stream:
        asked = time.monotonic()
        connection.sendall(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n"
                           "Connection: close\r\n\r\n".encode())
        head, _, body = stream.read().decode().partition("\r\n\r\n")
    # A reload or a kill may cut the reply short.
    if f"Content-Length: {len(body.encode())}" in head.split("\r\n"):
        note("http", asked=asked, path=path, status=int(head.split()[1]), body=body)


def read_register(connection, unit, at, **meaning):
    asked = time.monotonic()
    tcp.send_frame(connection, 1, unit, struct.pack(">BHH", READ_INPUT, at, 4))
    reply = tcp.receive_frame(connection)[2]
    value = int.from_bytes(reply[2:], "big") if reply[0] == READ_INPUT else None
    note("gateway-read", asked=asked, value=value, **meaning)


def read_served():
    with tcp.connect(GATEWAY, 20) as connection:
        for index, device in enumerate(DEVICES):
            read_register(connection, SERVED_UNIT, 4 * index, device=device.name, register=0,
                          served=True)


def read_forwarded(configuration, dice):
    device = dice.choice(devices_on(configuration.gateway_port))
    register = dice.choice(FIXED_REGISTERS)
    with tcp.connect(GATEWAY, 20) as connection:
        read_register(connection, device.unit, register, device=device.name, register=register,
                      served=False)


def repeat(pause, function, *arguments):
    while True:
        with contextlib.suppress(OSError):
            function(*arguments)
        time.sleep(pause)


def start(configuration, dice):
    spawn(repeat, 0.2, subscribe)
    spawn(repeat, 1.3, fetch_retained)
    spawn(repeat, 1.1, fetch, "/api/points")
    spawn(repeat, 1.7, fetch, "/api/health")
    spawn(repeat, 1.9, fetch, "/metrics")
    spawn(repeat, 1.2, read_served)
    spawn(repeat, 1.0, read_forwarded, configuration, dice)
