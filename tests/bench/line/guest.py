# SPDX-License-Identifier: GPL-2.0
"""guest.py ENTRANT-PATTERN CASE...: measures, and prints a line of JSON for each entrant."""
import json
import re
import sys
import time
import traceback

import rig
from cases import CASES


def measure(name: str, entrant: str) -> bool:
    rig.wait_until(lambda: not rig.port_workers())
    rig.wire("reset")
    time.sleep(0.5)
    try:
        print(json.dumps([name, entrant, CASES[name].measure(entrant)]), flush=True)
    except Exception:  # The run fails, but the other rows are still worth having.
        print(f"{name}, {entrant}: {traceback.format_exc()}", flush=True)
        return False
    return True


def main(pattern: str, *names: str) -> None:
    rig.set_up()
    measured = [measure(name, entrant) for name in names
                for entrant in filter(re.compile(pattern).search, CASES[name].entrants)]
    sys.exit(not all(measured))


main(*sys.argv[1:])
