# SPDX-License-Identifier: GPL-2.0
"""guest.py ENTRANT-PATTERN CASE...: measures, and prints a line of JSON for each entrant."""
import json
import re
import sys
import time

import rig
from cases import CASES


def main(pattern: str, *names: str) -> None:
    rig.set_up()
    for name in names:
        for entrant in filter(re.compile(pattern).search, CASES[name].entrants):
            rig.wait_until(lambda: not rig.port_workers())
            rig.wire("reset")
            time.sleep(0.5)
            print(json.dumps([name, entrant, CASES[name].measure(entrant)]), flush=True)


main(*sys.argv[1:])
