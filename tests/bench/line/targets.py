# SPDX-License-Identifier: GPL-2.0
"""The targets, each as a figure that follows from the measurements and a bound on it."""
import operator
from typing import Callable, Iterator, NamedTuple

from cases import CAREFUL, CASES, DAEMON, NODE, PEERS, POLL, RELAY
from rig import Figures

# By case, then by entrant.
Results = dict[str, dict[str, Figures]]
RELATIONS = {">=": operator.ge, "<=": operator.le, "<": operator.lt, "=": operator.eq}


class Target(NamedTuple):
    case: str
    what: str
    figure: Callable[[dict[str, Figures]], float]
    relation: str
    bound: float
    decimals: int = 1


class Verdict(NamedTuple):
    case: str
    what: str
    reached: float
    wanted: str
    met: bool


def ours(name: str, entrant: str = POLL) -> Callable[[dict[str, Figures]], float]:
    return lambda case: case[entrant][name]


def percent_of(name: str, entrant: str, other: str) -> Callable[[dict[str, Figures]], float]:
    return lambda case: 100 * case[entrant][name] / case[other][name]


def line_targets(case: str, least: float) -> Iterator[Target]:
    for who in (POLL, DAEMON):
        yield Target(case, f"{who}, % of the limit",
                     lambda c, who=who: 100 * c[who]["rate"] / c[who]["limit"], ">=", least)
        yield Target(case, f"{who}, short gaps", ours("short_gaps", who), "=", 0, 0)


def cost_targets(case: str) -> Iterator[Target]:
    for who in (POLL, DAEMON):
        yield Target(case, f"{who}, wake-ups a transaction", ours("wake_ups", who), "<=", 1, 2)
        yield Target(case, f"{who}, processor time, % of libmodbus's",
                     percent_of("cpu_us", who, CAREFUL), "<=", 50)


def junk_targets(case: str, results: Results) -> Iterator[Target]:
    yield Target(case, "% of the clean rate",
                 lambda c: 100 * c[POLL]["rate"] / results["idle-19200"][POLL]["rate"], ">=", 97)
    yield Target(case, "failed or wrong", lambda c: c[POLL]["failed"] + c[POLL]["wrong"], "=", 0, 0)


def tenfold_targets(case: str) -> Iterator[Target]:
    usual, large = CASES[case].entrants
    for what, name in (("time", "cpu_ms_a_second"), ("memory", "memory_mb")):
        yield Target(case, f"{what}, times the usual",
                     lambda c, name=name: c[large][name] / c[usual][name], "<=", 10)


def cases_like(*prefixes: str) -> list[str]:
    return [name for name in CASES if name.startswith(prefixes)]


def targets(results: Results) -> Iterator[Target]:
    for baud in (9600, 19200, 115200):
        yield from line_targets(f"idle-{baud}", 99)
    yield from cost_targets("idle-115200")
    yield from line_targets("busy", 97)
    for who in (POLL, DAEMON):
        yield Target("busy", f"{who}, 99th percentile of lateness, us",
                     ours("late_p99_us", who), "<", 200, 0)
    yield from line_targets("busy-random", 95)
    for case in cases_like("junk"):
        yield from junk_targets(case, results)
    for case in cases_like("fifo", "usb"):
        yield Target(case, "% of the best peer",
                     lambda c: 100 * c[POLL]["rate"] / max(c[peer]["rate"] for peer in PEERS),
                     ">=", 100)
    yield Target("idle-port", "wake-ups", ours("wake_ups", "instrbus"), "=", 0, 0)
    yield Target("chessell", "values a second", ours("rate"), ">=", 49)
    yield Target("ring-unbatched-idle", "longest hop, characters", ours("hop_max", NODE), "<", 2, 2)
    for case in cases_like("ring"):
        yield Target(case, "mean hop, % of cat's", percent_of("hop_mean", NODE, RELAY), "<", 100)
    yield Target("ports-32", "slowest port, % of a lone one",
                 percent_of("slowest_port", "32 ports", "1 port"), ">=", 98)
    yield Target("ports-32", "resident MB", ours("resident_mb", "32 ports"), "<=", 20)
    for case in cases_like("scale"):
        yield from tenfold_targets(case)
    for case in cases_like("hazard"):
        yield Target(case, "a bystander's % of the processor",
                     ours("bystander_percent", CASES[case].entrants[0]), ">=", 20)


def verdicts(results: Results) -> Iterator[Verdict]:
    """A figure is judged as it is printed. Those that were not measured are left out."""
    for target in targets(results):
        try:
            reached = round(target.figure(results[target.case]), target.decimals or None)
        except KeyError:
            continue
        yield Verdict(target.case, target.what, reached, f"{target.relation} {target.bound}",
                      RELATIONS[target.relation](reached, target.bound))
