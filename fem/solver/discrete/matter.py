"""The material of each element, after regions and random variation."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import ModelError
from ...kernels.element import State
from ...kernels.material_point import Law
from ...locus import StrainPaths, lode_parameter
from ...material import Material, check_taken
from ...models import MODELS, TAIL, Model
from ...parameters import check_parameter
from ...specimen import Region, Specimen

DIRECTION = ("phi", "theta")


@dataclass(frozen=True, eq=False)
class Matter:
    """A parameter of `material` that differs between elements is an array (elements, 1).
    `inert` marks the elements that neither yield nor break."""

    model: Model
    material: Material
    inert: np.ndarray

    def law(self) -> Law:
        """The constants of the material law, as arrays (elements, 1). A mechanism that is absent
        has no weight, and harmless values elsewhere."""
        m = self.material
        yields = ~self.inert[:, None] & np.isfinite(m.sigma_y)
        swift = np.isfinite(m.eps_0)
        values = {name: getattr(m, name) for name in Law._fields} | {
            "sigma_y": np.where(yields, m.sigma_y, 0.0),
            "Q": m.Q * (m.b > 0),
            "b": np.where(m.b > 0, m.b, 1.0),
            "eps_0": np.where(swift, m.eps_0, 1.0),
            "swift_share": m.swift_share * swift,
        }
        return Law(
            *(np.broadcast_to(value, yields.shape).astype(float) for value in values.values())
        )

    def table(self) -> np.ndarray:
        """The pieces of the flow curve, of which there are none with a formula."""
        m = self.material
        return m.flow_curve.pieces(m.tail) if m.flow_curve else np.empty((0, 6))

    @property
    def has_locus(self) -> bool:
        return bool(self.model.locus) and self.material.damage

    def weighted_alpha(self, old: State, new: State) -> np.ndarray:
        """After the step between these states. Empty without a locus."""
        if not self.has_locus:
            return old.weighted_alpha
        step = StrainPaths(*np.stack([path_row(old), path_row(new)], axis=1))
        return old.weighted_alpha + step.weighted(self.material.hc_a, self.material.hc_c)[1]

    def demand(self, state: State) -> float:
        """The multiple of the model's threshold that the most loaded point has reached."""
        m = self.material
        return float((self.model.driving_force(m, state) / m.zeta)[~self.inert].max() + 1)


def path_row(state: State) -> np.ndarray:
    """One row of every point's `StrainPaths`."""
    return np.array([state.alpha, state.triaxiality, lode_parameter(state.xi)])


def distribute(specimen: Specimen, material: Material) -> Matter:
    count = len(specimen.mesh.cells)
    inert, values = np.zeros(count, dtype=bool), {}
    for name, region in specimen.regions.items():
        elements = specimen.mesh.elements(name)
        inert[elements] = region.elastic
        try:
            local = _in_region(material, region)
        except ModelError as error:
            raise ModelError(f"in the region '{name}': {error}") from None
        for key, common in vars(material).items():
            if getattr(local, key) != common or key in values:
                values.setdefault(key, np.full((count, 1), float(common)))
                values[key][elements] = getattr(local, key)
    spread = material.changed(**values)
    if specimen.variation is not None:
        spread = _varied(spread, specimen.variation.factors(specimen.mesh))
    return Matter(MODELS[material.model], spread, inert)


def _in_region(material: Material, region: Region) -> Material:
    if not 0 < region.stiffness < math.inf:
        raise ModelError(f"stiffness is {region.stiffness:g}, but must be above 0")
    for name, value in region.parameters.items():
        _check_may_differ(material, name)
        check_parameter(name, value)
    local = material.changed(**region.parameters)
    local.check()
    moduli = {name: region.stiffness * getattr(local, name) for name in ("mu", "K", "E_a")}
    return local.changed(**moduli)


def _varied(material: Material, factors: dict[str, np.ndarray]) -> Material:
    values = {}
    for name, factor in factors.items():
        _check_may_differ(material, name)
        values[name] = getattr(material, name) * factor[:, None]
        if np.isfinite(values[name]).all():
            check_parameter(name, values[name].min())
            check_parameter(name, values[name].max())
    return material.changed(**values)


def _check_may_differ(material: Material, name: str) -> None:
    check_taken(material.model, name)
    if name in DIRECTION + TAIL:
        raise ModelError(f"{name} is the same in all elements. Give it with the other parameters")
