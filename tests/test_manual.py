"""The manual builds, its Python runs, and its commands and study files are well formed."""

import ast
import importlib
import json
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer

from fractune.studies.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, languages):
    pattern = rf"(?ms)^(<!-- not run -->\n)?```(?:{languages})\n(.*?)^```"
    found = re.findall(pattern, page.read_text(encoding="utf-8"))
    return [code for marked, code in found if not marked]


def pages_with(languages):
    pages = [page for page in PAGES if blocks(page, languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page):
    lines = "".join(blocks(page, "sh|bash|console")).replace("\\\n", "").splitlines()
    words = (shlex.split(line.removeprefix("$ "), comments=True) for line in lines)
    return [line for line in words if line and line[0].endswith("fractune")]


def test_the_manual_builds_with_no_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    assert (tmp_path / "guides/records.html").is_file()


@pages_with("python")
def test_the_python_of_a_page_runs(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "page.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pages_with("toml")
def test_the_toml_of_a_page_parses(page):
    assert all(tomllib.loads(code) for code in blocks(page, "toml"))


@pages_with("sh|bash|console")
def test_the_commands_of_a_page_exist_with_their_options(page):
    known = typer.main.get_command(app).commands
    for _, name, *words in (line for line in commands(page) if "--help" not in line):
        options = {o for p in known[name].params for o in (*p.opts, *p.secondary_opts)}
        assert {word for word in words if re.match("--?[a-z]", word)} <= options


@pytest.mark.slow
def test_the_tutorial_finds_the_truth_that_it_states(tmp_path):
    page, folder = ROOT / "docs/start/tutorial.md", tmp_path
    for _, *words in commands(page):
        main = "from fractune.studies.cli import main; main()"
        subprocess.run([sys.executable, "-c", main, *words], cwd=folder, check=True)
        folder = tmp_path / "tutorial"
    bar, sheet = page.read_text(encoding="utf-8").split("\n## 6. ")
    for text, run in ((bar, "run"), (sheet, "sheet/run")):
        found = json.loads((folder / run / "summary.json").read_text())["parameters"]
        truth = re.findall(r"(?m)^\| `(\w+)` \| ([\d.]+) \|", text)
        assert len(truth) == 4
        for name, value in truth:
            assert abs(found[name]["mean"] - float(value)) < 3 * found[name]["sd"], name
    for file in ("prediction/curve.csv", "sheet/next/plan.csv", "sheet/material/material-shell.k"):
        assert (folder / file).is_file()


def test_the_references_are_those_of_the_source():
    tool = runpy.run_path(ROOT / "tools/references.py")
    for name in ("commands", "python"):
        page = (ROOT / f"docs/reference/{name}.md").read_text(encoding="utf-8")
        assert page.endswith(tool[name]()), "run tools/references.py"


def test_the_snippets_and_the_examples_scripts_import_only_public_names():
    reference = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    scripts = [path.read_text(encoding="utf-8") for path in ROOT.glob("studies/examples/*/*.py")]
    codes = [*scripts, *(code for page in PAGES for code in blocks(page, "python"))]
    nodes = [node for code in codes for node in ast.walk(ast.parse(code))]
    used = [n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("fractune.")]
    assert len(used) > 20
    for node in used:
        assert f"\n## {node.module}\n" in reference
        assert {alias.name for alias in node.names} <= {
            *importlib.import_module(node.module).__all__
        }
