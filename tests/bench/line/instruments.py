# SPDX-License-Identifier: GPL-2.0
"""A Chessell recorder's channels, and a hop on a Druck ring."""
import os
import random
import select
import subprocess
import time
from statistics import mean

import masters
import rig

BAUD = 9600
CHARACTER_NS = 10e9 / BAUD
CHANNELS = 30
RESPONSE_MS = 5
SOURCE, NODE = 0, 1
LONGEST_BATCH = 0.016
WARM_UP_PACKETS, PACKETS = 5, 50
PACKET = b"{12.3456REMR1S0D0\r\n}"


def chessell_limit() -> float:
    """By section 4.2.1 of its manual. A unit's first channel takes a poll, the others an ACK."""
    polls = -(-CHANNELS // 4)
    characters = 9 * polls + (CHANNELS - polls) + 11 * CHANNELS
    return CHANNELS * 1e9 / (characters * CHARACTER_NS + CHANNELS * RESPONSE_MS * 1e6)


def chessell(_: str) -> rig.Figures:
    recorder = ["--map", "chessell-4001", "--address", 1, "--baud", BAUD]
    with rig.running("instrbus", "sim", rig.tty(1), *recorder, "--delay", RESPONSE_MS):
        rig.wait_until(lambda: "simulating" in rig.read(f"{rig.HOME}/stderr"))
        with rig.running("instrbus", "poll", rig.tty(0), *recorder, "--every", 0, "--csv",
                         f"channel.1..{CHANNELS}.value", output=masters.OUTPUT):
            rig.wait_until(lambda: len(rig.bursts()) > 4 * CHANNELS)
            time.sleep(6)
    rows = [line.split(",") for line in masters.OUTPUT.read_text().splitlines()[1:]]
    good = sum(row[5] == "good" for row in rows[CHANNELS:])
    span = masters.monotonic(rows[-1][0]) - masters.monotonic(rows[CHANNELS - 1][0])
    return {"rate": good * 1e9 / span, "limit": chessell_limit(),
            "failed": len(rows) - CHANNELS - good}


def make_raw(end: int) -> None:
    subprocess.run(["stty", "-F", rig.tty(end), str(BAUD), "raw", "-echo"], check=True)


def relay_command(relay: str) -> list[object]:
    if relay == "cat":
        return ["sh", "-c", f"exec cat <{rig.tty(NODE)} >{rig.tty(NODE)}"]
    return ["instrbus", "attach", rig.tty(NODE), "--foreground", "--protocol", "druck",
            "--addressed", "--role", "ring-node", "--baud", BAUD, "--format", "8N1"]


def await_relay(source: int) -> None:
    def relays() -> bool:
        os.write(source, PACKET)
        return bool(select.select([source], [], [], 0.2)[0])

    rig.wait_until(relays)
    time.sleep(1)


def send_packets(source: int, count: int) -> None:
    """At every phase of the adapter's timer, and at the same ones for each relay."""
    dice = random.Random(1)
    start = (time.monotonic() // LONGEST_BATCH + 2) * LONGEST_BATCH
    for n in range(count):
        time.sleep(max(start + (5 * n + dice.random()) * LONGEST_BATCH - time.monotonic(), 0))
        os.write(source, PACKET)
    time.sleep(0.3)


def hops(log: list[rig.Burst]) -> list[float]:
    """From each packet's last stop bit at the source to the same at the node, in characters."""
    sent = [burst.finish for burst in log if burst.end == SOURCE]
    passed = [burst.finish - n * CHARACTER_NS for burst in log if burst.end == NODE
              for n in reversed(range(burst.length))]
    last_bits = passed[len(PACKET) - 1::len(PACKET)]
    return [(out - into) / CHARACTER_NS for into, out in zip(sent, last_bits, strict=True)]


def ring(adapter: dict[str, int], busy: int, relay: str) -> rig.Figures:
    rig.wire("ring", SOURCE, ends=2)
    rig.wire("adapter", NODE, **adapter)
    with open(rig.tty(SOURCE), "r+b", buffering=0) as source:
        make_raw(SOURCE)
        make_raw(NODE)
        with rig.running(*relay_command(relay)):
            await_relay(source.fileno())
            start = time.monotonic_ns()
            with rig.busy_processes(busy):
                send_packets(source.fileno(), WARM_UP_PACKETS + PACKETS)
    times = hops(rig.bursts(since=start))[WARM_UP_PACKETS:]
    return {"hop_mean": mean(times), "hop_max": max(times)}
