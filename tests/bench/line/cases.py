# SPDX-License-Identifier: GPL-2.0
"""Every case: what it is, who takes part, and how one of them is measured."""
from functools import partial
from typing import Callable, NamedTuple

import hazards
import instruments
import modbus
import plant
from modbus import Line
from rig import Figures

POLL, DAEMON, UNFETCHED = "instrbus poll", "instrbusd", "instrbus poll, fetch_input=N"
PLAIN, CAREFUL, TUNED = "libmodbus", "libmodbus, t3.5", "libmodbus, t3.5, SCHED_FIFO"
PEERS = (PLAIN, CAREFUL, TUNED, "pymodbus")
NODE, RELAY = "ring node", "cat"
BUSY = 8

ADAPTERS = {
    "unbatched": ("no batching", {}),
    "fifo": ("a 16550 at trigger level 8", {"trigger": 8}),
    "usb1": ("USB batches of 1 ms", {"batch_us": 1000}),
    "usb16": ("USB batches of 16 ms", {"batch_us": 16000}),
}


class Case(NamedTuple):
    title: str
    entrants: tuple[str, ...]
    measure: Callable[[str], Figures]


def race(title: str, line: Line, *ours: str) -> Case:
    return Case(f"{line.baud} baud, {title}", (POLL, *ours, *PEERS), partial(modbus.measure, line))


def junk(side: str, value: int) -> Case:
    fault = {"kind": f"junk-{side}", "every": 20, "value": value, "count": 1}
    return race(f"{value:02X} {side} one reply in 20", Line(19200, 300, fault=fault))


def ring(adapter: str, busy: int) -> Case:
    title, settings = ADAPTERS[adapter]
    return Case(f"Druck ring, {title}, {'eight busy processes' if busy else 'idle'}",
                (NODE, RELAY), partial(instruments.ring, settings, busy))


def tenfold(things: str, usual: int, measure: Callable[[int], Figures]) -> Case:
    return Case(f"ten times the {things}", (f"{usual} {things}", f"{10 * usual} {things}"),
                lambda entrant: measure(int(entrant.split()[0])))


CASES = {
    **{f"idle-{baud}": race("idle", Line(baud), DAEMON) for baud in (9600, 19200, 115200)},
    "busy": race("eight busy processes", Line(115200, 500, BUSY), DAEMON, UNFETCHED),
    "busy-32": race("32 busy processes", Line(115200, 300, 32), DAEMON, UNFETCHED),
    "busy-random": race("eight busy processes, answers after 2 to 20 ms",
                        Line(115200, 250, BUSY, {"shortest_us": 2000, "longest_us": 20000}),
                        DAEMON, UNFETCHED),
    "junk-before": junk("before", 0x00),
    "junk-after": junk("after", 0xff),
    **{f"{name}-{baud}": race(title, Line(baud, adapter=settings))
       for name, (title, settings) in ADAPTERS.items() if settings for baud in (19200, 115200)},
    "idle-port": Case("an attached port, idle for a minute", ("instrbus",), plant.idle_port),
    "chessell": Case("30 channels of a Chessell 4001", (POLL,), instruments.chessell),
    **{f"ring-{name}-{'busy' if busy else 'idle'}": ring(name, busy)
       for name in ADAPTERS for busy in (0, BUSY)},
    "ports-32": Case("one daemon, 313 points a port, as fast as 9600 baud allows",
                     ("1 port", "32 ports"),
                     lambda entrant: plant.full_ports(int(entrant.split()[0]), 313)),
    "scale-points": tenfold("points", 200, lambda points: plant.daemon_use(1, points)),
    "scale-ports": tenfold("ports", 3, lambda ports: plant.daemon_use(ports, 50)),
    "scale-clients": tenfold("clients", 3, plant.clients_use),
    "hazard-babble": Case("noise at 115200 baud", (POLL,), hazards.babbling_line),
    "hazard-flood": Case("noise without limit, through a pty", (POLL,), hazards.flooded_pty),
    "hazard-greed": Case("a client that keeps the worker choosing", ("greedy-client",),
                         hazards.greedy_client),
}
