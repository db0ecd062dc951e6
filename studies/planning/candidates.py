"""The tests that could be ordered: a specimen, and the direction in which it is cut."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from ...fem import ModelError, Specimen
from ...fem.directions.axes import NAMED, Direction, direction_of
from ...fem.shapes import Dogbone, GroovedPlate, PlateWithHole, RoundBar, Shape, Shear
from ..errors import InputError, warn
from ..inverse.forward.experiment import Experiment
from ..inverse.observations.geometries import Geometry
from ..records import DataTable
from ..study import Study
from ..study.joining import joined_study
from .catalogue import Keys, Stock, built_in, shape_of

IN_THE_PLANE: tuple[Direction, ...] = (0.0, 45.0, 90.0)


@dataclass(frozen=True, eq=False)
class Form:
    """A specimen, however it is cut: that of the `table` in this `study`. `keys` are what a
    [[data]] table of the calibration's own study would give as its `specimen`."""

    name: str
    study: Study
    table: DataTable
    keys: Keys | str | None

    @cached_property
    def shape(self) -> Shape | None:
        return shape_of(self.study, self.study.specimen_table(self.table))

    @property
    def is_smooth(self) -> bool:
        return isinstance(self.shape, Dogbone | RoundBar) and not self.shape.notch_radius

    def cut(self, direction: Direction) -> DataTable:
        return self.table.model_copy(update={"direction": direction})

    def specimen(self, direction: Direction) -> Specimen:
        specimen = self.study.specimen(test=self.cut(direction))
        crosshead = self.table.channel == "crosshead"
        return replace(specimen, extensometer=None) if crosshead else specimen

    def experiment(self, direction: Direction, travel: float, floor: float) -> Experiment:
        test = self.cut(direction)
        if not test.strain_rate:  # There may be no record to take one from.
            test = test.model_copy(update={"speed": self.study.tables.loading.rate})
        found = Experiment.of(self.study, travel, floor, test)
        return replace(found, specimen=self.specimen(direction))


@dataclass(frozen=True, eq=False)
class Candidate:
    """`tested` holds the study's tests of this very specimen, if there are any."""

    name: str
    form: Form
    direction: Direction
    tested: Geometry | None = None


def _new_test(study: Study, keys: Keys | None = None) -> DataTable:
    """It has no record yet, and runs as slowly as the slowest of the study's tests."""
    rates = [study.strain_rate(test) for test in (*study.fitted, None)] if study.is_timed else []
    rate = min(filter(None, rates), default=None)
    return DataTable(file=study.path, specimen=keys, strain_rate=rate)


def from_file(study: Study, path: Path) -> Candidate:
    """Of a file with a [specimen] table, as `predict` reads it."""
    joined = joined_study(study, path)
    keys = joined.specimen_table()
    direction = keys.pop("direction", 0.0)
    keys |= {
        k: (path.parent / keys[k]).resolve().as_posix()
        for k in ("mesh", "drawing")
        if isinstance(keys.get(k), str)
    }
    form = Form(_file_name(path.stem), joined, _new_test(joined), keys)
    form.specimen(direction)  # A fault in the file is found before any solve.
    return Candidate(form.name, form, direction)


def directions_for(
    study: Study, stock: Stock | None, given: Sequence[float | str]
) -> tuple[Direction, ...]:
    """A bar is tested along its axis, unless its tests show that it was cut from a plate."""
    is_sheet = stock is not None and not stock.is_round
    try:
        wanted = _distinct(map(direction_of, given))
    except ModelError as error:
        raise InputError(str(error)) from None
    if is_sheet and "ND" in wanted:
        raise InputError(
            "a sheet cannot be pulled through its thickness. Leave out the direction ND, or give "
            "the diameter of the bars that can be cut that way"
        )
    if wanted:
        return wanted
    own: list[Direction] = [study.direction(test) for test in study.fitted or (None,)]
    return _distinct(own, IN_THE_PLANE if is_sheet or any(own) else ())


def _distinct(*groups: Iterable[Direction]) -> tuple[Direction, ...]:
    found: dict[Direction, None] = {each: None for group in groups for each in group}
    return tuple(found)


