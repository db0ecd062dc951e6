"""The text of a first study file."""

import itertools
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from ...doe.files import atomic_path
from ...fem.models import DUCTILE, MODELS
from ..errors import InputError
from ..pictures import is_as_drawn
from ..records import DataTable, Dimensions, Record, picture
from ..records.moduli import SOFTEST, STIFFEST
from .campaign import Test, blank_specimen, grouped, like_the_smooth, names_of
from .priors import Entry, estimate, is_finite
from .smooth_test import SmoothTest, first_readings
from .toml_text import table, toml

_HARDENING = ("measured", "formula")
# A measured curve takes the section for even, so the taper only has to say where the neck forms.
_SLIGHT_TAPER = 0.0005

File = DataTable | str | Path


@dataclass(frozen=True)
class Draft:
    """`assumptions` are what the file did not say. Each stands as a comment in the study too.
    `blanks` are the tables that have sizes to fill in. The `picture` shows each test as
    understood."""

    path: Path
    assumptions: tuple[str, ...]
    blanks: tuple[str, ...] = ()
    picture: Path | None = None


def init_study(
    test: File | Sequence[File],
    output: str | Path | None = None,
    *,
    model: str = "M2",
    dimensions: Dimensions | None = None,
    hardening: str = "measured",
    modulus: float | None = None,
) -> Draft:
    """Write a commented study file for a tensile test, or for several of one metal. `dimensions`
    are the smooth specimen's, and overrule its file's own.

    Repeats are grouped, and each shape but the smooth one gets a table to fill in. The flow curve
    is "measured" from the test, or `hardening` is a "formula". A `modulus`, in MPa, fixes E, for a
    record that does not show it.
    """
    files = [test] if isinstance(test, DataTable | str | os.PathLike) else list(test)
    tests = [each if isinstance(each, DataTable) else DataTable(file=Path(each)) for each in files]
    if not tests:
        raise InputError("name at least one test file")
    if twice := [each.file for i, each in enumerate(tests) if each in tests[:i]]:
        raise InputError(f"{twice[0]} is named twice. Give each test once")
    if model not in DUCTILE:
        raise InputError(f"there is no ductile model {model!r}. Choose one of {', '.join(DUCTILE)}")
    if hardening not in _HARDENING:
        raise InputError(f"there is no hardening {hardening!r}. Choose {' or '.join(_HARDENING)}")
    if modulus is not None and not SOFTEST <= modulus <= STIFFEST:
        raise InputError(f"no metal has a modulus of {modulus:g} MPa. Give it in MPa, as 210000")
    given = dimensions or Dimensions()
    read = [each for test in tests for each in first_readings(test, given, modulus)]
    groups = grouped(read)
    smooth, *repeats = (SmoothTest.of(*each, given, modulus) for each in groups[0])
    path = Path(output) if output else Path(smooth.table.file.with_suffix(".toml").name)
    notes, uniform = smooth.notes, smooth.uniform if hardening == "measured" else None
    if hardening == "measured" and uniform is None:
        notes["sigma_y"] = "too little plastic flow to measure a curve, so hardening is a formula"
    size = _crack_size(smooth.sizes) if MODELS[model].locus or len(groups) > 1 else None
    l_f = 2 * size if size else _two_figures(_usual_l_f(smooth.sizes))
    finite = bool(size) or is_finite(smooth.record, smooth.length)
    others = dict(zip(names_of(groups)[1:], groups[1:], strict=True))
    further, assumed = _further_tests(smooth, repeats, others, path)
    tested = "one tensile test" if len(read) == 1 else "several tensile tests"
    tables = [
        f"# A study of {tested}, in N, mm and MPa.\nmodel = {toml(model)}",
        _specimen(smooth, finite, bool(uniform), size),
        *(blank_specimen(name, group[0][1], smooth) for name, group in others.items()),
        _data(
            smooth.table, smooth.record, path, notes, "  # repeat this table for each further test"
        ),
        *further,
        *["[flow_curve]\nmeasured = true  # up to the neck, from the smooth tests"] * bool(uniform),
        _parameters(estimate(smooth, model, l_f, uniform, modulus, finite), notes),
        "[calibration]\nmax_solves = 300",
    ]
    _write(path, "\n\n".join(tables) + "\n")
    assumptions = (*(f"{key}: {note}" for key, note in notes.items()), *assumed)
    records = [each.record for each in (smooth, *repeats)]
    drawn = _picture_path(path)
    picture.plot(records + [record for group in groups[1:] for _, record in group], drawn)
    return Draft(path, assumptions, tuple(f"specimens.{name}" for name in others), drawn)


def _picture_path(study: Path) -> Path:
    """Beside the study, and never in place of a picture of the user's."""
    names = (f"{study.stem}{f'-{n}' * (n > 1)}.png" for n in itertools.count(1))
    paths = map(study.with_name, names)
    return next(path for path in paths if not path.exists() or is_as_drawn(path))


