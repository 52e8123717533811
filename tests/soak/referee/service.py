# SPDX-License-Identifier: GPL-2.0
"""The daemon ends only when told, and soon; it goes on polling and serving meanwhile."""
from .record import RELOADS, RESTARTS, SLACK, STALLS

STOP_LIMIT = 5
LONGEST_GAP = 3


def check_exits(record, verdict):
    for end in record.events["exit"]:
        signals = [each for each in record.events["signal"] if each.run == end.run]
        verdict.check("exits", signals, "unasked exit",
                      f"run {end.run} ended with {end.status} at {end.t:.3f}")
        if signals and signals[0].name == "SIGTERM":
            took = end.t - signals[0].t
            verdict.check("stops by SIGTERM", took <= STOP_LIMIT + SLACK and not end.status,
                          "bad stop", f"run {end.run} ended with {end.status}, {took:.1f} s "
                          f"after the SIGTERM at {signals[0].t:.3f}")


def check_reloads(record, verdict):
    for reload in record.faults(RELOADS):
        lines = [each.line for each in record.events["log"]
                 if reload.start <= each.t <= reload.t and "reloaded" in each.line]
        refused = any("not reloaded" in line for line in lines)
        verdict.check("reloads", lines and refused == (reload.name == "reload-broken"),
                      "bad reload", f"{reload.name} at {reload.start:.3f} logged {lines}")


def check_gaps(record, verdict, what, moments, pauses):
    """Time that the daemon was made to pause is not counted."""
    moments = [record.events["start"][0].t, *moments, record.events["signal"][-1].t]
    for since, until in zip(moments, moments[1:]):
        if until - since <= LONGEST_GAP:
            verdict.count(f"gaps in {what}")
            continue
        paused = sum(min(fault.t, until) - max(fault.start, since)
                     for fault in record.faults(pauses, since, until))
        verdict.check(f"gaps in {what}", until - since - paused <= LONGEST_GAP, "standstill",
                      f"{what} stood still from {since:.3f} to {until:.3f}")


def check_recovery(record, verdict):
    end = record.events["signal"][-1].t
    well = {sample.device for sample in record.printed
            if sample.quality == "good" and record.moment_of(sample) > end - LONGEST_GAP}
    for device in record.devices:
        verdict.check("devices at the end", device in well, "standstill",
                      f"{device} has no good value at the end")


def check(record, verdict):
    check_exits(record, verdict)
    check_reloads(record, verdict)
    unit = record.devices[record.plant.bystander].unit
    check_gaps(record, verdict, "the polling of a healthy device",
               [each.t for each in record.events["answer"] if each.unit == unit], STALLS + RESTARTS)
    check_gaps(record, verdict, "HTTP", [page.t for page in record.pages("/api/points")],
               STALLS + RESTARTS + RELOADS)
    check_recovery(record, verdict)
