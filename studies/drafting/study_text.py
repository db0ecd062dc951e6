"""The text of a first study file."""

import itertools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...doe.files import atomic_path
from ...fem.models import DUCTILE, MODELS
from ..errors import InputError
from ..pictures import is_as_drawn
from ..records import DataTable, Dimensions, picture
from ..records.delivery import listing
from ..records.delivery.reading import read_delivery
from ..records.moduli import SOFTEST, STIFFEST
from . import anisotropy
from .campaign import Campaign
from .data_text import Data, data_tables, data_text
from .priors import Entry, estimate, is_finite
from .rates import RateLaw, check_law, rate_setup
from .specimen_text import other_specimens, smooth_specimen
from .toml_text import comment, table, toml

_HARDENING = ("measured", "formula")
# More tests than this are drawn a shape to a panel.
_MOST_ROWS_DRAWN = 8
# These steps save a third of the time. They bring a sheet's break forward by about 1%, where its
# mesh puts it 3% late.
_LONGER_STEPS = (
    "[solver]\ncurve_tolerance = 0.002  # the error of the steps is under that of the mesh"
)

File = DataTable | str | Path


@dataclass(frozen=True)
class Draft:
    """`assumptions` are what the file did not say, and what was chosen.
    `blanks` are the tables that have sizes to fill in. The `picture` shows each test as
    understood."""

    path: Path
    assumptions: tuple[str, ...]
    blanks: tuple[str, ...] = ()
    picture: Path | None = None
    left_out: tuple[str, ...] = ()
    """The tests that cannot be used, with the reasons."""
    overview: str = ""
    """A table of the shapes and of the directions in which each is solved, if there are several
    tests."""


def init_study(
    test: File | Sequence[File],
    output: str | Path | None = None,
    *,
    model: str = "M2",
    dimensions: Dimensions | None = None,
    hardening: str = "measured",
    modulus: float | None = None,
    tests: str | Sequence[str] = (),
    fit: str | Sequence[str] = (),
    r_values: Sequence[float] | None = None,
    yield_exponent: int | None = None,
    strain_rates: Mapping[str, float | str] | None = None,
    rate_law: RateLaw | None = None,
) -> Draft:
    """Write a commented study file for a tensile test, or for the files, workbooks or folders of
    one metal. `tests` are patterns of the names to take. `dimensions` are the smooth specimen's,
    and overrule its file's own.

    The tests are grouped by shape and direction, and each shape but the smooth one gets a table to
    fill in. Of a sheet's many tests only a few are solved, and those that match a pattern in `fit`.

    The flow curve is "measured" from the test, or `hardening` is a "formula". A `modulus`,
    in MPa, fixes E, for a record that does not show it. `r_values`, at 0°, 45° and 90°, and
    `yield_exponent` overrule what the smooth tests show.

    `strain_rates` gives the tests that match each pattern a rate in 1/s, or a speed such as
    "5 mm/min". `rate_law` is a known rate_C, or rows of a strain rate and a factor on the stress.
    """
    files = [test] if isinstance(test, DataTable | str | os.PathLike) else list(test)
    named = [each if isinstance(each, DataTable) else DataTable(file=Path(each)) for each in files]
    _check_arguments(named, model, hardening, modulus)
    anisotropy.check_options(model, r_values, yield_exponent)
    check_law(model, rate_law)
    given = dimensions or Dimensions()
    patterns, fit = ([each] if isinstance(each, str) else each for each in (tests, fit))
    delivery = read_delivery(named, given, modulus, patterns, strain_rates)
    campaign = Campaign.of(delivery.tests, given, modulus, fit)
    smooth = campaign.smooth[0]
    origin = named[0].file.resolve() if named[0].file.is_dir() else smooth.table.file
    path = Path(output or f"{origin.name if origin.is_dir() else origin.stem}.toml")
    notes, uniform = smooth.notes, smooth.uniform if hardening == "measured" else None
    if hardening == "measured" and uniform is None:
        notes["sigma_y"] = "too little plastic flow to measure a curve, so hardening is a formula"
    size = _crack_size(smooth.sizes) if MODELS[model].locus or campaign.others else None
    l_f = 2 * size if size else _two_figures(_usual_l_f(smooth.sizes))
    finite = bool(size) or is_finite(smooth.record, smooth.length)
    data = data_tables(campaign)
    entries, said = anisotropy.yielding(campaign, model, r_values, yield_exponent)
    entries = estimate(campaign.repeats, model, l_f, uniform, modulus, finite) | entries
    if MODELS[model].locus:
        entries |= anisotropy.ductilities({each.test.angle for each in data if each.shows_break})
    broken = [each.test for each in data if each.shows_break]
    rates = rate_setup(campaign, model, rate_law, broken, bool(uniform))
    data, entries = [each.at_rate(rates.assumed) for each in data], entries | rates.entries
    left_out = tuple(campaign.left_out)
    tested = "one tensile test" if len(data) == 1 else "several tensile tests"
    tables = [
        f"# A study of {tested}, in N, mm and MPa.\nmodel = {toml(model)}"
        + f"\nrate_table = {toml(list(map(list, rates.table)))}" * bool(rates.table),
        smooth_specimen(smooth, finite, bool(uniform), size),
        *other_specimens(campaign.others, smooth, given),
        *data_text(data, path),
        *["\n".join(comment(f"Left out: {each}") for each in left_out)] * bool(left_out),
        *["[flow_curve]\nmeasured = true  # up to the neck, from the smooth tests"] * bool(uniform),
        _parameters(entries, notes),
        *[_LONGER_STEPS] * bool(size and not smooth.sizes.diameter),
        "[calibration]\nmax_solves = 300",
    ]
    _write(path, "\n\n".join(tables) + "\n")
    assumptions = [*(f"{key}: {note}" for key, note in notes.items()), *campaign.findings()]
    for key in ("displacement", "channel", "ending"):
        if count := sum(key in each.notes for each in data[1:]):
            assumptions.append(f"{key}: assumed for {count} more of the tests; see their tables")
    if campaign.others and not MODELS[model].locus:
        said.append(
            f"model: {model} breaks alike in all stress states, so it seldom fits several shapes. "
            "For those, and for a card, give --model HC"
        )
    blanks = tuple(f"specimens.{shape.name}" for shape in campaign.others)
    drawn, overview = _drawn(campaign, data, path), campaign.overview() * (len(data) > 1)
    return Draft(path, (*assumptions, *said, *rates.notes), blanks, drawn, left_out, overview)


def _check_arguments(
    tests: list[DataTable], model: str, hardening: str, modulus: float | None
) -> None:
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


def _drawn(campaign: Campaign, data: list[Data], study: Path) -> Path:
    path = _picture_path(study)
    if len(data) <= _MOST_ROWS_DRAWN:
        picture.plot([each.record for each in data], path)
    else:
        smooth = [replace(each.test, record=each.record) for each in campaign.smooth]
        listing.plot([replace(campaign.shapes[0], tests=smooth), *campaign.others], path)
    return path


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


def _parameters(entries: dict[str, Entry], notes: dict[str, str]) -> str:
    def text(entry: Entry) -> str:
        if entry.tied:
            return toml(entry.tied)
        if entry.sd:
            return f"{{ normal = [{entry.low:.4g}, {entry.sd:.2g}] }}"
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
