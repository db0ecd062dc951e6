"""What a measured map of u, d or alpha says: its means over a few dozen patches.

The patches are chosen from the points alone, and a denser map only makes their means less noisy,
up to a limit. As with a load curve, the model may miss by a smooth discrepancy of inferred size.
"""

import hashlib
from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from ....fem import Frame, Solution, Specimen
from ....fem.fields.frames import frame_at
from ....fem.fields.probes import Probe
from ....mcmc import GaussianLikelihood, LogUniform, Prior
from ....mcmc.likelihood import matern
from ....surrogates import Curve
from ...errors import InputError, warn
from ...records.channels.signals import BROKEN
from ...records.field_maps import FieldTable, load_field_map
from ...study import Study
from ...study.settings import MOST_NODES_WITH_FRAMES
from .geometries import Geometry
from .terms import Reading

# A map is reduced to about this many numbers, which is as many as a load curve has.
READINGS, FEWEST_POINTS = 48, 12
# Neighbouring subsets of a correlation overlap, so a patch counts no more points as independent.
INDEPENDENT_POINTS = 9
# The model's discrepancy, as a fraction of the map's RMS. Most of it is smooth over this fraction
# of the map's width. The rest differs from patch to patch, as the error of a mesh does.
DISCREPANCY, CORRELATION_LENGTH, SMOOTH = LogUniform(1e-3, 0.5), 0.25, 0.8
# A few points can miss the specimen's edge. If many do, the map is misplaced.
NEARLY_ALL, TOO_FEW = 0.97, 0.7
# The noise of a patch is its scatter about a plane, which takes twice a plane's three points.
POINTS_FOR_NOISE = 6


def measured_fields(
    study: Study, geometries: list[Geometry], refinement: float
) -> Iterator[Reading]:
    """One for each [[fields]] table. They belong to the first geometry."""
    for i, table in enumerate(study.fields):
        if table.at_displacement and geometries[0].observation.tests[0].crosshead:
            message = "a crosshead's travel includes the machine's own. Give at_force instead"
            raise study.source.error(("fields", i, "at_displacement"), message)
        yield field_reading(table, study.specimen(refinement, geometries[0].table), i + 1)


