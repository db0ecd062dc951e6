"""The text of a first study file."""

import json
import math
import os
import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ...doe.files import atomic_path
from ..errors import InputError, StudyWarning
from ..records import DataTable, Dimensions, Record, load_record
from ..records.moduli import SOFTEST, SOFTEST_STRONG, STIFFEST, modulus_fault
from ..records.uniform import Uniform, uniform_part
from .priors import Entry, estimate, is_finite

_MODELS = ("M1", "M2", "M3")
_HARDENING = ("measured", "formula")
# A measured curve takes the section for even, so the taper only has to say where the neck forms.
_SLIGHT_TAPER = 0.0005
# The usual proportion of a standard specimen.
_PARALLEL_OVER_GAUGE = 1.2


@dataclass(frozen=True)
class Draft:
    """`assumptions` are what the file did not say. Each stands as a comment in the study too."""

    path: Path
    assumptions: tuple[str, ...]


def init_study(
    test: DataTable | str | Path,
    output: str | Path | None = None,
    *,
    model: str = "M2",
    dimensions: Dimensions | None = None,
    hardening: str = "measured",
    modulus: float | None = None,
) -> Draft:
    """Write a commented study file for a tensile test. `dimensions` overrule the file's own.

    The flow curve is "measured" from the test, or `hardening` is a "formula". A `modulus`, in MPa,
    fixes E, for a record that does not show it.
    """
    test = test if isinstance(test, DataTable) else DataTable(file=Path(test))
    path = Path(output) if output else Path(test.file.with_suffix(".toml").name)
    if model not in _MODELS:
        raise InputError(f"there is no ductile model {model!r}. Choose one of {', '.join(_MODELS)}")
    if hardening not in _HARDENING:
        raise InputError(f"there is no hardening {hardening!r}. Choose {' or '.join(_HARDENING)}")
    if modulus is not None and not SOFTEST <= modulus <= STIFFEST:
        raise InputError(f"no metal has a modulus of {modulus:g} MPa. Give it in MPa, as 210000")
    notes: dict[str, str] = {}
    with warnings.catch_warnings():
        # Whatever still holds once the gaps are filled is said by the second reading.
        warnings.simplefilter("ignore", StudyWarning)
        given = dimensions or Dimensions()
        record = load_record(test, area=given.section, gauge_length=given.gauge_length)
    sizes = _merged(given, record)
    test = _settled(test, record, sizes, notes)
    sizes = _with_lengths(sizes, test.channel or record.channel, record, notes)
    area, length = sizes.section, sizes.gauge_length or sizes.parallel_length
    assert area
    assert length
    record = load_record(test, area=area, gauge_length=length)
    _check_curve(record, area, length)
    uniform = _uniform(record, area, length, modulus, notes)
    if hardening == "formula":
        uniform = None
    elif uniform is None:
        notes["sigma_y"] = "too little plastic flow to measure a curve, so hardening is a formula"
    l_f = float(f"{sizes.diameter / 5 if sizes.diameter else (sizes.width or 0) / 7:.2g}")
    tables = [
        f"# A study of one tensile test, in N, mm and MPa.\nmodel = {_toml(model)}",
        _specimen(sizes, record, is_finite(record, length), bool(uniform), notes),
        _data(test, record, path, notes),
        *(
            ["[flow_curve]\nmeasured = true  # up to the neck, from the smooth tests"]
            if uniform
            else []
        ),
        _parameters(estimate(record, area, length, model, l_f, uniform, modulus), notes),
        "[calibration]\nmax_solves = 200",
    ]
    _write(path, "\n\n".join(tables) + "\n")
    return Draft(path, tuple(f"{key}: {note}" for key, note in notes.items()))


