"""Whole calibrations that are killed, or lose a worker, against one that was left alone."""

import json
import os
import signal
import socket
import time

import numpy as np
import psutil
import pytest
from processes import dask_cluster, is_gone, wait_until
from restarts import assert_same, finish, interrupt, start, stored
from tensile import FORCE, U, lines, write

from fractune.doe import Job, Runner, Store, WorkersError
from fractune.studies import calibrate, open_calibration

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")

DRIVER = """
import json, os, sys, time
from analytic_bar import PRIORS, TRUTH, bar, record
from fractune.studies import calibrate_function

def logged(values):
    with open("calls", "a") as log:
        print(json.dumps(values), file=log)
    time.sleep(0.02)
    return bar(TRUTH | values)

priors = {name: PRIORS[name] for name in ("sigma_y", "psi_c")}
calibrate_function(logged, priors, record(), "run", **json.loads(sys.argv[1]))
"""
# A shell that starts a job in the background makes it ignore Ctrl-C.
CTRL_C = "import signal; signal.signal(2, signal.default_int_handler)\n"


def own_model(**options):
    return ["-c", CTRL_C + DRIVER, json.dumps(options)]


def calls(folder):
    return [json.loads(line) for line in (folder / "calls").read_text().splitlines()]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return finish(tmp_path_factory.mktemp("unbroken"), own_model(workers=1))


def moments(unbroken, count, seed):
    total = len(list(unbroken.run.store))
    return sorted(np.random.default_rng(seed).choice(total - 1, count, replace=False) + 1)


def test_a_run_killed_again_and_again_repeats_no_solve(unbroken, tmp_path):
    kept = []
    signals = (signal.SIGKILL, signal.SIGINT, signal.SIGKILL)
    for solves, how in zip(moments(unbroken, 3, seed=3), signals, strict=True):
        interrupt(tmp_path, own_model(workers=2), solves, how)
        kept.append((len(calls(tmp_path)), [o.point for o in Store(tmp_path / "run/solves")]))
    assert_same(finish(tmp_path, own_model(workers=2)), unbroken)
    for count, points in kept:
        assert points
        assert not [call for call in calls(tmp_path)[count:] if call in points]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_result(unbroken, tmp_path):
    with dask_cluster(tmp_path) as (address, _, workers):
        driver = start(tmp_path, own_model(executor=address))
        try:
            wait_until(lambda: len(stored(tmp_path)) >= 4 and (tmp_path / "a/calls").exists())
            children = psutil.Process(workers[0].pid).children(recursive=True)
            workers[0].kill()
            assert driver.wait(300) == 0
        finally:
            driver.kill()
        assert children
        assert all(is_gone(child.pid) for child in children)
        wait_until(lambda: not psutil.Process(workers[1].pid).children(), 15)
    assert_same(open_calibration(tmp_path / "run"), unbroken)
    assert not (tmp_path / "calls").exists()
    assert len(calls(tmp_path / "b")) > len(calls(tmp_path / "a"))


@pytest.mark.parametrize("scheme", ["tcp", "tpc"])
def test_an_address_with_no_scheduler_is_explained(monkeypatch, scheme):
    monkeypatch.setattr("fractune.doe.backends._CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        runner = Runner(executor=f"{scheme}://127.0.0.1:{unused.getsockname()[1]}")
        with runner, pytest.raises(WorkersError, match="no Dask scheduler answers"):
            runner.run([Job(lambda x, attempt: {}, 1, "")])


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error_and_what_was_finished_is_kept(tmp_path):
    jobs = [Job(lambda x, attempt: time.sleep(0.2) or {"y": x}, x, "") for x in range(50)]
    with dask_cluster(tmp_path) as (address, scheduler, _):
        runner = Runner(Store(tmp_path / "solves"), executor=address)
        with runner, pytest.raises(WorkersError, match="lost"):
            runner.run(jobs, progress=lambda state: state.done == 3 and scheduler.kill())
    assert len([outcome for outcome in runner.store if outcome.ok]) == len(list(runner.store)) >= 3


STUDY = """
model = "M2"
specimen = { shape = "round_bar", diameter = 5, parallel_length = 30, gauge_length = 25 }
data = [{ file = "test.csv" }]
[parameters]
E = 200e3
nu = 0.3
sigma_y = [350, 500]
H = [1000, 4000]
psi_c = 40
zeta = 5
l_f = 2
[calibration]
max_solves = 260
chains = 4
"""


@pytest.mark.slow
@pytest.mark.parametrize("chains_on", ["surrogate", "fe", "delayed_acceptance"])
def test_the_command_carries_on_with_its_solves_and_chains(tmp_path, chains_on):
    write(tmp_path / "test.csv", "mm,N", lines(U[U < 1.5], FORCE[U < 1.5]))
    write(tmp_path / "study.toml", STUDY + f'chains_on = "{chains_on}"')
    main = CTRL_C + "from fractune.studies.cli import main; main()"
    command = ["-c", main, "calibrate", "../study.toml", "-o", "run"]
    for name in ("whole", "broken"):
        (tmp_path / name).mkdir()
    whole, folder, kept = finish(tmp_path / "whole", command), tmp_path / "broken", {}
    signals = (signal.SIGKILL, signal.SIGINT, signal.SIGTERM, signal.SIGKILL)
    for solves, how in zip(moments(whole, 4, seed=5), signals, strict=True):
        interrupt(folder, command, solves, how)
        kept |= {path: path.stat().st_mtime_ns for path in stored(folder) if path not in kept}
    damaged, _ = kept.popitem()
    damaged.write_bytes(damaged.read_bytes()[:-100])
    assert_same(finish(folder, command), whole)
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert (
        len(list(Store(folder / "run/solves"))) == len(stored(folder)) == len(list(whole.run.store))
    )


@pytest.mark.slow
def test_a_disk_that_fills_as_the_results_are_written(unbroken, tmp_path):
    size = (unbroken.folder / "posterior.nc").stat().st_size - 1000
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))\n"
    flag, code, options = own_model(workers=2)
    assert start(tmp_path, [flag, limit + code, options]).wait() == 1
    before = calls(tmp_path)
    assert_same(finish(tmp_path, own_model(workers=2)), unbroken)
    assert calls(tmp_path) == before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")
def test_a_revised_study_reuses_solves_unless_its_mesh_changed(tmp_path):
    def reused(study, rows):
        before = len(stored(tmp_path))
        write(tmp_path / "test.csv", "<img src=x> Ext (mm),Load (N)", lines(-U[rows], FORCE[rows]))
        run = calibrate(write(tmp_path / "study.toml", study), tmp_path / "run", workers=1)
        assert "<img src=x>" not in (run.folder / "report.html").read_text(encoding="utf-8")
        return run.summary["fe_solves"] - (len(stored(tmp_path)) - before)

    study, design = STUDY.replace("260", "45"), 16
    assert reused(study, U < 1.5) == 0
    assert reused(study.replace("45", "60") + 'sampler = "mh"', U < 1.5) >= design
    assert reused(study, U < 1.3) >= design
    assert reused(study.replace("diameter = 5", "taper = 0.003, diameter = 5"), U < 1.3) == 0