def candidates_of(
    study: Study,
    geometries: Sequence[Geometry],
    stock: Stock | None,
    files: Sequence[Path],
    directions: Sequence[Direction],
) -> list[Candidate]:
    """The study's own specimens, the built-in ones for the `stock`, and those of the `files`."""
    forms, tested = _own_forms(study, geometries)
    forms += _built_in_forms(study, stock, forms) if stock else []
    only: dict[Form, list[Direction]] = {}
    for path in files:
        own = from_file(study, path)
        forms.append(own.form)
        if "direction" in own.form.study.tables.specimen:
            only[own.form] = [own.direction]
    found: list[Candidate] = []
    for form in forms:
        done: list[Direction] = [direction for each, direction in tested if each is form]
        wanted = only.get(form, directions)
        if form not in only and not isinstance(form.shape, RoundBar):
            wanted = _distinct(each for each in directions if each != "ND")
        for direction in _distinct(done, wanted):
            geometry = tested.get((form, direction))
            name = form.name + _suffix(direction) * (tuple(directions) != (direction,))
            name = _unused(name + "-repeat" * bool(geometry), [each.name for each in found])
            found.append(Candidate(name, form, direction, geometry))
    if not found:
        raise InputError(
            f"{study.path}: only a round bar can be pulled through the thickness, and no candidate "
            "is one. Add another direction, or a round bar"
        )
    return found


def _own_forms(
    study: Study, geometries: Sequence[Geometry]
) -> tuple[list[Form], dict[tuple[Form, Direction], Geometry]]:
    if not geometries:
        form = Form("", study, _new_test(study), None)
        return [replace(form, name=_named(form.shape, "specimen"))], {}
    forms: dict[str, Form] = {}
    tested = {}
    for geometry in geometries:
        channel = study.record(geometry.table).channel
        rate = study.strain_rate(geometry.table) if study.is_timed else None
        table = geometry.table.model_copy(update={"channel": channel, "strain_rate": rate})
        keys = study.specimen_table(table) | {"direction": None}
        name = table.specimen if isinstance(table.specimen, str) else table.file.stem
        name = _named(shape_of(study, study.specimen_table(table)), _file_name(name))
        same = repr((sorted(keys.items()), channel, rate))
        form = forms.setdefault(same, Form(name, study, table, table.specimen))
        tested[form, study.direction(table)] = geometry
    return list(forms.values()), tested


def _built_in_forms(study: Study, stock: Stock, own: Sequence[Form]) -> list[Form]:
    common, first = study.tables.specimen, study.specimen_table(own[0].table)
    # A table of another shape does not take all of these from [specimen].
    extra = {"element_size": first["element_size"]} if "element_size" in first else {}
    if study.crack_size and "crack_size" not in common:
        extra["crack_size"] = study.crack_size
    if study.finite and "kinematics" not in common:
        extra["kinematics"] = "finite"
    found = []
    for keys in built_in(stock, study.crack_size):
        keys = keys | extra
        if keys["shape"] == common.get("shape") and "grip_width" in common:
            keys["grip_width"] = max(common["grip_width"], round(1.25 * keys["width"], 1))
        form = Form("", study, _new_test(study, keys), keys)
        try:
            form = replace(form, name=_named(form.shape, keys["shape"]))
        except InputError as error:
            warn(f"a built-in {keys['shape']} is left out, since it does not fit: {error}")
            continue
        # A smooth specimen that takes over a notch from [specimen] is not the one that was meant.
        as_meant = "taper" not in keys or form.is_smooth
        if as_meant and form.name not in [each.name for each in own]:
            found.append(form)
    return found


def _named(shape: Shape | None, otherwise: str) -> str:
    if isinstance(shape, Dogbone | RoundBar):
        return f"notch-R{shape.notch_radius:g}" if shape.notch_radius else "smooth"
    if isinstance(shape, PlateWithHole):
        return f"hole-R{shape.hole_radius:g}"
    return {Shear: "shear", GroovedPlate: "groove"}.get(type(shape), otherwise)


def _suffix(direction: Direction) -> str:
    name = next((name for name, each in NAMED.items() if each == direction), None)
    return f"-{name}" if name else f"-at{direction:g}"


def _file_name(text: str) -> str:
    return re.sub(r"[^\w.]+", "-", text).strip("-.") or "specimen"


def _unused(name: str, taken: Sequence[str]) -> str:
    names = (name, *(f"{name}-{number}" for number in range(2, len(taken) + 2)))
    return next(each for each in names if each.lower() not in map(str.lower, taken))
