"""The material of each element, after regions and random variation."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import ModelError
from ...kernels.element import State
from ...kernels.material.point import Constants, Law
from ...kernels.tensors import FIRST, SECOND, WEIGHT
from ...material import Material, check_taken
from ...models import DUCTILITIES, MODELS, RATES, TAIL, YIELDING, Model
from ...parameters import check_parameter
from ...specimen import Region, Specimen

EVERYWHERE_ALIKE = ("phi", "theta", *TAIL, *YIELDING, *RATES, *DUCTILITIES)


@dataclass(frozen=True, eq=False)
class Matter:
    """A parameter of `material` that differs between elements is an array (elements, 1).
    `inert` marks the elements that neither yield nor break. The rows of `axes` are the rolling, the
    transverse and the normal direction."""

    model: Model
    material: Material
    inert: np.ndarray
    axes: np.ndarray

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

    def constants(self) -> Constants:
        m, none = self.material, np.empty((0, 6))
        rates = none
        if m.is_viscous:
            curve = m.rate_curve()
            rates = curve.pieces((1, 1, 1)) * [1, *[curve.stress[0]] * 5]
        a = m.fibre_direction
        xx, yy, zz, xy, yz, xz = map(float, WEIGHT * a[FIRST] * a[SECOND])
        return Constants(
            m.flow_curve.pieces(m.tail) if m.flow_curve else none,
            rates,
            none if m.is_von_mises else m.yield_surface.for_kernel(self.axes),
            (xx, yy, zz, xy, yz, xz),
            bool(m.split),
        )

    @property
    def has_locus(self) -> bool:
        return bool(self.model.locus) and self.material.damage

    def demand(self, state: State) -> float:
        """The multiple of the model's threshold that the most loaded point has reached."""
        m = self.material
        return float((self.model.driving_force(m, state) / m.zeta)[~self.inert].max() + 1)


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
    return Matter(MODELS[material.model], spread, inert, specimen.material_axes)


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
    if name in EVERYWHERE_ALIKE:
        raise ModelError(f"{name} is the same in all elements. Give it with the other parameters")
