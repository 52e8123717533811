# SPDX-License-Identifier: GPL-2.0
"""A sample that any output has is in every output, or the log has counted its loss."""
import math
import re
from collections import Counter, defaultdict, namedtuple

from .record import DISK_OUTAGES, STALLS

# "Less than a second of samples is lost while the disk keeps up": history.rst.
KILL_LOSES = 1
# For the daemon to notice that the disk or the reader is back, and to catch up.
RECOVERY = 3
REPORTS = {
    "the history": re.compile(r"history: (\d+) samples (?:were lost|could not be saved)"),
    "MQTT": re.compile(r"mqtt: (\d+) samples were (?:gone|not sent)"),
    "--json": re.compile(r"json: (\d+) samples"),
}
HOLD_UPS = {"the history": DISK_OUTAGES, "--json": ("reader-paused",)}

Missing = namedtuple("Missing", "moment first_seen")


def reported(record, output):
    """The losses that each run of the daemon has logged."""
    counts = Counter()
    for entry in record.events["log"]:
        if match := REPORTS[output].search(entry.line):
            counts[entry.run] += int(match[1])
    return counts


def lost_to_kill(record, output, missing):
    """SIGKILL takes the last second, and whatever was waiting in memory for the output. A sample
    is given out when its round ends, which on a busy line is seconds after its time."""
    for kill in record.events["signal"]:
        if kill.name == "SIGKILL" and kill.run == record.run_at(missing.moment):
            given = missing.first_seen if missing.first_seen <= kill.t else missing.moment
            waits = record.faults(HOLD_UPS[output], kill.t - RECOVERY, kill.t)
            since = min([kill.t, *(wait.start for wait in waits)])
            # A stall that runs into the outage has kept earlier samples waiting.
            stalls = record.faults(STALLS, since - KILL_LOSES, since)
            return given >= min([since, *(stall.start for stall in stalls)]) - KILL_LOSES
    return False


def check_reported(record, verdict, output, missing):
    by_run, counts = defaultdict(list), reported(record, output)
    for each in missing:
        if output in HOLD_UPS and lost_to_kill(record, output, each):
            verdict.count(f"samples that SIGKILL took from {output}")
        else:
            by_run[record.run_at(each.moment)].append(each.moment)
    for run, moments in by_run.items():
        if len(moments) <= counts[run]:
            verdict.count(f"reported losses in {output}", len(moments))
        else:
            verdict.find("silent loss", f"{output} lacks {len(moments)} samples of run {run}, "
                         f"from {min(moments):.3f} to {max(moments):.3f}; the log owns to "
                         f"{counts[run]}")


def as_missing(record, samples):
    return [Missing(record.moment_of(each), min(record.printed.get(each, math.inf),
                                                record.published.get(each, math.inf)))
            for each in samples]


def answers_without_samples(record, samples):
    """Only polls reach the bystander, so each of its answers must become a sample, unless the
    daemon was ending or stalled. This finds what is lost to every output at once."""
    unit, values = record.devices[record.plant.bystander].unit, {each.value for each in samples}
    return [Missing(answer.t, math.inf) for answer in record.events["answer"]
            if answer.unit == unit and answer.value not in values and
            not record.faults(STALLS, answer.t, answer.t + 0.1) and
            not any(abs(answer.t - each.t) < 0.1 for each in record.events["signal"])]


def check_repeats(record, verdict):
    twice = [sample for sample, count in Counter(record.history).items()
             if count > 1 and sample.quality == "good"]
    verdict.check("histories without repeats", not twice, "repeated sample",
                  f"the history has {len(twice)} samples twice, such as {twice[:1]}")


def check(record, verdict):
    printed, recorded, published = set(record.printed), set(record.history), set(record.published)
    # At a stop or reload, MQTT alone publishes each point as not-sent.
    samples = printed | recorded | {each for each in published if each.quality == "good"}
    verdict.count("samples followed through the outputs", len(samples))
    vanished = answers_without_samples(record, samples)
    for output, present in ("the history", recorded), ("--json", printed):
        check_reported(record, verdict, output, vanished + as_missing(record, samples - present))
    # MQTT's backlog is the history. The last samples wait there for a start that never comes.
    until = record.events["signal"][-1].t - KILL_LOSES
    check_reported(record, verdict, "MQTT",
                   [each for each in as_missing(record, recorded - published)
                    if each.moment < until])
    check_repeats(record, verdict)