def _check_curve(record: Record, area: float, length: float) -> None:
    top = int(record.force.argmax())
    if record.stiffness is None or top < 5 or record.displacement[top] <= 0:
        raise InputError(
            f"{record.path} does not rise to a peak as a tensile test does, so no priors can be "
            "read off it. See it with `fractune inspect --plot`"
        )
    modulus, strain = record.stiffness * length / area, record.displacement.max() / length
    strength = record.force[top] / area
    if not (300 < modulus < 1.5e6 and strength < 0.2 * modulus and strain < 3):
        raise InputError(
            f"{record.path}: a slope of {modulus:.3g} MPa, a strength of {strength:.3g} MPa and a "
            f"strain of {strain:.1%} fit no metal. A unit or a dimension is probably wrong: see "
            "`fractune inspect`, and give --force-unit, --displacement-unit or --gauge-length"
        )


def _uniform(
    record: Record, area: float, length: float, known: float | None, notes: dict[str, str]
) -> Uniform | None:
    """Raises InputError if the rows show a modulus that no metal has, or not the `known` one."""
    assert record.stiffness
    gauged, strain, stress = (
        record.channel == "extensometer",
        record.displacement / length,
        record.force / area,
    )
    uniform = uniform_part(strain, stress, known if gauged else None)
    slope = uniform.modulus if uniform else record.stiffness * length / area
    agrees = known and abs(slope / known - 1) < 0.25
    if gauged and not agrees and (fault := modulus_fault(slope, stress.max())):
        remedy = "" if uniform and uniform.shows_modulus else ". Few rows show it: give --modulus"
        raise InputError(f"{record.path}: {fault}{remedy}")
    if gauged and known and not agrees:
        notes["E"] = (
            f"as given, though the slope is {slope:.0f} MPa: check the gauge and the channel"
        )
    elif not known and not (gauged and (uniform is None or uniform.shows_modulus)):
        cause = "too few rows show it" if gauged else "a crosshead does not show it"
        notes["E"] = f"{cause} (the slope is {slope:.0f} MPa); fix it if you know it (--modulus)"
    return uniform


def _merged(given: Dimensions, record: Record) -> Dimensions:
    if given.diameter and (given.width or given.thickness):
        raise InputError(
            "give --diameter for a round specimen, or --width and --thickness, not both"
        )
    own = record.dimensions
    if given.diameter or given.width or given.thickness:
        own = replace(
            own, **({"width": None, "thickness": None} if given.diameter else {"diameter": None})
        )
    sizes = replace(own, **{name: size for name, size in asdict(given).items() if size})
    missing = []
    if not (sizes.diameter or (sizes.width and sizes.thickness)):
        missing.append("its section (--diameter, or --width and --thickness)")
    if not (sizes.gauge_length or sizes.parallel_length):
        missing.append("its lengths (--gauge-length, --parallel-length)")
    if missing:
        raise InputError(
            f"{record.path} does not describe the specimen. Give {' and '.join(missing)}, in mm"
        )
    return sizes


def _settled(
    test: DataTable, record: Record, sizes: Dimensions, notes: dict[str, str]
) -> DataTable:
    """The table, with the likelier answer wherever the file leaves one open."""
    changes: dict[str, object] = {}
    if record.gauge_strain_column and sizes.gauge_length and not test.channel:
        changes = {"displacement": record.gauge_strain_column, "channel": "extensometer"}
        notes["displacement"] = "this column of strain seems to come from an extensometer"
    elif record.channel_is_assumed:
        length = sizes.gauge_length or sizes.parallel_length or 0
        modulus = (record.stiffness or math.inf) * length / (sizes.section or 1)
        is_frame = modulus < SOFTEST_STRONG or not sizes.gauge_length
        changes["channel"] = "crosshead" if is_frame else "extensometer"
        other = "extensometer" if is_frame else "crosshead"
        notes["channel"] = f'assumed, at a slope of {modulus / 1e3:.3g} GPa; else "{other}"'
    fall = 1 - record.force[-1] / max(record.force.max(), 1e-30)
    if record.ending == "unknown" and fall > (0.02 if record.mentions_fracture else 0.05):
        changes["ending"] = "broke"
        notes["ending"] = f'assumed, as the record ends {fall:.0%} under its peak; else "stopped"'
    return test.model_copy(update=changes)