def field_reading(table: FieldTable, specimen: Specimen, number: int = 1) -> Reading:
    """Its values are combinations of the patch means, in units of the map's RMS. They hold no rigid
    motion, which a camera sees and the model does not."""
    measured = load_field_map(table)
    probe = Probe.of(specimen, table.quantity, measured.points)
    _check_placed(table, specimen, measured.points, probe.inside)
    points, values = measured.points[probe.inside], measured.values[probe.inside]
    components = values.shape[1]
    patches = _patches(points, min(READINGS // components, len(points)))
    centres, means = _means(patches, points), _means(patches, values).ravel()
    basis = null_space(_rigid(centres)).T if components == 2 else np.eye(len(means))
    scale = np.sqrt(np.mean((basis @ means) ** 2))
    if not scale > 1e-9 * np.abs(means).max():
        raise InputError(f"{table.file} shows no deformation or damage. Check its columns")
    sd = table.noise_sd or _noise(patches, points, values)
    counts = np.minimum(np.bincount(patches), INDEPENDENT_POINTS).repeat(components)
    noise = basis * (1e-10 + (sd / scale) ** 2 / counts) @ basis.T
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)
    smooth = matern(gaps, CORRELATION_LENGTH * gaps.max())
    pattern = np.kron(SMOOTH * smooth + (1 - SMOOTH) * np.eye(len(gaps)), np.eye(components))
    likelihood = GaussianLikelihood(noise, (basis @ pattern @ basis.T)[None])

    def read(solution: Solution) -> np.ndarray:
        return basis @ _means(patches, probe.read(_frame(table, solution))).ravel() / scale

    text = table.model_dump_json(exclude={"file"}).encode() + table.file.read_bytes()
    nuisances: dict[str, Prior] = {f"discrepancy_field_{number}": DISCREPANCY}
    name, digest = f"map {number} ({table.file.name})", hashlib.sha256(text).hexdigest()[:16]
    return Reading(basis @ means / scale, likelihood, nuisances, name, 0, read, digest)


def _frame(table: FieldTable, solution: Solution) -> Frame:
    """A solve that never gets to the map's moment gives its nearest: its peak, or its end."""
    curve = Curve(solution.displacement, solution.force)
    rows = np.arange(len(curve.force))
    if table.broken:
        row = curve.falls_to(BROKEN) or rows[-1]
    elif table.at_force:
        rising = rows[: np.argmax(curve.force) + 1]
        row = np.interp(table.at_force, np.maximum.accumulate(curve.force[rising]), rising)
    else:
        assert table.at_displacement
        row = np.interp(table.at_displacement, np.maximum.accumulate(curve.displacement), rows)
    at = curve.at(np.array(row))
    return frame_at(solution.frames, float(row), float(at.displacement), float(at.force))


def _check_placed(
    table: FieldTable, specimen: Specimen, points: np.ndarray, inside: np.ndarray
) -> None:
    if len(specimen.mesh.points) > MOST_NODES_WITH_FRAMES and not table.broken:
        raise InputError(
            f"{table.file}: on a mesh this large a solve keeps only its last fields, so a map "
            "must be of the broken specimen. Coarsen the mesh"
        )
    if len(points) < FEWEST_POINTS:
        raise InputError(f"{table.file} has {len(points)} valid points; it needs {FEWEST_POINTS}")
    if inside.mean() > NEARLY_ALL and inside.sum() >= FEWEST_POINTS:
        return
    (x0, y0), (x1, y1) = points.min(axis=0), points.max(axis=0)
    reach = np.abs(specimen.mesh.points[:, :2]).max(axis=0)
    message = (
        f"{table.file}: {1 - inside.mean():.0%} of the points are off the specimen. They span x = "
        f"{x0:.4g} to {x1:.4g} and y = {y0:.4g} to {y1:.4g} mm, and it reaches {reach[0]:.4g} and "
        f"{reach[1]:.4g} from its origin. Check origin, scale and angle in [[fields]]"
    )
    if inside.mean() < TOO_FEW or inside.sum() < FEWEST_POINTS:
        raise InputError(message)
    warn(f"{message}. Those points are left out")


def _patches(points: np.ndarray, count: int) -> np.ndarray:
    """Each point's patch. They are compact and equally full, by cutting across the longer side."""
    patches = np.zeros(len(points), int)
    waiting = [(np.arange(len(points)), 0, count)]
    while waiting:
        members, first, parts = waiting.pop()
        patches[members] = first
        if parts > 1:
            along = points[members, np.ptp(points[members], axis=0).argmax()]
            members, half = members[np.argsort(along, kind="stable")], parts // 2
            low, high = np.split(members, [len(members) * half // parts])
            waiting += [(low, first, half), (high, first + half, parts - half)]
    return patches


def _means(patches: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.column_stack([np.bincount(patches, column) for column in values.T])
    return sums / np.bincount(patches)[:, None]


def _rigid(centres: np.ndarray) -> np.ndarray:
    """Two translations and a small turn, as rows of interleaved x and y."""
    (x, y), one = (centres - centres.mean(axis=0)).T, np.ones(len(centres))
    return np.array([[one, 0 * one], [0 * one, one], [-y, x]]).transpose(0, 2, 1).reshape(3, -1)


def _noise(patches: np.ndarray, points: np.ndarray, values: np.ndarray) -> float:
    """The scatter about a plane in each patch. With too few points, the discrepancy takes it up."""
    sds = []
    for patch in np.flatnonzero(np.bincount(patches) >= POINTS_FOR_NOISE):
        x, y = points[patches == patch], values[patches == patch]
        plane = np.column_stack([np.ones(len(x)), x - x.mean(axis=0)])
        left = y - plane @ np.linalg.lstsq(plane, y)[0]
        sds.append(np.sqrt(np.sum(left**2) / (y.shape[1] * (len(y) - 3))))
    return float(np.median(sds)) if sds else 0.0
