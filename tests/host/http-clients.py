# SPDX-License-Identifier: GPL-2.0
"""http-clients.py CASE PORT PID: many clients of a daemon that polls oven/holding:0..9999."""
import http.client
import json
import os
import signal
import socket
import sys

PORT, DAEMON = map(int, sys.argv[2:])
MIB = 1024 * 1024


def ask(path, receive_buffer=None):
    client = socket.socket()
    if receive_buffer:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    client.settimeout(120)
    client.connect(("127.0.0.1", PORT))
    client.sendall(b"GET %s HTTP/1.1\r\n\r\n" % path)
    return client


def body_of(client):
    """None if the daemon has closed the connection part of the way."""
    response = http.client.HTTPResponse(client)
    response.begin()
    assert response.status == 200, response.status
    try:
        return response.read()
    except (http.client.IncompleteRead, ConnectionResetError):
        return None


def stalled():
    """Each asks once the last one's reply has begun, so that no two can share a reply."""
    clients = []
    for _ in range(12):
        clients.append(ask(b"/metrics", 4096))
        clients[-1].recv(1, socket.MSG_PEEK)
    assert len(json.loads(body_of(ask(b"/api/points")))["points"]) == 10000
    sizes = [len(body) for body in map(body_of, clients) if body]
    assert len(sizes) < len(clients), "no stalled client was closed"
    assert sum(sizes[1:]) < 16 * MIB, f"the daemon held {sum(sizes)} bytes"


def crowd():
    """A reply's time shows whether it was made afresh."""
    os.kill(DAEMON, signal.SIGSTOP)
    clients = [ask(b"/api/points") for _ in range(60)]
    health = ask(b"/api/health")
    os.kill(DAEMON, signal.SIGCONT)
    bodies = [body_of(client) for client in clients]
    assert all(body.count(b'"point"') == 10000 for body in bodies)
    assert "lines" in json.loads(body_of(health))
    assert len(set(bodies)) < 10, f"{len(set(bodies))} replies were made"
    assert body_of(ask(b"/api/points")) not in bodies, "a later client got an old reply"


def churn():
    """Clients lose their places, or send more, while they wait for their turn."""
    clients = [ask(b"/metrics", 4096) for _ in range(200)]
    for client in clients[-30:]:
        client.sendall(b"GET /api/health HTTP/1.1\r\n\r\n")
    assert "lines" in json.loads(body_of(ask(b"/api/health")))


globals()[sys.argv[1]]()
