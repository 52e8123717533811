#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Gives the referee the logs of a faultless minute, doctored in one way at a time. Prints TAP."""
import json
import sys
from datetime import datetime, timezone

from referee.record import Record, Sample
from referee.verdict import FINDINGS, judge

EPOCH = 1_800_000_000
UNITS = {"oven": 1, "panel": 31}
POINT = "input:0:u64"
CASES = []


def value_at(second, device="oven"):
    return UNITS[device] * 1000 + second


def sample_at(second, device="oven"):
    return Sample(device, POINT, (EPOCH + second) * 1000, "good", value_at(second, device))


def as_json(sample):
    time = datetime.fromtimestamp(sample.time_ms / 1000, timezone.utc).isoformat()
    return json.dumps({"time": time, **sample._asdict()})


class Logs:
    """Both devices answer each second. The oven's points are overdue after 8 s."""

    def __init__(self):
        self.events, self.outputs = [], {"json": [], "mqtt": [], "history": []}
        self.held = {}
        devices = {name: {"unit": unit, "port": port, "timeout": 1, "deadline": 10}
                   for (name, unit), port in zip(UNITS.items(), ("line", "calm"))}
        self.add("plant", 0, seed=1, epoch=EPOCH, devices=devices, intervals={"0": 1, "100": 1},
                 fixed_registers=[0], copies={"0": "oven"}, fallback=7, bystander="panel",
                 port_deadlines={"line": 10, "calm": 10})
        self.add("start", 0, run=1)
        for second in range(1, 60):
            self.page(second, "/api/points", '{"points": []}')
            for device, unit in UNITS.items():
                self.add("answer", second, unit=unit, register=0, value=value_at(second, device))
                for samples in self.outputs.values():
                    samples.append(sample_at(second, device))
        self.add("signal", 60, run=1, name="SIGTERM")
        self.add("exit", 60.1, run=1, status=0)
        self.add("end", 70)

    def add(self, kind, t, **fields):
        self.events.append({"kind": kind, "t": t, **fields})

    def remove(self, kind, since=0, until=100):
        self.events = [each for each in self.events
                       if each["kind"] != kind or not since <= each["t"] <= until]

    def fault(self, name, start, end, **fields):
        self.add("fault", end, name=name, start=start, **fields)

    def log(self, t, line, run=1):
        self.add("log", t, run=run, line=f"instrbusd: {line}")

    def page(self, t, path, body):
        self.add("http", t, asked=t, path=path, status=200, body=body)

    def lose(self, output, *seconds):
        for second in seconds:
            self.outputs[output].remove(sample_at(second))

    def change_everywhere(self, second, **fields):
        for output, samples in self.outputs.items():
            self.lose(output, second)
            samples.append(sample_at(second)._replace(**fields))

    def kill(self, t):
        self.remove("signal")
        self.remove("exit")
        for run, name, moment, status in (1, "SIGKILL", t, -9), (2, "SIGTERM", 60, 0):
            self.add("signal", moment, run=run, name=name)
            self.add("exit", moment, run=run, status=status)
        self.add("start", t + 0.1, run=2)

    def write(self, by, arrivals, outcome, done=True):
        """It is asked at 20 s, and its outcome comes at 35 s."""
        self.add("ask", 20, by=by, device="oven", register=1000, value=555)
        for t in arrivals:
            self.add("wire", t, port="line", unit=1, register=1000, value=555, done=done)
        if outcome and by == "gateway":
            code = {"answered": 0, "not-sent": 6, "unknown": 11}[outcome]
            self.add("gateway-reply", 35, value=555, exception=code)
        elif outcome:
            self.add("mqtt", 35, topic="soak/oven/holding:1000:u32/result",
                     payload=json.dumps({"confirmed": outcome == "answered", "outcome": outcome}))

    def hold_back(self, second, until):
        self.held[sample_at(second)] = until

    def arrival(self, sample):
        return self.held.get(sample, sample.time_ms / 1000 - EPOCH)

    def verdict(self):
        for sample in self.outputs["json"]:
            self.add("json", self.arrival(sample), run=1, line=as_json(sample) + "\n")
        for sample in self.outputs["mqtt"]:
            self.add("mqtt", self.arrival(sample), topic=f"soak/{sample.device}/{POINT}",
                     payload=as_json(sample))
        return judge(Record(self.events, self.outputs["history"]))


def case(name, finding, *steps):
    """A step is a function of the logs, or a tuple of such a function and its arguments."""
    CASES.append((name, finding, steps))


