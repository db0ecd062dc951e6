"""The part of a smooth specimen's record in which it stretches evenly, as one rising curve."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression, nnls

from .channels.signals import drop_row, elastic_line

KNOTS, CELLS = 44, 4
# Yield starts where the plastic strain is this fraction of the elastic one, and above its own
# noise.
FIRST_YIELD = 0.025
# An upper yield point is over by the first of these plastic strains; the lower one lasts to both.
LOWER_YIELD = (0.003, 0.008)
# The least slope of nominal stress, over that stress. On a level plateau a band would localise.
LEAST_SLOPE = 0.05
# The force must fall by this share past its peak to show that there is one.
PEAKED = 0.004
# Directions are compared at these fractions of the least plastic work at a peak, clear of yield.
WORK = np.linspace(0.2, 0.9, 8)


@dataclass(frozen=True, eq=False)
class Uniform:
    """Nominal `stress` against nominal plastic `strain`, from yield to the neck or the last row.

    `modulus` is the elastic slope as recorded, from the strain `origin`. Unless the record
    `shows_modulus`, it is only a chord. `sd` is the uncertainty of each stress, as a fraction of
    it. `span` holds the recorded strains at which the curve starts and ends. `notes` say what is in
    it.
    """

    strain: np.ndarray
    stress: np.ndarray
    sd: np.ndarray
    modulus: float
    origin: float
    shows_modulus: bool
    span: tuple[float, float]
    peaks: bool
    notes: tuple[str, ...]


def uniform_part(
    strain: np.ndarray, stress: np.ndarray, known: float | None = None
) -> Uniform | None:
    """From nominal strain and stress. None if the record shows no plastic flow to speak of.
    A `known` modulus stands in where too few rows show one."""
    last = drop_row(strain, stress)
    if (line := elastic_line(strain, stress)) is None:
        return None
    strain, stress = strain[: last + 1], stress[: last + 1]
    modulus, origin = line.stiffness, line.origin
    if known and not line.straightness:
        modulus, origin = known, float(strain[0] - stress[0] / known)
    scattered = strain - origin - stress / modulus
    plastic = isotonic_regression(scattered).x
    noise = float(np.std((scattered - plastic)[: np.argmax(stress) + 1]))
    beyond = plastic > np.maximum(FIRST_YIELD * stress / modulus, noise)
    elastic = slice(max(int(np.argmax(beyond & (stress > 0.15 * stress.max()))), 2))
    first = max(FIRST_YIELD * float(stress[elastic].max()) / modulus, noise)
    stress, notes = _without_upper_yield(plastic, stress)
    end, peaks = _neck(plastic, stress)
    if end < 10 * first or np.sum((plastic > first) & (plastic <= end)) < 4:
        return None
    knots = np.linspace(first**0.4, end**0.4, KNOTS) ** 2.5
    smooth, sd = _rising(plastic, stress, knots, peaks)
    # Where the curve is steep, an error in the strain is one in the stress.
    error = np.hypot(first, (0.01 + 2 * line.error) * smooth / modulus)
    sd = np.hypot(sd, np.ptp(np.interp([knots - error, knots + error], knots, smooth), axis=0) / 2)
    span = origin + knots[[0, -1]] + smooth[[0, -1]] / modulus
    return Uniform(
        np.append(0, knots[1:]),
        smooth,
        sd / smooth,
        modulus,
        origin,
        line.straightness > 0,
        (float(span[0]), float(span[1])),
        peaks,
        (*notes, *_features(knots, smooth)),
    )


def _without_upper_yield(plastic: np.ndarray, stress: np.ndarray) -> tuple[np.ndarray, list[str]]:
    early, after = plastic < LOWER_YIELD[0], plastic >= LOWER_YIELD[1]
    if not after.any() or not early.any():
        return stress, []
    lower = np.median(np.interp(np.linspace(*LOWER_YIELD), plastic, stress))
    noise = np.median(np.abs(np.diff(stress[~early], 2))) if np.sum(~early) > 2 else 0.0
    upper = stress[early].max()
    # A metal that necks at once falls from there too, but never rises again.
    if upper < 1.003 * lower + 3 * noise or stress[after].max() < 1.003 * lower:
        return stress, []
    note = f"An upper yield point of {upper:.4g} MPa is left out."
    return np.where(early, np.minimum(stress, lower), stress), [note]


def _neck(plastic: np.ndarray, stress: np.ndarray) -> tuple[float, bool]:
    """The plastic strain at which even stretching ends, and whether the force peaks there."""
    places = np.linspace(0, plastic[-1], 201)
    middles, even = (places[1:] + places[:-1]) / 2, _means(plastic, stress, places)
    noise = np.median(np.abs(np.diff(even, 2)))
    even = median_filter(even, 5, mode="nearest")
    top = int(np.argmax(even))
    if even[-1] > (1 - PEAKED) * even[top] - 2 * noise:
        return float(plastic[-1]), False
    near = np.flatnonzero(even >= (1 - PEAKED) * even[top] - 2 * noise)
    near = slice(near[0], near[-1] + 1)
    if len(middles[near]) < 8:
        return float(middles[top]), True
    rounded = np.polynomial.Polynomial.fit(middles[near], even[near], 3)
    return float(middles[near][np.argmax(rounded(middles[near]))]), True


def _means(x: np.ndarray, y: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of the line through the rows, between each two edges: the same however fast it was logged."""
    every = np.concatenate([x, edges])
    order = np.argsort(every, kind="stable")
    values = np.concatenate([y, np.interp(edges, x, y)])[order]
    area = np.append(0, np.cumsum(np.diff(every[order]) * (values[1:] + values[:-1]) / 2))
    return np.diff(area[np.argsort(order)[len(x) :]]) / np.diff(edges)


