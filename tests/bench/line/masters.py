# SPDX-License-Identifier: GPL-2.0
"""The Modbus masters that are compared, and what each says that it has read."""
import contextlib
import time
from bisect import bisect
from datetime import datetime
from pathlib import Path
from typing import Iterator

import rig

REGISTERS = 10
POINTS = f"holding:0..{REGISTERS - 1}"
OUTPUT = rig.HOME / "output"
FETCH_INPUT = Path("/sys/module/n_instrbus/parameters/fetch_input")
# A read's monotonic time in nanoseconds, and "good", "wrong" or "failed".
Read = tuple[int, str]


def daemon(ports: int, baud: int, points: str, every: float) -> list[object]:
    path = rig.HOME / "plant.yaml"
    path.write_text("\n".join([
        "ports:",
        *(f"  p{n}: {{tty: {rig.tty(n * rig.ENDS_PER_LINE)}, baud: {baud}, format: 8N1}}"
          for n in range(ports)),
        "devices:",
        *(f"  d{n}: {{port: p{n}, address: 1, poll: {{{every}: ['{points}']}}}}"
          for n in range(ports)),
    ]))
    return ["instrbusd", "--config", path]


def poll(baud: int, every: float = 0) -> list[object]:
    return ["instrbus", "poll", rig.tty(0), "--baud", baud, "--format", "8N1", "--address", 1,
            "--every", every, "--csv", POINTS]


def command(master: str, baud: int) -> list[object]:
    if master == "instrbusd":
        return daemon(1, baud, POINTS, 0)
    if master.startswith("instrbus poll"):
        return poll(baud)
    return ["libmodbus-client", rig.tty(0), baud, *([] if master == "libmodbus" else ["careful"])]


def start(master: str, baud: int) -> contextlib.AbstractContextManager[int]:
    if master != "pymodbus":
        return rig.running(*command(master, baud), output=OUTPUT)
    # It is imported once and forked, since importing takes longer than a measurement.
    import pymodbus_client
    return rig.forked(lambda: pymodbus_client.poll(rig.tty(0), baud), OUTPUT)


@contextlib.contextmanager
def fetching_off() -> Iterator[None]:
    FETCH_INPUT.write_text("N")
    yield
    FETCH_INPUT.write_text("Y")


@contextlib.contextmanager
def polling(master: str, baud: int) -> Iterator[int]:
    with contextlib.ExitStack() as stack:
        pid = stack.enter_context(start(master, baud))
        rig.wait_until(lambda: len(rig.bursts()) > 4)
        if master.endswith("SCHED_FIFO"):
            stack.enter_context(rig.real_time([pid, *rig.processes("kworker/u")]))
        if master.endswith("fetch_input=N"):
            stack.enter_context(fetching_off())
        yield pid


def monotonic(stamp: str) -> int:
    return round(datetime.fromisoformat(stamp).timestamp() * 1e9) - WALL_CLOCK_LEAD


WALL_CLOCK_LEAD = time.time_ns() - time.monotonic_ns()
VALUES = [str((address * 40503 + 12345) & 0xffff) for address in range(REGISTERS)]


def judge_round(lines: list[str]) -> Read:
    rows = [line.split(",") for line in lines]
    if any(row[5] != "good" for row in rows):
        return monotonic(rows[0][0]), "failed"
    return monotonic(rows[0][0]), "good" if [row[3] for row in rows] == VALUES else "wrong"


def polled(replies: list[int]) -> Iterator[Read]:
    """It prints whole milliseconds, so a round gets the time of the reply that ended it."""
    lines = OUTPUT.read_text().splitlines()
    for n in range(1, len(lines), REGISTERS):
        at, verdict = judge_round(lines[n:n + REGISTERS])
        ended = bisect(replies, at + 1_100_000)
        if ended and (ended < len(replies) or verdict != "good"):
            yield replies[ended - 1] if verdict == "good" else at, verdict


def reads(master: str, replies: list[int]) -> list[Read]:
    """@replies are the slave's last stop bits. The daemon has no output to tell us more."""
    if master == "instrbusd":
        return [(at, "good") for at in replies]
    if master.startswith("instrbus poll"):
        return list(polled(replies))
    return [(int(at), verdict) for at, verdict in map(str.split, OUTPUT.read_text().splitlines())]
