# SPDX-License-Identifier: GPL-2.0
"""The health route, the metrics and the log tell when the history fails, and only then."""
import json
import re

from .record import DISK_OUTAGES, RESTARTS, STALLS

# The seconds that the daemon gets to notice a change in the disk.
NOTICE = 7
METRIC = re.compile(r"^instrbus_history_recording (\d)$", re.M)


def health_says_recording(body):
    return json.loads(body).get("history_health", {}).get("state", "recording") == "recording"


def metrics_say_recording(body):
    return METRIC.findall(body) != ["0"]


def lasting_outage(record, page):
    """The outage that the daemon has had time to notice, if there is one."""
    for outage in record.faults(DISK_OUTAGES, page.t, page.asked - NOTICE):
        if not record.faults(RESTARTS + STALLS, page.asked - NOTICE, page.t):
            return outage
    return None


def check_logged(record, verdict, outage, page):
    run = record.run_at(page.t)
    # An outage that follows another at once needs no line of its own.
    lines = [each.line for each in record.events["log"]
             if each.run == run and each.t <= page.t and
             re.search("history: (cannot|writing)", each.line)]
    verdict.check("disk outages in the log", lines and "cannot" in lines[-1], "false health",
                  f"at {page.t:.3f} the log has not told of {outage.name} at {outage.start:.3f}")


def check_pages(record, verdict, path, says_recording):
    for page in record.pages(path):
        if outage := lasting_outage(record, page):
            verdict.check(f"disk outages in {path}", not says_recording(page.body), "false health",
                          f"at {page.t:.3f} {path} hides {outage.name} at {outage.start:.3f}")
            check_logged(record, verdict, outage, page)
        elif not record.faults(DISK_OUTAGES + STALLS, page.asked - NOTICE, page.t):
            verdict.check(f"sound disks in {path}", says_recording(page.body), "false health",
                          f"at {page.t:.3f} {path} says that the history is failing")


def check(record, verdict):
    check_pages(record, verdict, "/api/health", health_says_recording)
    check_pages(record, verdict, "/metrics", metrics_say_recording)
