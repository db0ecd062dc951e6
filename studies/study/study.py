"""A loaded study, and the forward model's inputs that it describes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...fem import Controls, Loading, Material, Pressure, Specimen, Stop, Traction
from ...fem.directions.axes import Direction, direction_of, is_along_an_axis, label
from ...fem.directions.ductility import DIRECTIONAL
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ...fem.errors import TooManyElements
from ...fem.meshes.sections import sections
from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS
from ...fem.shapes.shape import Symmetry
from ...mcmc import Prior
from ..display import View, displayed
from ..records import DataTable, Record, load_record
from ..records.field_maps import FieldTable
from .flow import Flow, even_length, key
from .mounting.grips import Mounted, mounted
from .rates import length_of, per_second
from .settings import CAP, CalibrationTable
from .specimens import FromMesh, FromShape, merged, recipe
from .tables import StudyTable
from .text import Place, StudyText


@displayed
@dataclass(frozen=True, eq=False)
class Study:
    """Each parameter is `fixed`, has one of the `priors`, or is `tied` to equal another.

    A `test` is one of `data`. It may have a geometry of its own.
    """

    model: str
    fixed: Mapping[str, float]
    priors: Mapping[str, Prior]
    tied: Mapping[str, str]
    data: tuple[DataTable, ...]
    calibration: CalibrationTable
    controls: Controls
    tables: StudyTable
    source: StudyText
    flow: Flow | None = None
    _records: dict[tuple[object, ...], Record] = field(default_factory=dict, repr=False)
    left_out: tuple[int, ...] | None = None
    """The indices in `data` of the outliers that a finished run left out."""
    imperfect: bool = True
    """Whether a campaign allows for the smooth specimen's imperfection. Runs up to 0.2 did not."""
    by_rate: bool = True
    """Whether tests at different strain rates are kept apart, and a change of speed is taken out
    of a record. Runs up to 0.2 did neither."""
    asked_rate: float | None = None
    """A strain rate at which every specimen is solved, in place of its test's."""

    @property
    def path(self) -> Path:
        return self.source.path

    @property
    def fields(self) -> list[FieldTable]:
        folder = self.path.parent
        return [t.model_copy(update={"file": folder / t.file}) for t in self.tables.fields]

    @property
    def finite(self) -> bool:
        """Whether the first test is solved at finite strain, or else [specimen] is."""
        keys = self.specimen_table(self.data[0]) if self.data else self.tables.specimen
        return keys.get("kinematics") == "finite"

    @property
    def fitted(self) -> tuple[DataTable, ...]:
        """The tests that are solved."""
        return tuple(test for test in self.data if test.fit)

    @property
    def is_timed(self) -> bool:
        """Whether the metal's flow or its ductility depends on the strain rate."""
        timed = (name for name, known in PARAMETERS.items() if known.timed)
        return bool(self.tables.rate_table) or self.has(*timed)

    def strain_rate(self, test: DataTable | None = None) -> float | None:
        """In 1/s, if it is known: from a test's keys, or else its record, or else [loading]."""
        table = self.tables.loading
        if test and test.strain_rate:
            return test.strain_rate
        if test and test.speed:
            return test.speed / length_of(self.specimen(test=test))
        if test and (speed := (record := self.record(test)).speed):
            specimen, gauged = self.specimen(test=test), record.channel == "extensometer"
            return speed / (even_length(specimen, gauged) or length_of(specimen))
        if "rate" in table.model_fields_set and not (table.strain_rate or self.has("eta_f")):
            return table.rate / length_of(self.specimen(test=test))
        return table.strain_rate

    def _speed(self, test: DataTable | None) -> float:
        """Of the grips, in mm/s."""
        table = self.tables.loading
        if not (self.is_timed or table.strain_rate or (self.asked_rate and self.has("eta_f"))):
            return table.rate
        rate = self.asked_rate or self.strain_rate(test or next(iter(self.fitted), None))
        if rate is None and test:
            raise self.source.error(
                ("data", self.data.index(test)),
                "the metal depends on the rate, and this test's is not known. Give its "
                "strain_rate in 1/s, or its speed in mm/s",
            )
        return rate * length_of(self.specimen(test=test)) if rate else table.rate

    @property
    def medians(self) -> dict[str, float]:
        return {name: float(prior.value(np.zeros(1))[0]) for name, prior in self.priors.items()}

    def material(self, values: Mapping[str, float] | None = None) -> Material:
        """With these values for the parameters that have priors, or in place of fixed ones."""
        given = {**self.fixed, **(values or {})}
        given = {name: given[other] for name, other in self.tied.items() if other in given} | given
        damage, split = self.tables.damage, self.tables.split
        curve = self.flow.curve if self.flow and MODELS[self.model].plastic else None
        rates = self.tables.rate_table if MODELS[self.model].plastic else ()
        return Material.from_parameters(
            self.model, given, damage=damage, split=split, flow_curve=curve, rate_table=rates
        )

    def specimen(self, refinement: float = 1, test: DataTable | None = None) -> Specimen:
        """Its elements are `refinement` times smaller than the study asks."""
        return self.mounted(refinement, test).specimen

    def mounted(self, refinement: float = 1, test: DataTable | None = None) -> Mounted:
        """The specimen with its grips, and notes on what was assumed."""
        how, loading = self._recipe(test), self.tables.loading
        with self.source.blaming(*self.place(test)):
            if isinstance(how, FromMesh):
                return how.build(loading, refinement)
            if how.table.crack_size:
                size = min(how.table.crack_size, self._largest_element)
                how = replace(how, table=how.table.model_copy(update={"crack_size": size}))
            try:
                specimen = how.build(self.shortest_l_f, refinement, self._symmetric(test))
            except TooManyElements as error:
                raise self.source.error(self.size_key(test), str(error)) from None
            found = mounted(specimen, loading)
            return replace(found, notes=(*how.shape.notes, *found.notes))

    def size_key(self, test: DataTable | None = None) -> Place:
        """The place in the file of the key that sets the size of a test's elements."""
        keys, place = self.specimen_table(test), self.place(test)
        for name in ("mesh", "element_size", "crack_size"):
            if name in keys:
                return (*(place if name in self._own_keys(test) else ("specimen",)), name)
        return ("parameters", self.tied.get("l_f", "l_f")) if self.shortest_l_f else place

    def specimen_table(self, test: DataTable | None = None) -> dict[str, Any]:
        keys = merged(self.tables.specimen, self._own_keys(test))
        if test is None and self.finite:  # The flow curve and the parameters are the tests'.
            keys.setdefault("kinematics", "finite")
        given = keys.pop("direction", 0)
        with self.source.blaming(*self.place(test), "direction"):
            direction = direction_of(
                test.direction if test and test.direction is not None else given
            )
        return keys | ({"direction": direction} if direction else {})

    def direction(self, test: DataTable | None = None) -> Direction:
        return self.specimen_table(test).get("direction", 0.0)

    @property
    def directions(self) -> set[Direction]:
        """Those of the tests that are solved."""
        return {self.direction(test) for test in self.fitted}

    def title(self, test: DataTable, repeats: int = 1) -> str:
        """Its name, with its direction and its strain rate where those matter. It may stand for
        several `repeats`."""
        words = [self.record(test).name + f" and {repeats - 1} more" * (repeats > 1)]
        if self.directions != {0}:
            words.append(label(self.direction(test)))
        if self.is_timed and (rate := self.strain_rate(test)):
            words.append(per_second(rate))
        return ", ".join(words)

    def has(self, *names: str) -> bool:
        """Whether one of these parameters varies, or is fixed at a value that changes the metal."""
        fixed = (name for name in names if name in self.fixed)
        varies = any(name in self.priors or name in self.tied for name in names)
        return varies or any(self.fixed[name] != getattr(Material, name) for name in fixed)

    def _own_keys(self, test: DataTable | None) -> dict[str, Any]:
        own = test.specimen if test else None
        return self.tables.specimens[own] if isinstance(own, str) else own or {}

    @property
    def crack_size(self) -> float | None:
        """That of [specimen] or else of a test, or less if a test has too small a section."""
        sizes = (self.specimen_table(test).get("crack_size") for test in (None, *self.data))
        size = next(filter(None, sizes), None)
        return size and min(size, self._largest_element)

    @property
    def _largest_element(self) -> float:
        recipes = map(self._recipe, self.fitted)
        sizes = [each.shape.largest_element for each in recipes if isinstance(each, FromShape)]
        return min(sizes, default=np.inf)

    def loading(self, displacement: float | None = None, test: DataTable | None = None) -> Loading:
        """`displacement` replaces the study's own load path."""
        held = self.mounted(test=test)
        table = held.loading
        path = table.displacement if displacement is None else displacement
        factor = table.factor if displacement is None else None
        stop = Stop(table.stop_below) if table.stop_below else None
        if path is None and factor is None:
            path, stop = self._default_reach(held.specimen), stop or Stop()
        tractions = [Traction(**dict(load)) for load in table.tractions]
        with self.source.blaming("loading"):
            return Loading(
                path,
                factor,
                held.constraints,
                (*tractions, *(Pressure(**dict(load)) for load in table.pressures)),
                table.body_force,
                table.precrack,
                table.step,
                self._speed(test),
                stop,
            )

    def record(self, test: DataTable) -> Record:
        """Each file is read once."""
        how, values = self._recipe(test), {**self.fixed, **self.medians}
        # A soft material of the study's own is no sign of a crosshead.
        modulus = values.get("E") or 2.6 * values.get("mu", 0) or None
        area, length = how.section
        if isinstance(how, FromShape) and how.table.pushed and not test.kind:
            test = test.model_copy(update={"kind": "compression"})
        asked = key(test), area, length, modulus
        if asked not in self._records:
            if modulus and length and isinstance(how, FromShape):
                # Beside a notch or a hole the section is larger than the one that gives the stress.
                ratios, lengths = sections(self.specimen(test=test), test.channel != "crosshead")
                modulus *= max(length / float(np.sum(lengths / ratios)), 1)
            self._records[asked] = load_record(
                test, area=area, gauge_length=length, modulus=modulus
            )
        record = self._records[asked]
        if record.with_speed_steps and not self.by_rate:
            u, force = record.with_speed_steps
            return replace(record, displacement=u, force=force)
        return record

    @property
    def shortest_l_f(self) -> float | None:
        """The length scale that the mesh has to resolve."""
        name = self.tied.get("l_f", "l_f")
        if name not in self.priors:
            return self.fixed.get(name)
        prior = self.priors[name]
        return prior.bounds[0] if prior.bounds[0] > 0 else float(prior.value(np.array([-2.33]))[0])

    def _recipe(self, test: DataTable | None) -> FromMesh | FromShape:
        return recipe(self.source, self.specimen_table(test), self.place(test))

    def place(self, test: DataTable | None) -> Place:
        """Of its specimen's table in the file."""
        if test is not None and isinstance(test.specimen, str):
            return "specimens", test.specimen
        own = test is not None and test.specimen and test in self.data
        return ("data", self.data.index(test), "specimen") if own else ("specimen",)

    def _symmetric(self, test: DataTable | None) -> Symmetry:
        """Whether a shape's planes of symmetry are those of the material and the loading too."""
        table = self.tables.loading
        if table.holds or table.tractions or table.pressures or table.body_force or table.precrack:
            return False
        varied = {*self.priors, *self.tied}
        slanted = any(n in varied or self.fixed.get(n, 0) % 90 for n in ("phi", "theta"))
        if slanted and self.has("E_a", "chi_a"):
            return False
        if self.has(*R_VALUES, *STRENGTHS, *DIRECTIONAL) and not self._mirrors_hold(test):
            # The sheet's own mid-plane is not that of a grooved plate's mesh.
            return self.specimen_table(test).get("shape") != "grooved_plate" and "mid-plane"
        return True

    def _mirrors_hold(self, test: DataTable | None) -> bool:
        keys = self.specimen_table(test)
        is_round = keys.get("shape") == "round_bar" and keys.get("analysis") != "3d"
        return is_round or is_along_an_axis(self.direction(test))

    def _default_reach(self, specimen: Specimen) -> float:
        if self.data:
            return CAP * max(self.record(t).displacement.max() for t in self.data)
        if not self.tables.damage:
            raise self.source.error(
                ("loading",),
                "without damage nothing breaks, so say how far to go: displacement = mm",
            )
        return float(np.ptp(specimen.heights))

    def _headline(self) -> str:
        varied = ", ".join(self.priors) or "no parameter"
        return f"{self.model} with {len(self.data)} tests and priors for {varied}, from {self.path}"

    def _view(self) -> View:
        records = {r.name: (r.displacement, r.force) for r in map(self.record, self.data)}
        return View([("parameter", "value or prior"), *self.tables.parameters.items()], records)
