# SPDX-License-Identifier: GPL-2.0
"""Inside the virtual machine: rig FOLDER SEED SECONDS [--no-deadline-keys].
FOLDER has the programs in root/, and gets the journal and the history's files."""
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import faults
import journal
import rtu
import tcp
import watchers
from devices import Instrument
from plant import DEVICES, SERVERS, Configuration, devices_on
from programs import ROOT, Broker, Daemon, busybox
from writers import Writers


def set_up(folder):
    subprocess.run(["/bin/busybox", "cp", "-a", folder / "root", ROOT], check=True)
    ROOT.chmod(0o755)
    for name in ("dev", "proc", "sys", "tmp"):
        (ROOT / name).mkdir()
        busybox("mount", "-o", "rbind", f"/{name}", ROOT / name)
    faults.DISK.mkdir()
    busybox("mount", "-t", "tmpfs", "-o", faults.DISK_SIZE, "disk", faults.DISK)
    busybox("ip", "link", "set", "lo", "up")
    busybox("rmmod", "n_instrbus")
    busybox("insmod", ROOT / "n_instrbus.ko")
    # Python's own pages must not come from the host in the middle of the run either.
    for path in {line.split()[-1] for line in open("/proc/self/maps") if " /" in line}:
        Path(path).read_bytes()


class Rig:
    def __init__(self, seed, configuration):
        self.seed, self.configuration = seed, configuration
        self.instruments = {each: Instrument(each, self.dice(each.name)) for each in DEVICES}
        rtu.Line(self.units_on("line"))
        self.servers = {name: tcp.Server(name, self.units_on(name)) for name in SERVERS}
        self.broker = Broker()
        self.daemon = Daemon(configuration)
        self.writers = Writers(configuration)

    def dice(self, purpose):
        """Each thread has its own, so the seed fixes its choices however the threads interleave."""
        return random.Random(f"{self.seed} {purpose}")

    def units_on(self, port):
        return {device.unit: self.instruments[device] for device in devices_on(port)}

    def play(self, seconds):
        until, finished = time.monotonic() + seconds, threading.Event()
        journal.spawn(self.writers.trickle, self.dice("writes"), finished)
        others = [journal.spawn(faults.play, track, self, self.dice(name), time.sleep, until)
                  for name, track in faults.TRACKS.items() if name != "daemon"]
        faults.play(faults.TRACKS["daemon"], self, self.dice("daemon"), self.daemon.supervise,
                    until)
        while any(thread.is_alive() for thread in others):
            self.daemon.supervise(0.5)
        finished.set()

    def settle(self):
        """Time for late writes to show, the broker to catch up, and every device to be found."""
        self.daemon.supervise(20)
        for _ in range(100):
            if all(time.monotonic() - each.last_answer < 1 for each in self.instruments.values()):
                break
            self.daemon.supervise(1)
        self.daemon.supervise(3)

    def run(self, seconds):
        journal.note("plant", seed=self.seed, epoch=time.time() - time.monotonic(),
                     **self.configuration.facts())
        watchers.start(self.configuration, self.dice("reads"))
        time.sleep(2)  # for the subscriber to get its session
        self.daemon.start()
        if self.daemon.ended.is_set():
            sys.exit(f"the daemon does not start:\n{journal.read_back()}")
        self.play(seconds)
        self.settle()
        self.daemon.end(signal.SIGTERM)
        for reader in self.daemon.readers:
            reader.join()
        time.sleep(1)
        journal.note("end")


def main():
    folder, seed, seconds = Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3])
    set_up(folder)
    rig = Rig(seed, Configuration("--no-deadline-keys" not in sys.argv))
    rig.run(seconds)
    rig.broker.stop()
    (folder / "journal.jsonl").write_text(journal.read_back())
    for path in faults.DISK.iterdir():
        shutil.copyfile(path, folder / path.name)
    os.sync()


main()
