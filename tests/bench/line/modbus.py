# SPDX-License-Identifier: GPL-2.0
"""One master and the wire's own slave, as fast as they will go."""
import time
from dataclasses import dataclass, field
from statistics import mean

import masters
import rig

MASTER, SLAVE = 0, 1
# A request, and a reply's address, function, count, registers and CRC.
CHARACTERS = 8 + 5 + 2 * masters.REGISTERS


@dataclass
class Line:
    baud: int
    transactions: int = 80  # the line is watched for as long as these take at best
    busy: int = 0
    slave: dict[str, int] = field(default_factory=dict)
    adapter: dict[str, int] = field(default_factory=dict)
    fault: dict[str, object] = field(default_factory=dict)

    @property
    def t3_5(self) -> float:
        return 1.75e6 if self.baud > 19200 else 35e9 / self.baud

    def period(self, delay: float) -> float:
        return CHARACTERS * 10e9 / self.baud + max(delay, self.t3_5) + self.t3_5

    @property
    def seconds(self) -> float:
        delay = (self.slave.get("shortest_us", 0) + self.slave.get("longest_us", 0)) * 500
        return self.transactions * self.period(delay) / 1e9

    def set_up(self) -> None:
        rig.wire("slave", SLAVE, baud=self.baud, **self.slave)
        rig.wire("adapter", MASTER, **self.adapter)
        if self.fault:
            rig.wire("fault", SLAVE, **self.fault)


def silences(log: list[rig.Burst], end: int) -> list[int]:
    return [this.start - last.finish for last, this in zip(log, log[1:]) if this.end == end]


def timing(line: Line, log: list[rig.Burst]) -> rig.Figures:
    delay = mean(silences(log, SLAVE)) if line.slave else line.t3_5
    lateness = [(silence - line.t3_5) / 1e3 for silence in silences(log, MASTER)]
    return {
        "limit": 1e9 / line.period(delay),
        "short_gaps": sum(late < 0 for late in lateness),
        "late_median_us": rig.percentile(lateness, 0.5),
        "late_p99_us": rig.percentile(lateness, 0.99),
        "late_max_us": max(lateness),
    }


def throughput(reads: list[masters.Read]) -> rig.Figures:
    verdicts = [verdict for _, verdict in reads[1:]]
    return {
        "reads": len(verdicts),
        "rate": verdicts.count("good") * 1e9 / (reads[-1][0] - reads[0][0]),
        "failed": verdicts.count("failed"),
        "wrong": verdicts.count("wrong"),
    }


def cost(window: rig.Window, pid: int, workers: list[int], requests: int) -> rig.Figures:
    return {
        "wake_ups": window.wake_ups / requests,
        "cpu_us": window.ran.total() / requests / 1e3,
        "cpu_client_us": window.time_of([pid]) / requests / 1e3,
        "cpu_port_worker_us": window.time_of(workers) / requests / 1e3,
        "cpu_with_interrupts_us": window.awake / requests / 1e3,
    }


def measure(line: Line, master: str) -> rig.Figures:
    line.set_up()
    with masters.polling(master, line.baud) as pid, rig.busy_processes(line.busy) as busy:
        time.sleep(0.2)
        # As it comes, libmodbus may spend most of its time in timeouts of half a second.
        window = rig.Window(max(line.seconds, 5 if master == "libmodbus" else 1), [pid])
        workers = rig.port_workers()
    log = window.bursts()
    # One was under way when the window began.
    requests = 1 + sum(burst.end == MASTER for burst in log)
    # The first is late through our own reading of the counters.
    log = log[2:]
    reads = masters.reads(master, [burst.finish for burst in log if burst.end == SLAVE])
    reads = [read for read in reads if log[0].start <= read[0] <= window.finish]
    figures = throughput(reads) | timing(line, log)
    if busy:
        return figures | {"busy_percent": 100 * window.time_of(busy) / window.length}
    return figures | cost(window, pid, workers, requests)
