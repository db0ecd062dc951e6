"""A material, and a whole specimen of it, in the keywords of Abaqus."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..card import Card, comments
from ..shells.locus import TRIAXIALITIES
from ..specimen import Test

ELEMENTS = {"3d": "C3D8", "axisymmetric": "CAX4", "plane_strain": "CPE4", "plane_stress": "CPS4"}
# CalculiX has no mean dilatation, so those lock there in plastic flow. These do not.
FOR_CALCULIX = {
    "3d": "C3D8R",
    "axisymmetric": "CAX8R",
    "plane_strain": "CPE8R",
    "plane_stress": "CPS8R",
}
# Abaqus/Explicit has no fully integrated plane elements.
EXPLICIT = {name: kind if name == "3d" else f"{kind}R" for name, kind in ELEMENTS.items()}
# A resampled table may have this many times its own rows. The smallest `rtol`, and the default.
FINER, RTOL = 25, (0.001, 0.03)

Curve = tuple[np.ndarray, np.ndarray]


def material(card: Card) -> Iterator[str]:
    yield from comments("**", card.notes_with("Hill48"))
    if _has_potential(card):
        yield from (f"*Orientation, name={_axes_name(card)}", _row(*card.axes[:2].ravel()), "3, 0")
        yield f"** Name it in each section: orientation={_axes_name(card)}"
    if card.shell:
        yield from _shells(card)
        return
    fracture = card.fracture
    if not fracture:
        yield from _plastic(card, card.name)
        return
    etas, xis, strains = fracture.table()
    strains = np.minimum(fracture.factor * strains, fracture.cap)
    yield from _plastic(
        card, card.name, [(etas, row) for row in strains] + [(xis, x) for x in strains.T]
    )
    yield "*Damage Initiation, criterion=DUCTILE, lode dependent"
    yield "** fracture strain, triaxiality, xi = 27 J3 / (2 q^3), strain rate"
    for rate, factor in zip(*fracture.by_rate(), strict=True):
        for xi, row in zip(xis, factor * strains, strict=True):
            pairs = zip(row, etas, strict=True)
            yield from (_row(strain, eta, xi, rate / card.units.time) for strain, eta in pairs)
    yield "*Damage Evolution, type=DISPLACEMENT"
    yield _row(fracture.factor * fracture.softening * fracture.size * card.units.length)


def _shells(card: Card) -> Iterator[str]:
    """Abaqus has no curve over the size, so each size is a material."""
    locus, fracture = card.shell, card.fracture
    assert locus and fracture
    for size, onset, fade in zip(locus.sizes, locus.onset("Abaqus"), locus.fades, strict=True):
        yield f"** For elements of {size:g} mm"
        name = f"{card.name[:64]}_{size:.4g}MM".replace(".", "P")
        yield from _plastic(card, name, [(TRIAXIALITIES, onset)])
        yield from ("*Damage Initiation, criterion=DUCTILE", "** strain, triaxiality, strain rate")
        for rate, factor in zip(*fracture.by_rate(), strict=True):
            pairs = zip(factor * onset, TRIAXIALITIES, strict=True)
            yield from (_row(strain, eta, rate / card.units.time) for strain, eta in pairs)
        yield from ("*Damage Evolution, type=DISPLACEMENT", _row(fade * size * card.units.length))


def _plastic(card: Card, name: str, tables: Sequence[Curve] = ()) -> Iterator[str]:
    """All but the damage, whose `tables` are curves."""
    units = card.units
    option = f", rtol={_tolerance([card.flow, *tables]):.2g}" if card.flow and tables else ""
    yield from (f"*Material, name={name}{option}", "*Elastic", _row(card.E * units.stress, card.nu))
    if card.density:
        yield from ("*Density", _row(card.density * units.density))
    if card.flow is None:
        return
    for rate, stress in card.curves:
        yield f"*Plastic, rate={_row(rate)}" if card.rates else "*Plastic"
        yield from map(_row, stress, card.flow[0])
    if card.yielding and _has_potential(card):
        yield from ("*Potential", _row(*card.yielding.ratios))


def _tolerance(curves: Sequence[Curve]) -> float:
    """Abaqus/Explicit resamples each table at even steps, until the error is under this fraction of
    its range. It stops if that takes too many, so this is what a bounded number can reach."""
    errors, ranges = [], []
    for x, y in curves:
        steps = np.linspace(x[0], x[-1], FINER * (len(x) - 1) + 1)
        errors.append(np.abs(np.interp(x, steps, np.interp(steps, x, y)) - y).max())
        ranges.append(np.ptp(y))
    damage = max(errors[1:]) / max(*ranges[1:], 1e-9)
    return float(np.clip(1.1 * max(errors[0] / max(ranges[0], 1e-9), damage), *RTOL))


def _has_potential(card: Card) -> bool:
    return bool(card.yielding and card.yielding.needs_hill)


def _axes_name(card: Card) -> str:
    return f"{card.name[:70]}_AXES"


def deck(card: Card, test: Test, calculix: bool = False) -> Iterator[str]:
    """With damage it is for Abaqus/Explicit, which needs a density. That for CalculiX has other
    elements, no damage, and von Mises' surface."""
    specimen, length = test.specimen, card.units.length
    points, cells, sets = specimen.mesh.points, specimen.mesh.cells, test.sets
    explicit, notes = bool(card.fracture and card.density and not calculix), test.notes
    if card.fracture and not explicit:
        card, notes = replace(card, fracture=None), [*notes, "This static deck has no damage."]
    if calculix and card.yielding:
        card = replace(card, yielding=None)
        notes = [*notes, "CalculiX has only von Mises' surface, so its force will differ."]
    if calculix and specimen.mesh.dimension == 2:
        points, cells, sets = _with_midsides(points, cells, sets)
    yield from comments("**", notes)
    yield "*Node, nset=NALL"
    yield from (_row(i, *point) for i, point in enumerate(points * length, 1))
    kind = (FOR_CALCULIX if calculix else EXPLICIT if explicit else ELEMENTS)[specimen.analysis]
    yield f"*Element, type={kind}, elset=SPECIMEN"
    yield from (_row(i, *cell) for i, cell in enumerate(cells + 1, 1))
    for name, nodes in sets.items():
        yield f"*Nset, nset={name}"
        yield from (_row(*labels) for labels in np.split(nodes + 1, range(12, len(nodes), 12)))
    yield from material(card)
    axes = f", orientation={_axes_name(card)}" * _has_potential(card)
    yield f"*Solid Section, elset=SPECIMEN, material={card.name}{axes}"
    if specimen.analysis.startswith("plane"):
        yield _row(specimen.thickness * length)
    if explicit:
        end = test.duration(card)
        yield from ("*Amplitude, name=PULL, definition=SMOOTH STEP", _row(0, 0, end, 1))
        yield from ("*Step", "*Dynamic, Explicit", f", {_row(end)}", "*Boundary, amplitude=PULL")
    else:
        yield from ("*Step, nlgeom=YES, inc=10000", "*Static", "0.002, 1., 1e-7, 0.01", "*Boundary")
    for name, (axis, travel) in test.grips.items():
        yield f"{name}, {_row(axis + 1, axis + 1, travel * length)}"
    if explicit:
        yield from ("*Output, field, variable=PRESELECT", "*Element Output", "SDEG, STATUS")
        yield from ("*Output, history", "*Node Output, nset=PULLED")
    else:
        yield "*Node Print, nset=PULLED, totals=YES"
    yield from ("RF", "*End Step")


def _with_midsides(
    points: np.ndarray, cells: np.ndarray, sets: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    sides = np.sort(np.stack([cells, np.roll(cells, -1, axis=1)], axis=2), axis=2)
    edges, numbers = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    within = {
        name: np.flatnonzero(np.isin(edges, nodes).all(axis=1)) for name, nodes in sets.items()
    }
    return (
        np.vstack([points, points[edges].mean(axis=1)]),
        np.hstack([cells, len(points) + numbers.reshape(cells.shape)]),
        {name: np.append(nodes, len(points) + within[name]) for name, nodes in sets.items()},
    )


def _row(*values: float) -> str:
    return ", ".join(f"{value:.10g}" for value in values)