def _with_lengths(
    sizes: Dimensions, channel: str, record: Record, notes: dict[str, str]
) -> Dimensions:
    gauge, parallel = sizes.gauge_length, sizes.parallel_length
    if channel == "crosshead":
        if not parallel:
            notes["parallel_length"] = "assumed to be the gauge length; the strains depend on it"
        return replace(sizes, gauge_length=None, parallel_length=parallel or gauge)
    if not gauge:
        raise InputError(
            f"{record.path}: the displacement is an extensometer's, so give its --gauge-length"
        )
    if parallel and parallel < gauge:
        raise InputError(
            f"{record.path}: the gauge length of {gauge:g} mm is more than the parallel length of "
            f"{parallel:g} mm. Give the right --gauge-length or --parallel-length"
        )
    if not parallel:
        notes["parallel_length"] = f"assumed, as {_PARALLEL_OVER_GAUGE:g} times the gauge length"
    return replace(sizes, parallel_length=parallel or _PARALLEL_OVER_GAUGE * gauge)


def _specimen(
    sizes: Dimensions, record: Record, finite: bool, measured: bool, notes: dict[str, str]
) -> str:
    section = ("diameter",) if sizes.diameter else ("width", "thickness")
    keys: dict[str, object] = {"shape": "round_bar" if sizes.diameter else "dogbone"}
    keys |= {name: getattr(sizes, name) for name in (*section, "parallel_length", "gauge_length")}
    why = {"gauge_length": "the displacement is what an extensometer reads"}
    if finite:
        keys["kinematics"] = "finite"
        why["kinematics"] = "the specimen necks" if record.necks else "the strain is large"
    if measured:
        keys["taper"], why["taper"] = _SLIGHT_TAPER, "just enough to put the neck in the middle"
    if (record.necks or record.blindness) and not sizes.diameter:
        keys["analysis"], why["analysis"] = "3d", "a sheet's neck thins it too"
    return _table("[specimen]", {k: _toml(v) for k, v in keys.items() if v}, why | notes)


def _data(test: DataTable, record: Record, study: Path, notes: dict[str, str]) -> str:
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
    header = "[[data]]  # repeat this table for each further test"
    return _table(header, {key: _toml(value) for key, value in keys.items()}, notes) + f"\n{read}"


def _parameters(entries: dict[str, Entry], notes: dict[str, str]) -> str:
    def text(entry: Entry) -> str:
        if entry.high is None:
            return _toml(entry.low)
        pair = f"[{_rounded(entry.low, math.floor)}, {_rounded(entry.high, math.ceil)}]"
        return f"{{ log_uniform = {pair} }}" if entry.log else pair

    return _table(
        "[parameters]  # a number is fixed, and a pair is a uniform prior",
        {name: text(entry) for name, entry in entries.items()},
        {name: entry.why for name, entry in entries.items()} | notes,
    )


def _rounded(value: float, outwards: Callable[[float], int]) -> str:
    """To two figures, or three if the first is a 1."""
    step = 10.0 ** math.floor(math.log10(value / 2) - 1) if value > 0 else 1
    return _toml(outwards(value / step) * step)


def _table(header: str, values: dict[str, str], comments: dict[str, str]) -> str:
    lines = [
        f"{f'{key} = {value}':34}  # {comments[key]}" if comments.get(key) else f"{key} = {value}"
        for key, value in values.items()
    ]
    return "\n".join([header, *lines])


def _toml(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _write(path: Path, text: str) -> None:
    data = text.encode("utf-8", "replace")
    if path.is_dir() or (path.exists() and path.read_bytes() != data):
        raise InputError(f"{path} exists already. Remove it, or name another file with -o")
    with atomic_path(path) as partial:
        partial.write_bytes(data)