def _rising(
    x: np.ndarray, y: np.ndarray, knots: np.ndarray, peaks: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The nearest curve whose slope is straight between the knots and above the least; and the
    scatter about it. Both at the knots."""
    edges = np.interp(np.arange(CELLS * (KNOTS - 1) + 1) / CELLS, np.arange(KNOTS), knots)
    hats = np.array([np.interp(edges, knots, unit) for unit in np.eye(KNOTS)]).T
    rises = np.cumsum(np.diff(edges)[:, None] * (hats[1:] + hats[:-1]) / 2, axis=0)
    at_edges = np.column_stack([np.ones(len(edges)), np.vstack([np.zeros(KNOTS), rises])])
    basis, seen = (at_edges[1:] + at_edges[:-1]) / 2, _means(x, y, edges)
    # Towards a peak the least slope dies away, as the true one does.
    least = np.append(0, LEAST_SLOPE * np.interp(knots, x, y) * (1 - peaks * knots / knots[-1]))
    bends = np.diff(np.eye(KNOTS + 1)[1:], 2, axis=0) * np.diff(knots)[1:, None]
    free = slice(KNOTS + 1 - peaks)
    scale = np.append(1, np.gradient(knots))[free]
    system = np.vstack([basis, 0.5 * bends])[:, free] / scale
    above = nnls(system, np.append(seen - basis @ least, np.zeros(len(bends))), maxiter=2000)[0]
    least[free] += above / scale
    left = (seen - basis @ least).reshape(-1, CELLS)
    return (at_edges @ least)[::CELLS], np.pad(np.sqrt(np.mean(left**2, axis=1)), (0, 1), "edge")


def _features(strain: np.ndarray, stress: np.ndarray) -> list[str]:
    slope, notes = np.diff(stress) / np.diff(strain), []
    middles = (strain[1:] + strain[:-1]) / 2
    to_come = np.maximum.accumulate(slope[::-1])[::-1]
    level = (slope < 0.25 * to_come) & (slope < 0.5 * stress[1:]) & (middles < strain[-1] / 2)
    if np.diff(strain)[level].sum() > 0.003:
        notes.append(f"It has a yield plateau, to a plastic strain of {middles[level][-1]:.1%}.")
    # A step stands well above the slopes on both sides of it, which the end of a plateau does not.
    excess = np.maximum(slope - 2 * median_filter(slope, 11, mode="nearest"), 0) * np.diff(strain)
    excess[middles < max(LOWER_YIELD[0], 1.5 * middles[level].max(initial=0))] = 0
    if excess.sum() > 0.005 * stress[-1]:
        notes.append(
            f"The stress steps up at a plastic strain of {middles[np.argmax(excess)]:.1%}, as when "
            "the speed is raised. The step is kept, so each part holds for its own speed."
        )
    return notes


def by_work(uniform: Uniform) -> tuple[np.ndarray, np.ndarray]:
    """The plastic work, and the true stress."""
    stress, strain = uniform.stress * (1 + uniform.strain), np.log1p(uniform.strain)
    return np.append(0, np.cumsum(np.diff(strain) * (stress[1:] + stress[:-1]) / 2)), stress
