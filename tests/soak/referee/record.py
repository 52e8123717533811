# SPDX-License-Identifier: GPL-2.0
"""The logs of a run. Times are seconds on the machine's monotonic clock."""
import contextlib
import json
import sqlite3
from collections import defaultdict, namedtuple
from datetime import datetime
from functools import cached_property
from types import SimpleNamespace

# For the rig's own delays in noting an event, and for a busy processor.
SLACK = 0.5

STALLS = ("stall-short", "stall-long")
RESTARTS = ("sigterm", "sigkill")
RELOADS = ("reload-same", "reload-broken", "reload-points", "reload-timeout", "reload-line")
BROKER_OUTAGES = ("broker-down", "broker-frozen")
DISK_OUTAGES = ("disk-full", "disk-locked")
CLOCK_STEPS = ("clock-forward", "clock-back", "clock-far-back")

Sample = namedtuple("Sample", "device point time_ms quality value")


def parse_sample(text):
    fields = json.loads(text)
    time_ms = round(datetime.fromisoformat(fields["time"]).timestamp() * 1000)
    return Sample(fields["device"], fields["point"], time_ms, fields["quality"], fields["value"])


def register_of(point):
    return int(point.split(":")[1])


def read_history(path):
    with contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as history:
        rows = history.execute("SELECT device, name, time_ms, quality, text FROM samples "
                               "JOIN points ON points.id = point ORDER BY samples.id")
        return [Sample(*row[:4], row[4] and int(row[4])) for row in rows]


class Record:
    def __init__(self, events, history):
        self.events = defaultdict(list)
        for event in sorted(events, key=lambda event: event["t"]):
            self.events[event["kind"]].append(SimpleNamespace(**event))
        self.history = history
        self.plant = self.events["plant"][0]
        self.devices = {name: SimpleNamespace(**facts)
                        for name, facts in self.plant.devices.items()}
        self.answers = {answer.value: answer for answer in self.events["answer"]}
        self.steps = {0, *(fault.step for fault in self.faults(CLOCK_STEPS))}

    @classmethod
    def load(cls, folder):
        with open(folder / "journal.jsonl") as journal:
            return cls(map(json.loads, journal), read_history(folder / "history.db"))

    @cached_property
    def printed(self):
        """Each sample, and when it first came. A daemon that ends may leave half a line."""
        return {parse_sample(each.line): each.t for each in reversed(self.events["json"])
                if each.line.endswith("\n")}

    @cached_property
    def published(self):
        return {parse_sample(each.payload): each.t for each in reversed(self.events["mqtt"])
                if each.topic.count("/") == 2}

    def faults(self, names, since=float("-inf"), until=float("inf")):
        """The faults of those names that overlap the span."""
        return [fault for fault in self.events["fault"]
                if fault.name in names and fault.start <= until and fault.t >= since]

    def pages(self, path):
        return [page for page in self.events["http"] if page.path == path and page.status == 200]

    def moment_of(self, sample):
        """Undoes the clock's steps, which are longer than a run."""
        middle = (self.plant.t + self.events["end"][0].t) / 2
        return min((sample.time_ms / 1000 - self.plant.epoch - step for step in self.steps),
                   key=lambda moment: abs(moment - middle))

    def run_at(self, moment):
        return sum(start.t <= moment for start in self.events["start"])

    def overdue_after(self, register):
        """Three intervals plus 5 s: daemon.rst."""
        return 3 * self.plant.intervals[str(register)] + 5
