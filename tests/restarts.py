"""Calibrations in a process of their own, which a test can kill."""

import os
import subprocess
import sys

import numpy as np
import psutil
from processes import is_gone, wait_until

from fractune.studies import open_calibration


def start(folder, arguments):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment)


def finish(folder, arguments):
    assert start(folder, arguments).wait() in (0, 3)
    return open_calibration(folder / "run")


def stored(folder):
    return sorted((folder / "run/solves").glob("*/[0-9a-f]*.npz"))


def interrupt(folder, arguments, solves, how):
    """Send the signal once this many solves are stored, and see the whole family end."""
    driver = start(folder, arguments)
    try:
        wait_until(lambda: len(stored(folder)) >= solves or driver.poll() is not None, 600)
        family = [child.pid for child in psutil.Process(driver.pid).children(recursive=True)]
        driver.send_signal(how)
        assert driver.wait(60) != 0
    finally:
        driver.kill()
    wait_until(lambda: all(map(is_gone, family)), 15)
    assert not (folder / "run/summary.json").exists()


def assert_same(first, second):
    assert first.summary["parameters"] == second.summary["parameters"]
    assert first.summary["fe_solves"] == second.summary["fe_solves"]
    for name, draws in first.draws.items():
        np.testing.assert_array_equal(draws, second.draws[name])
