# SPDX-License-Identifier: GPL-2.0
"""The programs that a benchmark runs in the background."""
import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path


@contextlib.contextmanager
def running(log, *command, ready=None, stdin=None):
    """Gives the process, once its output has the pattern `ready`. That is its `match`."""
    with open(log, "w") as output:
        process = subprocess.Popen(map(str, command), stdin=stdin, stdout=output, stderr=output)
    try:
        while not (match := re.search(ready or "", Path(log).read_text())):
            if process.poll() is not None:
                sys.exit(f"{command[0]} ended: {Path(log).read_text()}")
            time.sleep(0.05)
        process.match = match
        yield process
    finally:
        process.kill()
        process.wait()
