"""Imports go one way, folders stay small, and the light paths stay light."""

import pkgutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from fractune import studies

ROOT = Path(__file__).parent.parent


def test_imports_keep_to_the_contracts_in_pyproject():
    lint = "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"
    done = subprocess.run([sys.executable, "-c", lint], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_folder_has_over_15_source_files():
    parts = ("doe", "fem", "mcmc", "studies", "surrogates")
    counts = Counter(f.parent for part in parts for f in (ROOT / part).rglob("*.py"))
    assert {folder: count for folder, count in counts.items() if count > 15} == {}


def test_no_folder_has_the_name_of_a_public_function():
    """Importing it would put the folder in the function's place."""
    assert not {module.name for module in pkgutil.iter_modules(studies.__path__)} & {
        *studies.__all__
    }


@pytest.mark.parametrize("module", ["studies.cli", "fem", "doe", "mcmc", "surrogates"])
def test_importing_loads_neither_torch_nor_gmsh(module):
    code = f"import sys, fractune.{module}; print(sorted({{'torch', 'gmsh'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
