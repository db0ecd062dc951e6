"""What each release offered keeps working. Adding passes; removing or renaming fails.

A file in released/ is what `surface.py` found in that release. Never write one again.
"""

import importlib
import json
import runpy
from importlib import metadata
from pathlib import Path

import pytest
import surface

ROOT = Path(__file__).parent.parent
RELEASES = sorted((ROOT / "tests/released").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_bytes())


def test_the_python_names_keep_their_arguments(released):
    now = surface.python_names(runpy.run_path(ROOT / "tools/references.py")["python"]())
    assert released["python"].keys() - now.keys() == set()
    for name, signature in released["python"].items():
        assert surface.takes_every_call_of(signature, now[name]), f"{name}{signature}"


def test_the_classes_keep_their_constructors():
    now = surface.constructors(runpy.run_path(ROOT / "tools/references.py"))
    releases = sorted((ROOT / "tests/released/constructors").glob("*.json"))
    assert [path.name for path in releases] == [path.name for path in RELEASES]
    for path in releases:
        for name, signature in json.loads(path.read_bytes()).items():
            assert surface.takes_every_call_of(signature, now[name]), f"{name}{signature}"


@pytest.mark.parametrize(
    ("new", "passes"),
    [
        ("(a, b=1, d=3, *, c=None, e=4)", True),
        ("(a=0, b=1, c=None)", True),
        ("(b, a=1, *, c=None)", False),
        ("(a, b=2, *, c=None)", False),
        ("(a, *, b=1, c=None)", False),
        ("(a, b=1, *, d=None)", False),
        ("(a, b=1, *, c=None, d)", False),
        ("", False),
    ],
)
def test_only_additions_pass_for_the_same_signature(new, passes):
    assert surface.takes_every_call_of("(a, b=1, *, c=None)", new) == passes


def test_the_command_keeps_its_options(released):
    [entry] = metadata.entry_points(group="console_scripts", name="fractune")
    assert entry.load() is importlib.import_module("fractune.studies.cli").main
    assert set(released["commands"]) - set(surface.command_line()) == set()
    required = surface.required_on_the_command_line()
    assert [name for name, count in released["required"].items() if required[name] > count] == []


def test_the_study_file_keeps_its_keys(released):
    assert set(released["study_keys"]) - set(surface.study_keys()) == set()


def test_the_commands_keep_their_statuses_and_their_files(fractune, tmp_path):
    statuses, files = surface.outputs(fractune, tmp_path)
    for released in (json.loads(path.read_bytes()) for path in RELEASES):
        assert {name: statuses[name] for name in released["statuses"]} == released["statuses"]
        assert released["files"].keys() - files.keys() == set()
        for name, keys in released["files"].items():
            assert [key for key in files[name] if key in keys] == keys, name
