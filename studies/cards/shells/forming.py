"""A forming limit curve: computed with its band, or measured."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from ....fem import Material, ModelError
from ....fem.directions.yield_surface import EXPONENTS
from ....fem.shells.forming_limit import GROOVE, States, limit_strains, plane_stress_lode
from ...errors import InputError
from ...records.channels.columns import columns_of, listing
from ...records.flow_file import check_rows
from ...records.tables.blocks import find_blocks
from ...records.tables.sheets import read_sheets
from ..fracture import Fracture

# The band has this many yield surfaces, each with this many draws of everything else.
SURFACES, DRAWS = 9, 20
# The sd of the logarithm of the groove's depth: 90% are within a factor of 4 of the middle.
GROOVE_SD = 0.84
# The curve is given at these strain ratios, minor over major.
RATIOS = np.arange(-12, 21) / 20


@dataclass(frozen=True, eq=False)
class Measured:
    """True strains, from the drawing side to the stretching side."""

    name: str
    minor: np.ndarray
    major: np.ndarray

    def major_at(self, ratios: np.ndarray, computed: np.ndarray) -> np.ndarray:
        """At rising strain ratios. Beyond its ends, the `computed` curve is scaled to join it."""
        places = np.linspace(0, len(self.minor) - 1, 100 * len(self.minor) - 99)
        minor, major = (np.interp(places, np.arange(len(x)), x) for x in (self.minor, self.major))
        within = np.clip(ratios, minor[0] / major[0], minor[-1] / major[-1])
        return (
            np.interp(within, minor / major, major) * computed / np.interp(within, ratios, computed)
        )


def load_forming_limit(path: Path) -> Measured:
    blocks = [b for sheet in read_sheets(path, None) for b in find_blocks(path, sheet, None, 2)]
    remedy = "Give one table, with the columns minor_strain and major_strain, as true strains"
    if len(blocks) != 1:
        raise InputError(f"{path} has {len(blocks)} tables of numbers. {remedy}")
    columns, found = columns_of(blocks[0]), []
    for name, digit in (("minor", 2), ("major", 1)):
        pattern = rf"{name}|^(e|eps|epsilon|ε|phi|φ)[ _]?{digit}\b"
        own = next((c for c in columns if re.search(pattern, c.heading.label, re.I)), None)
        if own is None:
            raise InputError(f"{path}: none of {listing(columns)} is the {name} strain. {remedy}")
        if ambiguous := own.notation.ambiguous:
            raise InputError(f"{path}: {ambiguous!r} can be read two ways. Use a decimal point")
        nominal = re.search(r"\b(eng|nominal)", own.heading.label.replace("_", " "), re.I)
        found.append(np.log1p(np.maximum(own.scaled, -0.99)) if nominal else own.scaled)
    minor, major = found
    check_rows(path, blocks[0], minor + major, "a minor and a major strain")
    if major.max() > 2:
        raise InputError(f"{path}: a major strain is {major.max():g}. If it is in %, head it so")
    if (major <= 0).any() or (np.abs(minor) > 1.05 * major).any():
        raise InputError(
            f"{path}: each major strain must be above 0, and no smaller in size than its minor "
            "strain. Check that the columns are not swapped"
        )
    order = np.argsort(minor / major)
    if minor.min() > 0.1 * major.min() or minor.max() < 0 or len(order) < 3:
        raise InputError(f"{path}: give three points or more, from drawing to stretching")
    return Measured(path.name, minor[order], major[order])


def limits(
    materials: Sequence[Material],
    states: States,
    triaxiality: np.ndarray,
    cracks: bool,
    grooves: Sequence[float] | np.ndarray = (GROOVE,),
    step: float = 0.005,
) -> np.ndarray:
    """The plastic strain (materials, triaxialities) of a neck or, if it `cracks` first, of that."""
    state = states.triaxiality, plane_stress_lode(states.triaxiality)
    loci = np.array([Fracture.of(m, 0).strain(*state) for m in materials]) if cracks else None
    return limit_strains(states, triaxiality, materials, grooves, loci, step)


def band(draws: Sequence[Material], angle: float, cracks: bool, any_exponent: bool) -> np.ndarray:
    """The 5% and 95% major strains at `RATIOS`, over the posterior and the groove's depth. With
    `any_exponent` it is over the yield exponents too."""
    count, majors = SURFACES * DRAWS, []
    scores = np.random.default_rng(0).permutation(ndtri((np.arange(count) + 0.5) / count))
    picks = np.linspace(0, len(draws) - 1, count).astype(int)
    for group in range(SURFACES):
        own = [draws[i] for i in picks[group::SURFACES]]
        exponent = EXPONENTS[group % len(EXPONENTS)] if any_exponent else own[0].yield_exponent
        try:
            states = States.of(own[0].changed(yield_exponent=exponent).yield_surface, angle)
        except ModelError:  # No surface of that exponent has these r-values.
            continue
        triaxiality = states.triaxiality_of(RATIOS)
        grooves = GROOVE * np.exp(GROOVE_SD * scores[group::SURFACES])
        found = limits(own, states, triaxiality, cracks, grooves, step=0.015)
        majors.append(found * states.at(triaxiality).major)
    return np.quantile(np.vstack(majors), [0.05, 0.95], axis=0)
