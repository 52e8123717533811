# SPDX-License-Identifier: GPL-2.0
"""Inside the virtual machine: the wire, the processes, and what they use in a span of time."""
import contextlib
import glob
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

HOME = Path("/run/bench")
KHUGEPAGED = Path("/sys/kernel/mm/transparent_hugepage/khugepaged")
LINES = 32
ENDS_PER_LINE = 8
NOBODY = 65534
Figures = dict[str, float]


class Burst(NamedTuple):
    """Characters that one end sent back to back. Times are nanoseconds."""
    end: int
    length: int
    start: int
    finish: int


def set_up() -> None:
    """The programs are copied, because the clock races while the host serves a file."""
    shutil.copytree("build/bin", HOME / "bin")
    shutil.copytree("build/share", HOME / "share")
    for path in ("build/kselftest/bin/vbusctl", "build/bench/busy-process",
                 *glob.glob("build/bench/*-client")):
        shutil.copy(path, HOME / "bin")
    os.environ["PATH"] = f"{HOME}/bin:{os.environ['PATH']}"
    subprocess.run(f"chmod -R a+rX {HOME} && rmmod vbus && "
                   f"insmod \"$VM_MODULES/vbus.ko\" lines={LINES} && "
                   "chgrp dialout /dev/ttyVB* && chmod 660 /dev/ttyVB*", shell=True, check=True)
    # Each of its scans halts the guest for 8 ms or more, in whichever row it happens to fall.
    if KHUGEPAGED.exists():
        (KHUGEPAGED / "scan_sleep_millisecs").write_text("86400000")
    # Above all else, so that nothing moves while the counters are read.
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(99))


def tty(end: int) -> str:
    return f"/dev/ttyVB{end}"


def wire(command: str, end: int = 0, **fields: object) -> str:
    words = [f"{name}={value}" for name, value in fields.items()]
    return subprocess.check_output(["vbusctl", command, str(end), *words], text=True)


def bursts(end: int = 0, since: int = 0, until: float = float("inf")) -> list[Burst]:
    logged = (Burst(*map(int, line.split())) for line in wire("times", end).splitlines())
    return [burst for burst in logged if since <= burst.start and burst.finish <= until]


def wait_until(condition: Callable[[], object]) -> None:
    for _ in range(1000):
        if condition():
            return
        time.sleep(0.2)
    raise TimeoutError("a process did not get going")


@contextlib.contextmanager
def running(*command: object, output: Path | str = os.devnull,
            root: bool = False) -> Iterator[int]:
    """Runs a command as an ordinary member of dialout, and fails if it ends early."""
    identity = {} if root else {"user": NOBODY, "group": "dialout", "extra_groups": []}
    with open(output, "wb") as stdout, open(HOME / "stderr", "wb") as stderr:
        process = subprocess.Popen(list(map(str, command)), stdout=stdout, stderr=stderr,
                                   cwd=HOME, **identity)
    try:
        yield process.pid
    finally:
        if process.poll() is not None:
            raise RuntimeError(f"{command[0]} has ended: {(HOME / 'stderr').read_text()}")
        process.terminate()
        process.wait()


@contextlib.contextmanager
def forked(work: Callable[[], None], output: Path) -> Iterator[int]:
    """The same for a function, which SIGTERM ends."""
    def child() -> None:
        sys.stdout = open(output, "w")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        work()

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    try:
        yield process.pid
    finally:
        if not process.is_alive():
            raise RuntimeError("a forked process has ended")
        process.terminate()
        process.join()


@contextlib.contextmanager
def busy_processes(count: int) -> Iterator[list[int]]:
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(running("busy-process")) for _ in range(count)]


def read(path: str) -> str:
    """Empty for a process that has just ended."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError), open(path, "rb") as file:
        return file.read().decode()
    return ""


def field(path: str, name: str) -> int:
    return int(re.search(rf"^\W*{name}\s*:\s*(\d+)", read(path), re.MULTILINE)[1])


def processes(prefix: str) -> list[int]:
    return [int(pid) for pid in os.listdir("/proc")
            if pid.isdigit() and read(f"/proc/{pid}/comm").startswith(prefix)]


def port_workers() -> list[int]:
    return [pid for pid in processes("instrbus") if not read(f"/proc/{pid}/cmdline")]


@contextlib.contextmanager
def real_time(pids: list[int]) -> Iterator[None]:
    for pid in pids:
        os.sched_setscheduler(pid, os.SCHED_FIFO, os.sched_param(1))
    yield
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.sched_setscheduler(pid, os.SCHED_OTHER, os.sched_param(0))


def count_by_process(pids: list[int], count: Callable[[str], int]) -> Counter[int]:
    totals: Counter[int] = Counter()
    for pid in pids:
        with contextlib.suppress(FileNotFoundError):
            totals[pid] = sum(count(f"/proc/{pid}/task/{task}")
                              for task in os.listdir(f"/proc/{pid}/task"))
    return totals


def run_times() -> Counter[int]:
    others = [int(pid) for pid in os.listdir("/proc") if pid.isdigit() and int(pid) != os.getpid()]
    return count_by_process(others, lambda task: int(read(f"{task}/schedstat").split()[0]))


def sleeps(pids: list[int]) -> Counter[int]:
    return count_by_process(pids, lambda task: field(f"{task}/status", "voluntary_ctxt_switches"))


def idle_time() -> int:
    return field("/proc/timer_list", "idle_sleeptime")


class Window:
    """Lets @seconds pass, and keeps what every other process has used in them."""

    def __init__(self, seconds: float, watched: list[int]) -> None:
        ran, slept, idled = run_times(), sleeps(watched), idle_time()
        self.start = time.monotonic_ns()
        time.sleep(seconds)
        self.finish = time.monotonic_ns()
        self.length = self.finish - self.start
        self.awake = self.length - (idle_time() - idled)
        self.wake_ups = (sleeps(watched) - slept).total()
        self.ran = run_times() - ran

    def time_of(self, pids: list[int]) -> int:
        return sum(self.ran[pid] for pid in pids)

    def bursts(self, end: int = 0) -> list[Burst]:
        return bursts(end, self.start, self.finish)


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]
