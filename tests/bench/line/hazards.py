# SPDX-License-Identifier: GPL-2.0
"""What an ordinary busy process is left with, beside a port that is being abused."""
import os
import time

import masters
import rig


def bystander() -> rig.Figures:
    rig.wait_until(rig.port_workers)
    time.sleep(0.3)
    with rig.busy_processes(1) as busy:
        window = rig.Window(1, [])
    return {"bystander_percent": 100 * window.time_of(busy) / window.length,
            "port_worker_percent": 100 * window.time_of(rig.port_workers()) / window.length}


def keep_asking(port: str) -> list[object]:
    return ["instrbus", "poll", port, "--baud", 115200, "--format", "8N1", "--address", 1,
            "--every", 0, masters.POINTS]


def babbling_line(_: str) -> rig.Figures:
    with rig.running("sh", "-c", "stty 115200 raw -echo <&1 && exec cat /dev/urandom",
                     output=rig.tty(1)), rig.running(*keep_asking(rig.tty(0))):
        return bystander()


def flooded_pty(_: str) -> rig.Figures:
    """A pty brings noise as fast as the port will take it, which no UART does."""
    far, near = os.openpty()
    with rig.running(*keep_asking(os.ttyname(near)), root=True):
        rig.wait_until(rig.port_workers)
        with rig.running("cat", "/dev/urandom", output=os.dup(far)):
            figures = bystander()
    os.close(near)
    os.close(far)
    return figures


def greedy_client(_: str) -> rig.Figures:
    with rig.running("greedy-client", rig.tty(0)):
        return bystander()
