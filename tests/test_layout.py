"""The four libraries stand alone, and the light paths stay light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def foreign_imports(path, package):
    depth = len(path.relative_to(ROOT / package).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            if node.level > depth or (not node.level and node.module.startswith("fractune")):
                yield ast.unparse(node)
        elif isinstance(node, ast.Import) and any(
            a.name.startswith("fractune") for a in node.names
        ):
            yield ast.unparse(node)


@pytest.mark.parametrize("package", ["fem", "doe", "surrogates", "mcmc"])
def test_a_library_imports_no_other_part(package):
    files = list((ROOT / package).rglob("*.py"))
    assert files
    assert [(f.name, line) for f in files for line in foreign_imports(f, package)] == []


@pytest.mark.parametrize("module", ["studies.cli", "fem", "doe", "mcmc", "surrogates"])
def test_importing_loads_neither_torch_nor_gmsh(module):
    code = f"import sys, fractune.{module}; print(sorted({{'torch', 'gmsh'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
