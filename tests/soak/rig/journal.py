# SPDX-License-Identifier: GPL-2.0
"""The record of a run: one JSON object a line, dated by the monotonic clock."""
import contextlib
import json
import os
import threading
import time
import traceback

PATH = "/run/journal.jsonl"
_lock = threading.Lock()
_file = open(PATH, "w")


def note(kind, **fields):
    line = json.dumps({"kind": kind, "t": time.monotonic(), **fields})
    with _lock:
        _file.write(line + "\n")


@contextlib.contextmanager
def fault(name, **fields):
    """Notes the fault at its end, with its start."""
    start = time.monotonic()
    yield
    note("fault", name=name, start=start, **fields)


def read_back():
    with _lock:
        _file.flush()
        with open(PATH) as file:
            return file.read()


def spawn(function, *arguments):
    """Starts a thread. A rig that has lost a thread proves nothing, so that ends the run."""
    def guarded():
        try:
            function(*arguments)
        except Exception:
            traceback.print_exc()
            os._exit(2)

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    return thread
