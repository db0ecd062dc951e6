"""Real processes, which hang, die and are orphaned."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import psutil
import pytest
from processes import is_gone, wait_until

from fractune.doe import Job, Runner, Store, WorkersError
from fractune.doe.processes import started_early

posix = pytest.mark.skipif(os.name != "posix", reason="uses signals")


def jobs(function, points):
    return [Job(function, point, "") for point in points]


def test_workers_are_warm_light_single_threaded_and_closed(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")

    def describe(point, attempt):
        from threadpoolctl import threadpool_info

        print("output must not reach the pipe")
        threads = [library["num_threads"] for library in threadpool_info()]
        return {"pid": os.getpid(), "threads": threads, "torch": "torch" in sys.modules}

    before = psutil.Process().children(recursive=True)
    with Runner(workers=1) as runner:
        first, second = (runner.run(jobs(describe, [batch]))[0].values for batch in range(2))
    assert first == second
    assert first["pid"] != os.getpid()
    assert set(first["threads"]) <= {1}
    assert not first["torch"]
    assert psutil.Process().children(recursive=True) == before


@posix
def test_a_dead_worker_costs_no_attempt_and_no_other_job(tmp_path):
    def fragile(point, attempt):
        if point == "always" or (point == "once" and not (tmp_path / "died").exists()):
            (tmp_path / ("died" if point == "once" else "other")).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"attempt": attempt}

    with Runner(Store(tmp_path), workers=2) as runner:
        once, always, never = runner.run(jobs(fragile, ["once", "always", "never"]))
    assert once.values == never.values == {"attempt": 0}
    assert always.failure.kind == "crash"
    assert "memory" in always.failure.message


@pytest.mark.parametrize("own_executor", [False, True])
def test_the_time_limit_stops_code_that_never_lets_go(tmp_path, own_executor):
    batch = jobs(lambda count, attempt: {"sum": sum(range(count))}, [10**15, 4])
    with ThreadPoolExecutor(1) as threads:
        options = {"executor": threads} if own_executor else {"workers": 1}
        with Runner(Store(tmp_path), time_limit=0.5, **options) as runner:
            stuck, quick = runner.run(batch)
            assert runner.run(batch)[0].reused
    assert (stuck.failure.kind, stuck.attempts, quick.values) == ("timeout", 1, {"sum": 6})
    with Runner(Store(tmp_path), time_limit=60) as patient:
        assert patient.run(jobs(lambda count, attempt: {}, [10**15]))[0].ok


def test_a_broken_executor_is_an_error_and_not_a_failed_job(tmp_path):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        runner = Runner(Store(tmp_path), executor=pool)
        assert runner.run(jobs(lambda x, attempt: {"y": x}, [2]))[0].values == {"y": 2}
        with pytest.raises(WorkersError, match="lost"):
            runner.run(jobs(lambda x, attempt: os._exit(1), [3]))
    assert [o.ok for o in Store(tmp_path)] == [True]


DRIVER = """
import os, subprocess, sys
from fractune.doe import Job, Runner, Store

def work(point, attempt):
    if point == 2:
        child = subprocess.Popen(["sleep", "100"])
        print(os.getpid(), child.pid, file=sys.stderr)
        sum(range(10**10))
    return {}

with Runner(Store(sys.argv[1]), workers=1) as runner:
    runner.run(Job(work, point, "") for point in range(5))
"""


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_nothing_outlives_the_driver_and_finished_jobs_are_kept(tmp_path, name):
    command = [sys.executable, "-c", "import signal; signal.signal(2, signal.default_int_handler)"]
    command[-1] += DRIVER
    with subprocess.Popen([*command, tmp_path], stderr=subprocess.PIPE) as driver:
        pids = [int(word) for word in driver.stderr.readline().split()]
        family = [child.pid for child in psutil.Process(driver.pid).children(recursive=True)]
        driver.send_signal(getattr(signal, name))
        assert len(pids) == 2
        assert set(pids) < set(family)
        wait_until(lambda: all(map(is_gone, family)), seconds=15)
    assert sorted((o.point, o.ok) for o in Store(tmp_path)) == [(0, True), (1, True)]


def test_a_worker_with_another_release_is_refused(monkeypatch):
    monkeypatch.setattr("fractune.doe.attempts._release", lambda: "0.0.1")
    with Runner(workers=1) as runner, pytest.raises(WorkersError, match="same release"):
        runner.run(jobs(lambda x, attempt: {}, [1]))


@pytest.mark.parametrize(("preload", "loaded"), [("wave", True), ("no_such_module", False)])
def test_workers_that_started_early_are_used_and_closed(preload, loaded):
    def describe(point, attempt):
        return {"pid": os.getpid(), "loaded": "wave" in sys.modules}

    before = psutil.Process().children(recursive=True)
    with started_early(2, preload), Runner(workers=1) as runner:
        early = {child.pid for child in psutil.Process().children(recursive=True)}
        (outcome,) = runner.run(jobs(describe, [0]))
    assert outcome.values["pid"] in early
    assert outcome.values["loaded"] == loaded
    assert psutil.Process().children(recursive=True) == before
