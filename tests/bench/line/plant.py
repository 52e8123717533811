# SPDX-License-Identifier: GPL-2.0
"""Many ports, points or clients, and none at all."""
import contextlib
import glob
import os
import time

import masters
import modbus
import rig

BAUD = 9600
# The UARTs of a multi-port card have FIFOs.
FIFO_LEVEL = 8


def add_slaves(ports: int, baud: int) -> list[int]:
    ends = [n * rig.ENDS_PER_LINE for n in range(ports)]
    for end in ends:
        rig.wire("slave", end + 1, baud=baud)
        rig.wire("adapter", end, trigger=FIFO_LEVEL)
    return ends


def values_a_second(log: list[rig.Burst]) -> float:
    """Over whole rounds, each of which ends with its shortest reply."""
    replies = [burst for burst in log if burst.end % rig.ENDS_PER_LINE]
    shortest = min(burst.length for burst in replies)
    ends = [n for n, burst in enumerate(replies) if burst.length == shortest]
    registers = sum((burst.length - 5) // 2 for burst in replies[ends[1] + 1:ends[-1] + 1])
    return registers * 1e9 / (replies[ends[-1]].finish - replies[ends[1]].finish)


def memory_kb(pids: list[int]) -> int:
    """A page that several processes share counts once."""
    return sum(rig.field(f"/proc/{pid}/smaps_rollup", "Pss") for pid in pids)


def full_ports(ports: int, points_each: int) -> rig.Figures:
    ends = add_slaves(ports, BAUD)
    with rig.running(*masters.daemon(ports, BAUD, f"holding:0..{points_each - 1}", 0)) as pid:
        rig.wait_until(lambda: len(rig.bursts(ends[-1])) > 4)
        # Reading the counters of so many threads would halt the ports, and put them in step.
        time.sleep(1)
        start, idled = time.monotonic_ns(), rig.idle_time()
        time.sleep(4)
        finish, idled = time.monotonic_ns(), rig.idle_time() - idled
        peak = rig.field(f"/proc/{pid}/status", "VmHWM")
    logs = [rig.bursts(end, start, finish) for end in ends]
    rates = [values_a_second(log) for log in logs]
    lateness = [(silence - modbus.Line(BAUD).t3_5) / 1e3
                for end, log in zip(ends, logs) for silence in modbus.silences(log[2:], end)]
    return {"slowest_port": min(rates), "fastest_port": max(rates), "resident_mb": peak / 1024,
            "late_median_us": rig.percentile(lateness, 0.5),
            "late_p99_us": rig.percentile(lateness, 0.99),
            "cpu_percent": 100 * (1 - idled / (finish - start))}


def steady_use(pids: list[int], ends: list[int], values_wanted: int) -> rig.Figures:
    """The window cuts into rounds, so the time is for each round's worth of values read."""
    rig.wait_until(lambda: len(rig.bursts(ends[-1])) > 4 * len(pids))
    time.sleep(2)
    window = rig.Window(6, [])
    read = sum((burst.length - 5) // 2 for end in ends for burst in window.bursts(end)
               if burst.end != end)
    rounds = read / values_wanted
    if abs(rounds - window.length / 1e9) > 1:
        raise RuntimeError(f"{read} values were read, not {values_wanted} a second")
    return {"cpu_ms_a_second": window.ran.total() / 1e6 / rounds,
            "memory_mb": memory_kb(pids) / 1024}


def daemon_use(ports: int, points_each: int) -> rig.Figures:
    ends = add_slaves(ports, 115200)
    with rig.running(*masters.daemon(ports, 115200, f"holding:0..{points_each - 1}", 1)) as pid:
        return steady_use([pid], ends, ports * points_each)


def attached() -> contextlib.AbstractContextManager[int]:
    return rig.running("instrbus", "attach", rig.tty(0), "--foreground", "--baud", 115200,
                       "--format", "8N1")


def open_node_to_all() -> None:
    """Stands in for the udev rule."""
    rig.wait_until(lambda: glob.glob("/dev/instrbus*"))
    os.chmod(glob.glob("/dev/instrbus*")[0], 0o666)


def clients_use(clients: int) -> rig.Figures:
    ends = add_slaves(1, 115200)
    with attached(), contextlib.ExitStack() as stack:
        open_node_to_all()
        pids = [stack.enter_context(rig.running(*masters.poll(115200, 1))) for _ in range(clients)]
        return steady_use(pids, ends, clients * masters.REGISTERS)


def idle_port(_: str) -> rig.Figures:
    """It has been used, and one client still has it open."""
    add_slaves(1, 115200)
    with attached() as holder:
        open_node_to_all()
        with rig.running(*masters.poll(115200, 3000)) as client:
            rig.wait_until(lambda: len(rig.bursts()) == 2)
            time.sleep(1)
            return {"wake_ups": rig.Window(60, [holder, client, *rig.port_workers()]).wake_ups}
