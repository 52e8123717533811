# SPDX-License-Identifier: GPL-2.0
"""What an ordinary busy process is left with, beside a port that is being abused."""
import os
import time

import masters
import rig

LEAST_FLOOD_BYTES = 50_000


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


def flood(far: int) -> None:
    """A writer that blocked would not be woken: only N_TTY tells a pty that there is room."""
    noise = os.urandom(4096)
    os.set_blocking(far, False)
    while True:
        try:
            os.write(far, noise)
        except BlockingIOError:
            time.sleep(0.001)


def flooded_pty(_: str) -> rig.Figures:
    """A pty brings noise as fast as the port will take it, which no UART does."""
    far, near = os.openpty()
    with rig.running(*keep_asking(os.ttyname(near)), root=True):
        rig.wait_until(rig.port_workers)
        with rig.forked(lambda: flood(far), masters.OUTPUT) as writer:
            figures = bystander()
            if rig.field(f"/proc/{writer}/io", "wchar") < LEAST_FLOOD_BYTES:
                raise RuntimeError("the flood did not flow")
    os.close(near)
    os.close(far)
    return figures


def greedy_client(_: str) -> rig.Figures:
    with rig.running("greedy-client", rig.tty(0)):
        return bystander()