def show_in_api(logs, t, value):
    point = {"device": "oven", "point": POINT, "quality": "good", "value": value}
    logs.page(t, "/api/points", json.dumps({"points": [point]}))


def show_in_metrics(logs, t, value):
    logs.page(t, "/metrics",
              f'instrbus_point_value{{device="oven",point="{POINT}",unit=""}} {value}\n')


def show_in_register(logs, t, value, served=True):
    logs.add("gateway-read", t, asked=t, device="oven", register=0, served=served, value=value)


def show_as_retained(logs, t, value, status="online"):
    logs.add("retained", t, asked=t, messages={
        "soak/status": status, f"soak/oven/{POINT}": as_json(sample_at(1)._replace(value=value))})


def show_in_copy(logs, t, value):
    logs.add("wire", t, port="calm", unit=31, register=0, value=value, done=True)


case("the faultless logs", None)

for show in show_in_api, show_in_metrics, show_in_register, show_as_retained, show_in_copy:
    where = show.__name__[5:].replace("_", " ")
    case(f"an age of 8 s {where}", None, (show, 30, value_at(22)))
    case(f"an age of 9 s {where}", "stale value", (show, 30, value_at(21)))
    case(f"another device's value {where}", "wrong value", (show, 30, value_at(30, "panel")))
case("an old retained value while offline", None, (show_as_retained, 30, value_at(1), "offline"))
case("a forwarded read from a cache", "stale value", (show_in_register, 30, value_at(29), False))
case("a value that no device gave", "wrong value", lambda logs: logs.change_everywhere(9, value=5))
case("another register's value", "wrong value",
     lambda logs: logs.change_everywhere(9, point="input:100:u64"))
case("a bad sample with a value", "wrong value",
     lambda logs: logs.change_everywhere(9, quality="timeout"))
case("an old value with a new time", "wrong time",
     lambda logs: logs.change_everywhere(9, value=value_at(7)))
case("a sample dated by a wrong clock", None,
     lambda logs: logs.fault("clock-back", 8, 10, step=-86400),
     lambda logs: logs.change_everywhere(9, time_ms=(EPOCH + 9 - 86400) * 1000))

for by in "mqtt", "gateway":
    case(f"{by}: a write at its deadline", None, (Logs.write, by, [30], "answered"))
    case(f"{by}: a write past its deadline", "late write", (Logs.write, by, [31], "answered"))
    case(f"{by}: a stall is no excuse", "late write", (Logs.write, by, [31], "answered"),
         (Logs.fault, "stall-long", 19, 31))
    case(f"{by}: a retry", "repeated write", (Logs.write, by, [21, 22], "answered"))
    case(f"{by}: confirmed, never sent", "false outcome", (Logs.write, by, [], "answered"))
    case(f"{by}: confirmed, ignored", "false outcome", (Logs.write, by, [21], "answered", False))
    case(f"{by}: not-sent, but sent", "false outcome", (Logs.write, by, [21], "not-sent", False))
    case(f"{by}: not-sent", None, (Logs.write, by, [], "not-sent"))
    case(f"{by}: unknown", None, (Logs.write, by, [21], "unknown"))
    case(f"{by}: no outcome", "missing outcome", (Logs.write, by, [21], None))
    case(f"{by}: no outcome from a killed daemon", None, (Logs.write, by, [21], None),
         (Logs.fault, "sigkill", 21, 22), lambda logs: logs.add("cut-off", 21, value=555))
for name, finding, end, t in (("is cut off for no reason", "missing outcome", "cut-off", 22),
                              ("waits in vain", "missing outcome", "hang-up", 60),
                              ("hangs up early", None, "hang-up", 22),
                              ("has left before its write", "late write", "hang-up", 20.1)):
    case(f"a gateway's client {name}", finding, (Logs.write, "gateway", [21], None),
         lambda logs, end=end, t=t: logs.add(end, t, value=555))
case("a write that a frozen broker kept", "late write", (Logs.write, "mqtt", [31], "answered"),
     (Logs.fault, "broker-frozen", 19, 25))
case("a write that nobody asked for", "unasked write",
     lambda logs: logs.add("wire", 9, port="line", unit=1, register=1000, value=5, done=True))

for output in "history", "mqtt", "json":
    case(f"{output}: a sample is missing", "silent loss", (Logs.lose, output, 30))
