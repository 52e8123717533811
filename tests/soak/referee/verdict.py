# SPDX-License-Identifier: GPL-2.0
"""Runs the checks, and counts them: a run in which a check never applied has failed too."""
from collections import Counter, defaultdict

from . import health, losses, service, values, writes
from .record import BROKER_OUTAGES, CLOCK_STEPS, DISK_OUTAGES, RELOADS, RESTARTS, STALLS

FINDINGS = (
    "wrong value", "wrong time", "stale value", "late write", "repeated write", "unasked write",
    "false outcome", "missing outcome", "silent loss", "repeated sample", "false health",
    "unasked exit", "bad stop", "bad reload", "standstill")
FAULTS = (
    *RELOADS, *RESTARTS, *STALLS, *BROKER_OUTAGES, *DISK_OUTAGES, *CLOCK_STEPS, "reader-paused",
    "line-silent", "line-late", "line-slow", "line-held", "line-hangup", "slow-silent",
    "net-silent", "net-late", "net-0B", "net-drop", "net-down", "net-cable")
CLIENTS = ("mqtt", "gateway")
CHECKS = (
    *(f"values in {output}" for output in ("--json", "MQTT", "the history")),
    *(f"ages in {output}" for output in ("/api/points", "/metrics", "served registers",
                                         "forwarded reads", "retained messages", "copies")),
    *(f"deadlines by {by} on {medium}" for by in CLIENTS for medium in ("the serial line", "TCP")),
    *(f"{what} by {by}" for by in CLIENTS
      for what in ("confirmed", "not-sent", "unknown", "outcomes owed")),
    *(f"disk outages in {where}" for where in ("/api/health", "/metrics", "the log")),
    "bad samples", "bad points in /api/points", "reads that the gateway refused",
    "fallbacks in copies", "writes whose client hung up", "samples followed through the outputs",
    "stops by SIGTERM", "reloads")
EXAMPLES = 5


class Verdict:
    def __init__(self, seed):
        self.seed = seed
        self.counts = Counter()
        self.findings = defaultdict(list)

    def count(self, what, number=1):
        self.counts[what] += number

    def find(self, finding, evidence):
        self.findings[finding].append(evidence)

    def check(self, what, holds, finding, evidence):
        self.count(what)
        if not holds:
            self.find(finding, evidence)

    def never_happened(self):
        wanted = (*(f"fault {name}" for name in FAULTS), *CHECKS)
        return [what for what in wanted if not self.counts[what]]

    def passed(self):
        return not self.findings and not self.never_happened()

    def lines(self):
        for what, count in sorted(self.counts.items()):
            yield f"# {count:8} {what}"
        for finding in FINDINGS:
            found = self.findings.get(finding, [])
            yield from (f"# {evidence}" for evidence in found[:EXAMPLES])
            yield (f"not ok - {finding}: {len(found)} with seed {self.seed}" if found else
                   f"ok - no {finding}")
        missed = ", ".join(self.never_happened())
        yield (f"not ok - never happened with seed {self.seed}: {missed}" if missed else
               f"ok - every fault and check happened with seed {self.seed}")


def judge(record):
    verdict = Verdict(record.plant.seed)
    for fault in record.events["fault"]:
        verdict.count(f"fault {fault.name}")
    for subject in (values, writes, losses, health, service):
        subject.check(record, verdict)
    return verdict
