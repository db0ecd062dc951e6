import functools
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Before NumPy loads. With a test process on each core, BLAS threads only wait for one another.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's measurements, which the project does not ship."""
    folder = os.environ.get("FRACTUNE_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set FRACTUNE_DATA to the folder of real test records")
    return Path(folder).resolve()


@pytest.fixture
def fractune(monkeypatch, capsys):
    """Runs a command in this process. Returns its exit status and all that it printed."""
    from fractune.studies import cli

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["fractune", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, "".join(capsys.readouterr())

    return command


@functools.cache
def gmsh_loads():
    return not subprocess.run([sys.executable, "-c", "import gmsh"], capture_output=True).returncode


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Without gmsh's system libraries, a test that fails for want of them is skipped."""
    report = yield
    unloadable = r"gmsh, which cannot be loaded|cannot open shared object"
    if report.failed and re.search(unloadable, str(report.longrepr)) and not gmsh_loads():
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, "gmsh needs libGLU")
    return report
