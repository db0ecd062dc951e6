"""What a release offers to other programs, as plain data: names, options, keys and columns."""

import ast
import csv
import dataclasses
import importlib
import json
import re
import tomllib
import typing
from pathlib import Path

import h5py
import numpy as np
import typer
from pydantic import BaseModel
from small_study import STUDY, write_study

from fractune.fem.models import MODELS
from fractune.fem.shapes import SHAPES
from fractune.studies.cli import app
from fractune.studies.study import parameters, tables


def python_names(reference):
    """From the text of the Python reference: each name's signature, or "" for a plain attribute."""
    found = {}
    for line in reference.splitlines():
        if line.startswith("## "):
            package = line[3:]
        elif head := re.match(r"- \*\*`(\w+)(\(.*?\))?`\*\*", line):
            found[owner := f"{package}.{head[1]}"] = head[2] or ""
            members = re.findall(r"`(\w+)(\(.*?\))?`", line.partition(" Has ")[2])
            found |= {f"{owner}.{name}": signature for name, signature in members}
    return found


def constructors(references):
    """The signature of every public class, even of those that are only returned. `references` is
    the namespace of tools/references.py."""
    places = [
        f"{package}.{name}"
        for package in references["PACKAGES"]
        for name in importlib.import_module(f"fractune.{package}").__all__
    ]
    found = {}
    for place in (*places, *references["RESULTS"]):
        home, _, name = place.rpartition(".")
        value = getattr(importlib.import_module(f"fractune.{home}"), name)
        if isinstance(value, type):
            found[place if place in places else name] = references["_signature"](value)
    return found


def takes_every_call_of(old, new):
    """Whether a call that suits the signature `old` means the same to `new`."""

    def parts(signature):
        given = ast.parse(f"def f{signature}: ...").body[0].args
        names = [argument.arg for argument in given.args]
        defaults = dict.fromkeys(names) | dict(zip(names[::-1], given.defaults[::-1], strict=False))
        defaults |= dict(zip([a.arg for a in given.kwonlyargs], given.kw_defaults, strict=True))
        stars = {key for key in ("vararg", "kwarg") if getattr(given, key)}
        return names, {name: node and ast.unparse(node) for name, node in defaults.items()}, stars

    if not old or not new:
        return old == new
    (order, defaults, stars), (new_order, new_defaults, new_stars) = parts(old), parts(new)
    return (
        new_order[: len(order)] == order
        and stars <= new_stars
        and all(n in new_defaults and x in (None, new_defaults[n]) for n, x in defaults.items())
        and all(x is not None for n, x in new_defaults.items() if n not in defaults)
    )


def command_line():
    group = typer.main.get_command(app)
    found = [f"fractune {option}" for p in group.params for option in p.opts]
    for name, command in group.commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found += [name, *(f"{name} argument {i + 1}" for i in range(len(arguments)))]
        found += [
            f"{name} argument {i + 1} repeats" for i, p in enumerate(arguments) if p.nargs < 0
        ]
        for p in (p for p in command.params if p not in arguments):
            kind = "" if p.is_flag else " VALUE..." if p.multiple else " VALUE"
            found += [f"{name} {option}{kind}" for option in (*p.opts, *p.secondary_opts)]
    return sorted(found)


def required_on_the_command_line():
    commands = typer.main.get_command(app).commands
    return {name: sum(p.required for p in command.params) for name, command in commands.items()}


def study_keys():
    def keys(place, kind):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            for name, field in kind.model_fields.items():
                yield f"{place}{name}"
                yield from keys(f"{place}{name}.", field.annotation)
        elif typing.get_origin(kind) is typing.Literal:
            yield from (f"{place[:-1]} = {value}" for value in typing.get_args(kind))
        else:
            for inner in typing.get_args(kind):
                yield from keys(place, inner)

    found = [*keys("", tables.StudyTable), *(f"prior {form}" for form in parameters.FORMS)]
    found += [*keys("shape: ", tables.ShapeTable), *keys("mesh: ", tables.MeshTable)]
    found += [f"{n}: {f.name}" for n, shape in SHAPES.items() for f in dataclasses.fields(shape)]
    found += [f"{n}: {key}" for n, model in MODELS.items() for key in model.parameters]
    return sorted(set(found))


