"""The measured fields' share of an inverse problem: exactly, and by a POD-ROM of their readings."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr

from ....mcmc import LogUniform, Prior
from ....surrogates.regression import RegressorName
from ....surrogates.snapshots import SnapshotSurrogate
from ...errors import InputError
from ...records.field_maps import FieldTable
from ...study import Study
from ..forward.fe_model import FEModel
from ..forward.solves import Solve
from ..observations.field_observation import FieldObservation
from ..observations.observation import Observation

# As a share of the RMS of the map, less any rigid motion.
DISCREPANCY = LogUniform(1e-3, 0.5)
MOST_MODES = 8

Surrogates = tuple[SnapshotSurrogate, ...]


@dataclass(frozen=True, eq=False)
class Maps:
    """There may be none. Their nuisances, one a map, are a problem's last unknowns. `model` is
    asked only for solves that its store already holds."""

    observations: tuple[FieldObservation, ...] = ()
    model: FEModel | None = None
    _read: dict[tuple[float, ...], list[np.ndarray]] = field(default_factory=dict)

    @property
    def nuisances(self) -> dict[str, Prior]:
        return {f"discrepancy_field_{i + 1}": DISCREPANCY for i in range(len(self.observations))}

    def readings(self, solves: Sequence[Solve]) -> list[np.ndarray]:
        """Of each map, one row a solve."""
        if self.model is None:
            return []
        for solve in solves:
            if (key := tuple(solve.values.values())) not in self._read:
                (solution,) = self.model.recalled([solve.values])
                self._read[key] = [observation.read(solution) for observation in self.observations]
        rows = (self._read[tuple(solve.values.values())] for solve in solves)
        return [np.array(column) for column in zip(*rows, strict=True)]

    def fit(self, solves: Sequence[Solve], regressor: RegressorName) -> Surrogates:
        inputs = ndtr(np.array([solve.scores[: len(solve.values)] for solve in solves]))
        found = []
        for observation, readings in zip(self.observations, self.readings(solves), strict=True):
            # A solve that is far from the map, as one that broke too early is, may be missed.
            misfit = np.mean((readings - observation.values) ** 2, axis=1)
            excess = np.maximum(misfit - np.median(misfit), 0)
            doubt = excess / (excess.max() or 1)
            found.append(SnapshotSurrogate.fit(inputs, readings, MOST_MODES, regressor, doubt))
        return tuple(found)

    def exact(self, solves: Sequence[Solve]) -> np.ndarray:
        """The log likelihood at each solve."""
        total, sizes = np.zeros(len(solves)), self._sizes(np.array([s.scores for s in solves]))
        for each, readings, size in zip(
            self.observations, self.readings(solves), sizes, strict=True
        ):
            total += each.likelihood.log_density(each.values - readings, size)
        return total

    def approximate(self, surrogates: Surrogates, scores: np.ndarray) -> np.ndarray:
        """The log likelihood by the surrogates, with their own error."""
        total = np.zeros(len(scores))
        for each, rom, size in zip(self.observations, surrogates, self._sizes(scores), strict=True):
            mean, sd = rom.regressor.predict(_inputs(rom, scores))
            residual = each.values - rom.mean - mean @ rom.modes
            total += each.likelihood.log_density(residual, size, sd[:, None] * rom.modes.T)
        return total

    def misfit(
        self, surrogates: Surrogates, at: np.ndarray
    ) -> list[Callable[[np.ndarray], np.ndarray]]:
        """For each map, what gives the whitened residuals of scores, with sizes `at` one row."""

        def of(
            each: FieldObservation, rom: SnapshotSurrogate, size: np.ndarray
        ) -> Callable[[np.ndarray], np.ndarray]:
            whiten = each.likelihood.whitening(size[0])
            return lambda scores: whiten(each.values - rom.predict(_inputs(rom, scores))[0])

        return list(map(of, self.observations, surrogates, self._sizes(at)))

    def errors(self, surrogates: Surrogates, solves: Sequence[Solve]) -> list[float]:
        """Each surrogate's RMS error, over that of the full solves against the map."""
        found = []
        for each, miss, readings in zip(
            self.observations, self._misses(surrogates, solves), self.readings(solves), strict=True
        ):
            found.append(rms(miss) / max(rms(each.values - readings), DISCREPANCY.low))
        return found

    def corrected(self, surrogates: Surrogates, solves: Sequence[Solve]) -> Surrogates:
        """Each moved by its mean error at the solves."""
        pairs = zip(surrogates, self._misses(surrogates, solves), strict=True)
        return tuple(replace(rom, mean=rom.mean + miss.mean(axis=0)) for rom, miss in pairs)

    def misfits(self, solve: Solve) -> dict[str, float]:
        """By file, the RMS difference over the RMS of the map."""
        pairs = zip(self.observations, self.readings([solve]), strict=True)
        return {each.table.file.name: rms(each.values - readings) for each, readings in pairs}

    def _misses(self, surrogates: Surrogates, solves: Sequence[Solve]) -> list[np.ndarray]:
        scores = np.array([solve.scores for solve in solves])
        pairs = zip(surrogates, self.readings(solves), strict=True)
        return [readings - rom.predict(_inputs(rom, scores))[0] for rom, readings in pairs]

    def _sizes(self, scores: np.ndarray) -> np.ndarray:
        """(maps, points, 1)."""
        return DISCREPANCY.value(scores[:, scores.shape[1] - len(self.observations) :]).T[..., None]


def maps_of(study: Study, model: FEModel, crosshead: bool) -> Maps:
    """`model` is that of the first test, which is measured by `crosshead` or not."""
    if not study.fields:
        return Maps()
    for i, table in enumerate(study.fields):
        if crosshead and table.at_displacement:
            raise study.source.error(
                ("fields", i, "at_displacement"),
                "a crosshead's travel includes the machine's own. Give at_force instead",
            )
        if model.controls.frames < 2 and not table.broken:
            raise InputError(
                f"{table.file}: on a mesh this large a solve keeps only its last fields, so a map "
                "must be of the broken specimen. Coarsen the mesh"
            )
    observations = tuple(FieldObservation.of(table, model.specimen) for table in study.fields)
    return Maps(observations, model)


def digests(observations: Iterable[Observation], tables: Iterable[FieldTable]) -> list[str]:
    """Equal for the same tests and maps, wherever their files are."""
    texts = (t.model_dump_json(exclude={"file"}).encode() + t.file.read_bytes() for t in tables)
    return [o.digest for o in observations] + [hashlib.sha256(t).hexdigest()[:16] for t in texts]


def _inputs(rom: SnapshotSurrogate, scores: np.ndarray) -> np.ndarray:
    return ndtr(scores[:, : rom.regressor.inputs.shape[1]])


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))