for output, words in ("history", "could not be saved"), ("mqtt", "were gone"):
    report = (Logs.log, 40, f"{output}: 2 samples {words}")
    case(f"{output}: a loss that is counted", None, (Logs.lose, output, 30, 31), report)
    case(f"{output}: a count that is short", "silent loss", (Logs.lose, output, 30, 31, 32), report)
case("a kill takes the last second", None, (Logs.kill, 30.5), (Logs.lose, "history", 30))
case("a kill takes more", "silent loss", (Logs.kill, 30.5), (Logs.lose, "history", 29, 30))
case("a kill takes a round that has just ended", None, (Logs.kill, 30.5), (Logs.hold_back, 27, 30),
     (Logs.lose, "history", 27))
case("a kill takes what waits for the disk", None, (Logs.kill, 30.5),
     (Logs.fault, "disk-full", 25, 35), (Logs.lose, "history", 25, 30))
case("a kill takes what a stall kept until the disk failed", None, (Logs.kill, 30.5),
     (Logs.fault, "stall-long", 15.1, 27), (Logs.fault, "disk-full", 25, 35),
     (Logs.lose, "history", 15))
case("a kill takes from MQTT what the history has", "silent loss", (Logs.kill, 30.5),
     (Logs.lose, "mqtt", 30))
case("an answer that no output has", "silent loss",
     lambda logs: logs.add("answer", 9.5, unit=31, register=0, value=5))
case("a row twice", "repeated sample", lambda logs: logs.outputs["history"].append(sample_at(9)))

for path, well, failing in (
        ("/api/health", '{"history_health": {"state": "recording"}}',
         '{"history_health": {"state": "failing"}}'),
        ("/metrics", "instrbus_history_recording 1\n", "instrbus_history_recording 0\n")):
    outage, told = (Logs.fault, "disk-full", 10, 30), (Logs.log, 11, "history: cannot write")
    case(f"{path}: an outage is shown", None, outage, told, (Logs.page, 25, path, failing))
    case(f"{path}: an outage is hidden", "false health", outage, told, (Logs.page, 25, path, well))
    case(f"{path}: an outage is not logged", "false health", outage, (Logs.page, 25, path, failing))
    case(f"{path}: an outage never ends", "false health", outage, told,
         (Logs.page, 45, path, failing))

case("an exit without a signal", "unasked exit", lambda logs: logs.add("exit", 9, run=0, status=1))
case("a slow stop", "bad stop", (Logs.remove, "exit"),
     lambda logs: logs.add("exit", 66, run=1, status=0))
case("a crash in a stop", "bad stop", (Logs.remove, "exit"),
     lambda logs: logs.add("exit", 61, run=1, status=-11))
case("a reload", None, (Logs.fault, "reload-same", 9, 10), (Logs.log, 10, "reloaded plant.yaml"))
case("a reload without an end", "bad reload", (Logs.fault, "reload-same", 9, 10))
case("a good file is refused", "bad reload", (Logs.fault, "reload-same", 9, 10),
     (Logs.log, 10, "not reloaded; the old configuration stays"))
case("HTTP freezes", "standstill", (Logs.remove, "http", 20, 25))
case("HTTP freezes in a stall", None, (Logs.remove, "http", 20, 25),
     (Logs.fault, "stall-short", 20, 25))


def pause_polling(logs, since, until, device):
    seconds = range(since, until + 1)
    values = {value_at(second, device) for second in seconds}
    logs.events = [each for each in logs.events if each.get("value") not in values]
    for samples in logs.outputs.values():
        samples[:] = [sample for sample in samples if sample.value not in values]


case("the polling pauses", "standstill", (pause_polling, 20, 25, "panel"))
case("a device is never found again", "standstill", (pause_polling, 20, 59, "oven"))


def results():
    for name, finding, steps in CASES:
        logs = Logs()
        for step in steps:
            function, *arguments = step if isinstance(step, tuple) else (step,)
            function(logs, *arguments)
        found = logs.verdict().findings
        yield set(found) == {finding} - {None}, f"{name}: {finding or 'no finding'}", dict(found)
    untried = set(FINDINGS) ^ {finding for _, finding, _ in CASES if finding}
    yield not untried, "every kind of finding has a case", untried
    verdict = Logs().verdict()
    yield (not verdict.passed() and "fault sigkill" in verdict.never_happened(),
           "a run without faults fails", verdict.never_happened())


def main():
    failed = False
    for passed, name, details in results():
        print(f"ok - {name}" if passed else f"# {details}\nnot ok - {name}")
        failed |= not passed
    sys.exit(failed)


main()
