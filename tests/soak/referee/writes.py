# SPDX-License-Identifier: GPL-2.0
"""A write reaches the wire once and within its deadline, or never, and its outcome is true.

No point of the plant is repeatable, so no retry is allowed whatever the port's retries.
"""
import json
from collections import defaultdict, namedtuple

from .record import BROKER_OUTAGES, RELOADS, RESTARTS, SLACK, STALLS, register_of

Outcome = namedtuple("Outcome", "t word")
GATEWAY_OUTCOMES = {0: "confirmed", 0x06: "not-sent", 0x0A: "not-sent"}
# The daemon tries to reach the broker at intervals of up to 10 s: mqtt.rst.
RECONNECTION = 12
# How long a write that is on the wire may wait, beyond its timeout, for a doubt to end.
LATENESS = 3
# A gateway's client idles for up to 2 s before it asks. No write takes 35 s, even with a stall.
LONGEST_IDLE, LONGEST_WAIT = 2, 35


def describe(ask):
    return f"{ask.value}, asked of {ask.device} by {ask.by} at {ask.t:.3f},"


def mqtt_outcomes(record, verdict, outcomes):
    """A result belongs to the last write that was asked of its point."""
    asks = defaultdict(list)
    for ask in record.events["ask"]:
        asks[ask.device, ask.register].append(ask)
    for message in record.events["mqtt"]:
        if not message.topic.endswith("/result"):
            continue
        _, device, point, _ = message.topic.split("/")
        earlier = [ask for ask in asks[device, register_of(point)] if ask.t <= message.t]
        verdict.check("MQTT results", earlier, "false outcome",
                      f"{message.topic} came unasked at {message.t:.3f}")
        if earlier:
            result = json.loads(message.payload)
            word = "confirmed" if result["confirmed"] else result.get("outcome", "unknown")
            outcomes[earlier[-1].value].append(Outcome(message.t, word))


def collect_outcomes(record, verdict):
    outcomes = defaultdict(list)
    for reply in record.events["gateway-reply"]:
        word = GATEWAY_OUTCOMES.get(reply.exception, "unknown")
        outcomes[reply.value].append(Outcome(reply.t, word))
    mqtt_outcomes(record, verdict, outcomes)
    return outcomes


def collect_arrivals(record, verdict):
    asks = {ask.value: ask for ask in record.events["ask"]}
    bystander = record.devices[record.plant.bystander]
    arrivals = defaultdict(list)
    for write in record.events["wire"]:
        if write.unit == bystander.unit and str(write.register) in record.plant.copies:
            continue
        ask = asks.get(write.value)
        asked = ask and (record.devices[ask.device].unit, ask.register) == (write.unit,
                                                                            write.register)
        verdict.check("writes on the wire", asked, "unasked write",
                      f"unit {write.unit} got {write.value} for register {write.register} "
                      f"at {write.t:.3f}")
        if asked:
            arrivals[write.value].append(write)
    return arrivals


def deadline_of(record, ask, write):
    """A gateway's request goes to the gateway's port, which a reload may just have changed."""
    device = record.devices[ask.device]
    if write.port == device.port:
        return device.deadline
    return record.plant.port_deadlines[write.port]


def check_arrivals(record, verdict, ask, arrivals):
    if not arrivals:
        return
    verdict.check("writes that must come once", len(arrivals) == 1, "repeated write",
                  f"{describe(ask)} came at {[round(each.t, 3) for each in arrivals]}")
    write = arrivals[-1]
    wait, deadline = write.t - ask.t, deadline_of(record, ask, write)
    medium = "the serial line" if write.port == "line" else "TCP"
    verdict.check(f"deadlines by {ask.by} on {medium}", wait <= deadline + SLACK, "late write",
                  f"{describe(ask)} came after {wait:.2f} s; its deadline is {deadline:g} s")


def check_abandoned(record, verdict, ask, hang_up, arrivals):
    """A stalled daemon cannot take back a request that it has already given to the kernel."""
    if not any(stall.start > ask.t for stall in record.faults(STALLS, hang_up.t,
                                                              hang_up.t + SLACK)):
        verdict.check("writes whose client hung up",
                      all(each.t <= hang_up.t + SLACK for each in arrivals), "late write",
                      f"{describe(ask)} came after its client hung up at {hang_up.t:.3f}")


def check_outcome(verdict, ask, outcome, arrivals):
    if outcome.word == "confirmed":
        verdict.check(f"confirmed by {ask.by}",
                      any(each.done and each.t <= outcome.t for each in arrivals), "false outcome",
                      f"{describe(ask)} was confirmed at {outcome.t:.3f}, but not done")
    elif outcome.word == "not-sent":
        verdict.check(f"not-sent by {ask.by}", not arrivals, "false outcome",
                      f"{describe(ask)} was called not-sent, but reached the wire")
    else:
        verdict.count(f"unknown by {ask.by}")


def gateway_may_be_silent(record, ask, end):
    """A stop or reload closes the connections, even one on which the request is still to come."""
    if end.kind == "hang-up":
        return end.t - ask.t < LONGEST_WAIT
    return record.faults(RESTARTS + RELOADS, ask.t - LONGEST_IDLE - SLACK, end.t)


def mqtt_may_be_silent(record, ask, arrivals):
    """A message is lost if the daemon is not connected, and so is a result. A long stall outlasts
    the keep-alive. A write on the wire shows that the daemon was connected when it was asked."""
    device, outages = record.devices[ask.device], ("sigkill", "stall-long", *BROKER_OUTAGES)
    if arrivals:
        return record.faults(outages, ask.t, arrivals[-1].t + device.timeout + LATENESS)
    return (record.faults(outages, ask.t - RECONNECTION, ask.t + device.deadline + SLACK) or
            record.faults(RESTARTS + RELOADS, ask.t - SLACK, ask.t + SLACK))


def check_told(record, verdict, ask, end, outcomes, arrivals):
    if outcomes:
        excused = False
    elif ask.by == "gateway":
        excused = end and gateway_may_be_silent(record, ask, end)
    else:
        excused = mqtt_may_be_silent(record, ask, arrivals)
    if excused:
        verdict.count(f"outcomes excused by {ask.by}")
    else:
        verdict.check(f"outcomes owed by {ask.by}", outcomes, "missing outcome",
                      f"{describe(ask)} got no outcome")


def check(record, verdict):
    arrivals, outcomes = collect_arrivals(record, verdict), collect_outcomes(record, verdict)
    ends = {each.value: each for each in record.events["hang-up"] + record.events["cut-off"]}
    for ask in record.events["ask"]:
        end = ends.get(ask.value)
        check_arrivals(record, verdict, ask, arrivals[ask.value])
        for outcome in outcomes[ask.value]:
            check_outcome(verdict, ask, outcome, arrivals[ask.value])
        if end and end.kind == "hang-up":
            check_abandoned(record, verdict, ask, end, arrivals[ask.value])
        check_told(record, verdict, ask, end, outcomes[ask.value], arrivals[ask.value])
