# SPDX-License-Identifier: GPL-2.0
"""The daemon and the broker. They run in a root in memory, because the virtual clock races
ahead whenever a program waits for one of the host's files."""
import fcntl
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

from journal import note, spawn

ROOT = Path("/run/root")
PATIENCE = 30
BROKER_FILE = """listener 1883 127.0.0.1
allow_anonymous true
persistence true
persistence_location /tmp/
max_queued_messages 0
set_tcp_nodelay true
log_dest none
"""


def busybox(*arguments, check=True):
    return subprocess.run([ROOT / "bin/busybox", *arguments], check=check,
                          stderr=None if check else subprocess.DEVNULL).returncode


def launch(program, *arguments, **options):
    return subprocess.Popen([ROOT / "bin/busybox", "chroot", ROOT, f"/bin/{program}", *arguments],
                            **options)


class Broker:
    def __init__(self):
        (ROOT / "broker.conf").write_text(BROKER_FILE)
        self.start()

    def start(self):
        self.process = launch("mosquitto", "-c", "/broker.conf")

    def stop(self):
        """It saves its queues, so whatever the subscriber misses is the daemon's doing."""
        self.process.terminate()
        if self.process.wait(PATIENCE):
            raise RuntimeError("the broker failed")


class Daemon:
    def __init__(self, configuration):
        self.configuration = configuration
        self.run = 0
        self.ended = threading.Event()
        self.settled = threading.Event()
        self.reader_awake = threading.Event()
        self.reader_awake.set()
        self.readers = []

    def write_file(self, text=None):
        (ROOT / "plant.new").write_text(text or self.configuration.text())
        os.replace(ROOT / "plant.new", ROOT / "plant.yaml")

    def start(self):
        self.write_file()
        self.run += 1
        self.ended.clear()
        self.settled.clear()
        note("start", run=self.run)
        self.process = launch("instrbusd", "--config", "/plant.yaml", "--json",
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        # The smallest pipe, so that a reader's pause soon reaches the daemon.
        fcntl.fcntl(self.process.stdout, fcntl.F_SETPIPE_SZ, 4096)
        self.readers += [spawn(self.read_samples, self.process, self.run),
                         spawn(self.read_log, self.process, self.run)]
        self.settled.wait(PATIENCE)

    def read_samples(self, process, run):
        with process.stdout:
            for line in process.stdout:
                note("json", run=run, line=line.decode())
                self.reader_awake.wait()

    def read_log(self, process, run):
        with process.stderr:
            for line in process.stderr:
                note("log", run=run, line=line.decode().rstrip())
                if b"ready, with" in line or b"reloaded" in line:
                    self.settled.set()
        note("exit", run=run, status=process.wait())
        self.settled.set()
        self.ended.set()

    def reload(self, text=None):
        self.write_file(text)
        self.settled.clear()
        self.process.send_signal(signal.SIGHUP)
        self.settled.wait(PATIENCE)

    def end(self, number):
        note("signal", run=self.run, name=number.name)
        self.process.send_signal(number)
        if not self.ended.wait(PATIENCE):
            self.end(signal.SIGKILL)

    def supervise(self, seconds):
        """Passes the time, and restarts a daemon that ends by itself, as systemd would."""
        while self.ended.wait(seconds):
            time.sleep(1)
            self.start()
            if self.ended.is_set() and self.run > 200:
                raise RuntimeError("the daemon does not start")
