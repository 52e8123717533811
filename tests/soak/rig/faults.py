# SPDX-License-Identifier: GPL-2.0
"""What goes wrong. Each track deals its faults from a shuffled deck, one at a time, and the
tracks run side by side, so that the faults of different tracks overlap."""
import contextlib
import errno
import fcntl
import os
import signal
import sqlite3
import subprocess
import time
from collections import namedtuple
from functools import partial

from journal import fault
from plant import BAUD, DEVICES, TTY, devices_on
from programs import ROOT, busybox, launch

DAY = 86400
DISK, DISK_SIZE = ROOT / "disk", "size=400m"
VBUS_HANGUP = 0xBBF4


def reload(name, rig, dice, **choices):
    """Gives each named setting its other value."""
    for setting, (one, other) in choices.items():
        now = getattr(rig.configuration, setting)
        setattr(rig.configuration, setting, other if now == one else one)
    catch_work_under_way(rig, dice)
    with fault(name):
        rig.daemon.reload("ports: [" if name == "reload-broken" else None)


def catch_work_under_way(rig, dice):
    """Returns while writes are waiting, or while a serial device owes the reply to a read."""
    if dice.random() < 0.4:
        rig.instruments[DEVICES[0]].catch_a_read()
    else:
        rig.writers.burst(dice.choice(DEVICES), 10, dice)
        time.sleep(dice.uniform(0, 0.2))


def restart(number, rig, dice):
    catch_work_under_way(rig, dice)
    with fault(number.name.lower()):
        rig.daemon.end(number)
        time.sleep(dice.choice((0, dice.uniform(0, 2))))
        rig.daemon.start()


def freeze(name, process, seconds):
    with fault(name):
        process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        process.send_signal(signal.SIGCONT)


def stall(name, seconds, rig, dice):
    catch_work_under_way(rig, dice)
    freeze(name, rig.daemon.process, dice.uniform(*seconds))


def misbehave(port, mode, seconds, rig, dice):
    device = dice.choice(devices_on(port))
    with fault(f"{port}-{mode}", device=device.name):
        rig.instruments[device].mode = mode
        rig.writers.burst(device, dice.choice((45, 70)) if mode == "silent" else 10, dice)
        time.sleep(dice.uniform(*seconds))
        rig.instruments[device].mode = "well"


def hold_line(rig, dice):
    """Another program waits for a unit that is not there, so writes wait in the kernel."""
    with fault("line-held"):
        launch("instrbus", "read", TTY, "--baud", str(BAUD), "--address", "99", "--retries", "0",
               "--timeout", str(dice.randrange(12000, 15000)), "holding:0",
               stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).wait()


def hang_up_line(rig, dice):
    catch_work_under_way(rig, dice)
    for _ in range(100):
        try:
            with fault("line-hangup"), open("/dev/vbus", "rb") as control:
                fcntl.ioctl(control, VBUS_HANGUP, 0)
            return
        except OSError as error:
            # Between two runs of the daemon, nobody has the tty open.
            if error.errno != errno.ENXIO:
                raise
        time.sleep(0.3)


def stop_server(rig, dice):
    with fault("net-down"):
        rig.servers["net"].stop()
        time.sleep(dice.uniform(2, 6))
        rig.servers["net"].start()


def pull_cable(rig, dice):
    with fault("net-cable"):
        rig.writers.burst(dice.choice(devices_on("net")), 10, dice)
        time.sleep(dice.uniform(0, 0.05))
        rig.servers["net"].set_cable(False)
        time.sleep(dice.uniform(4, 9))
        rig.servers["net"].set_cable(True)


def stop_broker(rig, dice):
    with fault("broker-down"):
        rig.broker.stop()
        time.sleep(dice.uniform(2, 9))
        rig.broker.start()


def freeze_broker(rig, dice):
    freeze("broker-frozen", rig.broker.process, dice.uniform(2, 12))


def open_history():
    return contextlib.closing(sqlite3.connect(DISK / "history.db", 30, isolation_level=None))


def shrink_disk():
    """Fails if the files have grown meanwhile."""
    disk = os.statvfs(DISK)
    used = (disk.f_blocks - disk.f_bfree) * disk.f_frsize
    return not busybox("mount", "-o", f"remount,size={used}", DISK, check=False)


def fill_disk(rig, dice):
    # SQLite would go on writing into the space that its write-ahead log already has.
    with open_history() as history:
        history.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    with fault("disk-full"):
        if not any(shrink_disk() for _ in range(50)):
            raise RuntimeError("cannot shrink the disk")
        time.sleep(dice.uniform(12, 20))
        busybox("mount", "-o", f"remount,{DISK_SIZE}", DISK)


def lock_history(rig, dice):
    with open_history() as history:
        history.execute("BEGIN IMMEDIATE")
        with fault("disk-locked"):
            time.sleep(dice.uniform(12, 20))
            history.execute("ROLLBACK")


def step_clock(name, step, rig, dice):
    with fault(name, step=step):
        time.clock_settime(time.CLOCK_REALTIME, time.time() + step)
        time.sleep(dice.uniform(1, 4))
        time.clock_settime(time.CLOCK_REALTIME, time.time() - step)


def pause_reader(rig, dice):
    with fault("reader-paused"):
        rig.daemon.reader_awake.clear()
        time.sleep(dice.uniform(5, 15))
        rig.daemon.reader_awake.set()


# The rest before each fault is in seconds.
Track = namedtuple("Track", "rest deck")
OTHER_PORT = {"gateway_port": ("line", "net")}
TRACKS = {
    "daemon": Track((4, 10), [
        partial(reload, "reload-same"), partial(reload, "reload-broken"),
        partial(reload, "reload-points", moving_register=(200, 300), **OTHER_PORT),
        partial(reload, "reload-timeout", extra_timeout=(0, 20), **OTHER_PORT),
        partial(reload, "reload-line", latency=(40, 30), **OTHER_PORT),
        partial(restart, signal.SIGTERM), partial(restart, signal.SIGKILL),
        partial(stall, "stall-short", (0.5, 5)), partial(stall, "stall-long", (11, 14))]),
    "line": Track((5, 12), [
        partial(misbehave, "line", "silent", (6, 16)), partial(misbehave, "line", "late", (3, 6)),
        partial(misbehave, "line", "slow", (4, 9)), hold_line, hang_up_line]),
    "net": Track((5, 11), [
        partial(misbehave, "net", "silent", (5, 12)), partial(misbehave, "net", "late", (3, 6)),
        partial(misbehave, "net", "0B", (4, 9)), partial(misbehave, "net", "drop", (1, 4)),
        stop_server, pull_cable]),
    "slow": Track((15, 30), [partial(misbehave, "slow", "silent", (10, 20))]),
    "broker": Track((20, 40), [stop_broker, freeze_broker]),
    "disk": Track((10, 30), [fill_disk, lock_history]),
    "clock": Track((10, 25), [
        partial(step_clock, "clock-forward", 40 * DAY), partial(step_clock, "clock-back", -2 * DAY),
        partial(step_clock, "clock-far-back", -40 * DAY)]),
    "reader": Track((25, 60), [pause_reader]),
}


def play(track, rig, dice, rest, until):
    """The first deck is played out whatever the time, so every fault happens in every run."""
    deck, played = [], 0
    while True:
        pause = dice.uniform(*track.rest)
        if played >= len(track.deck) and time.monotonic() + pause > until:
            return
        rest(pause)
        deck = deck or dice.sample(track.deck, len(track.deck))
        deck.pop()(rig, dice)
        played += 1