def _usual_l_f(sizes: Dimensions) -> float:
    return sizes.diameter / 5 if sizes.diameter else (sizes.width or 0) / 7


def _crack_size(sizes: Dimensions) -> float:
    """A sheet gets four layers of elements, unless it is so thin that those would be too many."""
    size = _usual_l_f(sizes) / 2
    if sizes.width and sizes.thickness:
        size = min(size, max(sizes.thickness / 2.8, sizes.width / 30))
    return _two_figures(size)


def _two_figures(value: float) -> float:
    return float(f"{value:.2g}")


def _further_tests(
    smooth: SmoothTest, repeats: list[SmoothTest], others: dict[str, list[Test]], study: Path
) -> tuple[list[str], list[str]]:
    """Their [[data]] tables, and what was assumed of them."""
    found, first = [], asdict(smooth.sizes)
    del first["area"]
    for each in repeats:
        own = {key: x for key in first if (x := getattr(each.sizes, key)) and x != first[key]}
        found.append(
            (each.table.model_copy(update={"specimen": own or None}), each.record, each.notes)
        )
    for name, group in others.items():
        for test in group:
            own, notes = like_the_smooth(test, smooth, name)
            found.append((own, test[1], notes))
    members = {"smooth": [each.record for each in (smooth, *repeats)]}
    members |= {f"of one shape, {name}": [r for _, r in group] for name, group in others.items()}
    assumed = [
        f"taken as {what}: {', '.join(record.name for record in records)}"
        for what, records in members.items()
        if found
    ]
    for key in ("displacement", "channel", "ending"):
        if count := sum(key in notes for *_, notes in found):
            assumed.append(f"{key}: assumed for {count} more of the tests; see their tables")
    return [_data(own, record, study, notes) for own, record, notes in found], assumed


def _specimen(test: SmoothTest, finite: bool, measured: bool, crack_size: float | None) -> str:
    sizes, record = test.sizes, test.record
    section = ("diameter",) if sizes.diameter else ("width", "thickness")
    keys: dict[str, object] = {"shape": "round_bar" if sizes.diameter else "dogbone"}
    keys |= {name: getattr(sizes, name) for name in (*section, "parallel_length", "gauge_length")}
    why = {"gauge_length": "the displacement is what an extensometer reads"}
    if finite:
        keys["kinematics"] = "finite"
        why["kinematics"] = "the specimen necks" if record.necks else "the strain is large"
    if measured:
        keys["taper"], why["taper"] = _SLIGHT_TAPER, "just enough to put the neck in the middle"
    if (record.necks or record.blindness or crack_size) and not sizes.diameter:
        keys["analysis"], why["analysis"] = "3d", "a sheet's neck thins it too"
    keys["crack_size"] = crack_size
    why["crack_size"] = "of the elements at the crack, in every specimen"
    return table("[specimen]", {k: toml(v) for k, v in keys.items() if v}, why | test.notes)


def _data(
    test: DataTable, record: Record, study: Path, notes: dict[str, str], hint: str = ""
) -> str:
    try:
        file = Path(os.path.relpath(test.file.resolve(), study.resolve().parent))
    except ValueError:  # another drive
        file = test.file.resolve()
    # A path that climbs far would break as soon as the study is moved.
    file = test.file.resolve() if file.parts[:3] == ("..",) * 3 else file
    keys = test.model_dump(exclude_defaults=True) | {"file": file.as_posix()}
    read = (
        f"# Force is read from column {record.force_column.number}, and the {record.channel} from "
        f"column {record.displacement_column.number}: see `fractune inspect`."
    )
    header = f"[[data]]{hint}"
    return table(header, {key: toml(value) for key, value in keys.items()}, notes) + f"\n{read}"


def _parameters(entries: dict[str, Entry], notes: dict[str, str]) -> str:
    def text(entry: Entry) -> str:
        if entry.high is None:
            return toml(entry.low)
        pair = f"[{_rounded(entry.low, math.floor)}, {_rounded(entry.high, math.ceil)}]"
        return f"{{ log_uniform = {pair} }}" if entry.log else pair

    return table(
        "[parameters]  # a number is fixed, and a pair is a uniform prior",
        {name: text(entry) for name, entry in entries.items()},
        {name: entry.why for name, entry in entries.items()} | notes,
    )


def _rounded(value: float, outwards: Callable[[float], int]) -> str:
    """To two figures, or three if the first is a 1."""
    step = 10.0 ** math.floor(math.log10(value / 2) - 1) if value > 0 else 1
    return toml(outwards(value / step) * step)


def _write(path: Path, text: str) -> None:
    data = text.encode("utf-8", "replace")
    if path.is_dir() or (path.exists() and path.read_bytes() != data):
        raise InputError(f"{path} exists already. Remove it, or name another file with -o")
    with atomic_path(path) as partial:
        partial.write_bytes(data)
