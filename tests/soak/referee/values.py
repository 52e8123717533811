# SPDX-License-Identifier: GPL-2.0
"""A good value is one that the point's own register gave, and is not overdue."""
import json
import re

from .record import BROKER_OUTAGES, SLACK, STALLS, register_of

METRIC = re.compile(r'^instrbus_point_value\{device="(.*?)",point="(.*?)".*\} (\S+)$', re.M)


def answer_for(record, device, register, value):
    answer = record.answers.get(value)
    if answer and (answer.unit, answer.register) == (record.devices[device].unit, register):
        return answer
    return None


def check_origin(record, verdict, output, device, register, value):
    answer = answer_for(record, device, register, value)
    verdict.check(f"values in {output}", answer, "wrong value",
                  f"{output} gave {value} as good for {device}'s register {register}")
    return answer


def check_samples(record, verdict, output, samples):
    for sample in samples:
        if sample.quality != "good":
            verdict.check("bad samples", sample.value is None, "wrong value",
                          f"{output} has a value in {sample}")
        elif answer := check_origin(record, verdict, output, sample.device,
                                    register_of(sample.point), sample.value):
            moment = record.moment_of(sample)
            verdict.check("times of samples",
                          answer.t - SLACK <= moment <= received(record, answer) + SLACK,
                          "wrong time", f"{output} dates {sample.value} at {moment:.3f}, "
                          f"but the device gave it at {answer.t:.3f}")


def received(record, answer):
    """A daemon that is stopped gets an answer only when it runs again."""
    return max([answer.t, *(stall.t for stall in record.faults(STALLS, answer.t, answer.t + 0.1))])


def check_present(record, verdict, output, asked, device, register, value):
    """For the outputs that give a point's present value."""
    if answer := check_origin(record, verdict, output, device, register, value):
        age = asked - received(record, answer)
        verdict.check(f"ages in {output}", age <= record.overdue_after(register) + SLACK,
                      "stale value", f"at {asked:.3f} {output} gave {device}'s {value} as good, "
                      f"{age:.1f} s after the device")


def check_http(record, verdict):
    for page in record.pages("/api/points"):
        for point in json.loads(page.body)["points"]:
            if point["quality"] == "good":
                check_present(record, verdict, "/api/points", page.asked, point["device"],
                              register_of(point["point"]), point["value"])
            else:
                verdict.count("bad points in /api/points")
    for page in record.pages("/metrics"):
        for device, point, value in METRIC.findall(page.body):
            check_present(record, verdict, "/metrics", page.asked, device, register_of(point),
                          float(value))


def check_gateway(record, verdict):
    for read in record.events["gateway-read"]:
        if read.value is None:
            verdict.count("reads that the gateway refused")
        elif read.served:
            check_present(record, verdict, "served registers", read.asked, read.device,
                          read.register, read.value)
        elif answer := check_origin(record, verdict, "forwarded reads", read.device,
                                    read.register, read.value):
            verdict.check("ages in forwarded reads", answer.t >= read.asked, "stale value",
                          f"the read at {read.asked:.3f} got the older answer {read.value}")


def check_retained(record, verdict):
    """They are current only under the status online. A point that a reload has removed may
    keep its value until its expiry, and a stopped daemon or broker can change nothing."""
    for fetch in record.events["retained"]:
        if (fetch.messages.get("soak/status") != "online" or
                record.faults(STALLS + BROKER_OUTAGES, fetch.asked - 1, fetch.t)):
            continue
        for topic, payload in fetch.messages.items():
            if topic.count("/") != 2:
                continue
            _, device, point = topic.split("/")
            sample = json.loads(payload)
            if sample["quality"] == "good" and register_of(point) in record.plant.fixed_registers:
                check_present(record, verdict, "retained messages", fetch.asked, device,
                              register_of(point), sample["value"])


def check_copies(record, verdict):
    """A copy that was made just before a stall may go out after it, within its deadline."""
    target = record.devices[record.plant.bystander]
    for write in record.events["wire"]:
        source = write.unit == target.unit and record.plant.copies.get(str(write.register))
        if source and write.value == record.plant.fallback:
            verdict.count("fallbacks in copies")
        elif source:
            stalls = record.faults(STALLS, write.t - SLACK, write.t)
            asked = max(write.t - target.deadline, stalls[0].start) if stalls else write.t
            check_present(record, verdict, "copies", asked, source, 0, write.value)


def check(record, verdict):
    check_samples(record, verdict, "--json", record.printed)
    check_samples(record, verdict, "MQTT", record.published)
    check_samples(record, verdict, "the history", record.history)
    check_http(record, verdict)
    check_gateway(record, verdict)
    check_retained(record, verdict)
    check_copies(record, verdict)
