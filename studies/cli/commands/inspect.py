import json
from pathlib import Path
from typing import Annotated

import typer

from ...errors import InputError
from ..options import Patterns, Reading, Sizes, option


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A test, a workbook or folder of tests, a DIC map, a mesh or a DXF drawing.",
        ),
    ],
    reading: Reading,
    sizes: Sizes,
    as_json: Annotated[bool, typer.Option("--json", help="Print the facts as JSON.")] = False,
    plot: Annotated[Path | None, option("PNG", "Draw the curves, the map or the mesh.")] = None,
    tests: Patterns = None,
) -> None:
    """Show what is read from tests, a map, a mesh or a drawing, and what is done to it."""
    from ....fem.meshes.files import is_mesh_file

    is_drawing = file.suffix.lower() == ".dxf"
    if not file.is_dir() and (is_drawing or is_mesh_file(file)):
        if any([tests, *vars(reading).values(), *vars(sizes).values()]):
            kind = "drawing" if is_drawing else "mesh"
            raise InputError(f"{file} is a {kind}, so it takes only --json and --plot")
        return (_drawing if is_drawing else _mesh)(file, as_json, plot)
    from ...inspection.tests import inspect_tests
    from ...records import Dimensions

    facts, text = inspect_tests(reading.table(file), Dimensions(**vars(sizes)), tests or (), plot)
    print(json.dumps(facts, indent=2) if as_json else text)


def _mesh(file: Path, as_json: bool, plot: Path | None) -> None:
    from ...inspection.mesh_facts import MeshFile

    mesh = MeshFile.read(file)
    if plot:
        from ...inspection.picture import draw

        draw(mesh.listing, plot)
    print(json.dumps(mesh.facts(), indent=2) if as_json else mesh.describe())


def _drawing(file: Path, as_json: bool, plot: Path | None) -> None:
    from ...inspection.outline import drawing_facts

    facts = drawing_facts(file, plot)
    sentences = (f"{note[0].upper()}{note[1:]}." for note in facts["notes"])
    print(json.dumps(facts, indent=2) if as_json else "\n".join([*sentences, "", facts["study"]]))
