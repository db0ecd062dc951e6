"""Helpers for tests that start and kill processes."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import psutil


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return result


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def dask_cluster(folder):
    """A scheduler and two workers on loopback, each a process with a folder of its own."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}

    def start(name, *words):
        (folder / name).mkdir()
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        with (folder / name / "log").open("w") as log:
            process = subprocess.Popen(
                [*command, "--dashboard-address", "127.0.0.1:0"],
                cwd=folder / name,
                env=environment,
                stderr=log,
            )
        stack.callback(process.wait)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        scheduler = start(
            "scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json"
        )
        file = folder / "scheduler/address.json"
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start(n, "worker", address, "--nthreads", "1", "--no-nanny") for n in "ab"]
        wait_until(lambda: all("Registered to" in (folder / n / "log").read_text() for n in "ab"))
        yield address, scheduler, workers
