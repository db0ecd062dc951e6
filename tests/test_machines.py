"""Clusters, shared machines and installs."""

import errno
import os
import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from fractune.doe import Runner, WorkersError
from fractune.studies import load_study, simulate
from fractune.studies.errors import StudyWarning
from fractune.studies.inverse.forward import fe_job
from fractune.studies.inverse.forward.experiment import Experiment
from fractune.studies.inverse.forward.fe_model import FEModel

ROOT = Path(__file__).parent.parent
BAR = """model = "M2"
specimen = { shape = "round_bar", diameter = 4, parallel_length = 10 }
parameters = { E = 7e4, nu = 0.3, sigma_y = 300, H = 1000, psi_c = 9, zeta = 2, l_f = 2 }
"""


@pytest.fixture
def bar(tmp_path):
    (tmp_path / "bar.toml").write_text(BAR)
    return tmp_path / "bar.toml"


def test_a_worker_with_another_solver_is_refused(bar, monkeypatch):
    def upgrade():
        monkeypatch.setattr(fe_job, "solver_identity", lambda: "99 (later)")

    with (
        ThreadPoolExecutor(1, initializer=upgrade) as worker,
        Runner(executor=worker) as runner,
        pytest.raises(WorkersError, match=r"a worker has the solver 99 \(later\)"),
    ):
        study = load_study(bar)
        replace(FEModel.of(study, Experiment.of(study, 0.1, 0.5)), runner=runner).solve([{}])


@pytest.mark.skipif(sys.platform != "linux", reason="moves the home folder")
def test_the_libraries_load_where_nothing_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    moved = {name: str(tmp_path / "file/home") for name in ("HOME", "XDG_CACHE_HOME")}
    # Of numba's places for a cache, this leaves only the one in the home folder.
    moved["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserWideCacheLocator"
    code = (
        "import fractune.fem.solver.driver, fractune.mcmc.quadratic\n"
        "from fractune.mcmc.diagnostics import arviz\n"
        "print(arviz().__name__)"
    )
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=os.environ | moved, capture_output=True, text=True)
    assert done.stdout == "arviz\n", done.stderr
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_needs_no_flock(bar, tmp_path, monkeypatch, recwarn, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    for _ in range(2):
        assert simulate(bar, tmp_path / "out").status == "broken"
    warned = [str(each.message) for each in recwarn if each.category is StudyWarning]
    assert code == errno.ENOSYS or "has no locks" in warned[0]


@pytest.mark.parametrize("status", [0, 1])
def test_the_install_goes_on_without_the_cpu_build_of_torch(tmp_path, monkeypatch, capsys, status):
    install, calls = runpy.run_path(ROOT / "tools/run.py")["install"], []
    monkeypatch.setitem(install.__globals__, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr("venv.create", lambda *_, **__: None)
    monkeypatch.setattr("sys.platform", "linux")
    answer = subprocess.CompletedProcess([], status)
    monkeypatch.setattr("subprocess.run", lambda command, **_: calls.append(command) or answer)
    monkeypatch.setattr("subprocess.call", lambda command, **_: calls.append(command))
    install(".")
    assert [command[-1] for command in calls] == ["torch", "."]
    assert ("CUDA" in capsys.readouterr().out) == bool(status)