def outputs(fractune, folder):
    """Run every command that writes. Returns their exit statuses, and what their files hold."""
    finite = STUDY.replace("element_size = 1", "element_size = 1\nkinematics = 'finite'")
    text = finite.replace("E = [55e3, 90e3]", "E = 70e3")
    source = finite, {"E": 70e3, "sigma_y": 320.0, "psi_c": 12.0}
    settings = "[calibration]\nregressor = 'chaos'\nscheme = 'E-P-D'\n"
    study = write_study(folder / "in", text, more=settings, source=source)
    out, record, one = folder / "out", folder / "in/test.csv", ("--workers", 1)
    run, sizes = out / "calibrate", ("--diameter", 4, "--gauge-length", 10)
    commands = {
        "calibrate": (study, *one),
        "simulate": (study,),
        "compare": (run, run),
        "export": (run,),
        "whatif": (run, "--sweep", "psi_c=10,12", "--check", *one),
        "sensitivity": (run, *one),
        "equivalence": (run, "--sweep", "psi_c=12", "--to", "M2", "--within", "zeta=2", *one),
        "predict": (run, *one),
    }
    statuses = {n: fractune(n, *words, "-o", out / n)[0] for n, words in commands.items()}
    statuses["verify"] = fractune("verify", run, "--solves", 20, *one)[0]
    statuses["verify --refine"] = fractune("verify", run, "--refine", 2, "--solves", 2, *one)[0]
    statuses["init"] = fractune("init", record, *sizes, "-o", out / "init.toml")[0]
    statuses["inspect"], printed = fractune("inspect", record, "--json")
    (out / "inspect.json").write_text(printed)
    statuses["bad input"] = fractune("simulate", folder / "none.toml", "-o", folder / "x")[0]
    statuses["bad option"] = fractune("simulate", "--none")[0]
    study.write_text(study.read_text() + "[solver]\ntime_limit = 1e-9\n")
    statuses["failed"] = fractune("simulate", study, "-o", folder / "y")[0]
    summary = json.loads((run / "summary.json").read_text())
    files = _contents(out)
    (run / "summary.json").write_text(json.dumps(summary | {"verified": False}))
    statuses["not verified"] = fractune("export", run, "-o", folder / "z")[0]
    return statuses, files


def _contents(folder):
    # These have names made from their content, or are only there to save time.
    stores = {"solves", "inputs", "surrogates", "fields"}
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    kept = (name for name in names if not stores & {*name.parts} and name.name[0] != ".")
    return {name.as_posix(): _keys(folder / name) for name in kept}


def _keys(path: Path):
    """A table's columns in their order, and any other file's keys."""
    if path.suffix == ".csv":
        return next(csv.reader(path.read_text(encoding="utf-8").splitlines()))
    if path.suffix == ".json":
        return sorted(set(_paths(json.loads(path.read_bytes()))))
    if path.name == "init.toml":
        return sorted(tomllib.loads(path.read_text(encoding="utf-8")))
    if path.name == "inference.npz":
        with np.load(path) as file:
            return sorted(file)
    if path.suffix == ".nc":
        with h5py.File(path) as file:
            return [f"{group}/{name}" for group in file for name in file[group]]
    return []


def _paths(content, place=""):
    if isinstance(content, list):
        for item in content:
            yield from _paths(item, place)
    elif isinstance(content, dict) and place not in ("inputs.", "identifiability.pressing."):
        for key, item in content.items():
            yield place + key
            yield from _paths(item, f"{place}{key}.")
