"""The fracture strain of a shell, over its size and the triaxiality, and each program's use of it.

    ε_fracture(l, η) = min(ε_solid(η), ε_neck(η) + k(l) Δε(l, η))

ε_neck is the forming limit. Δε is what the neck of a strip of solids adds to the strain of an
element of size l, by the time that it cracks. The factor k is found in scaling.py.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....fem import Material
from ....fem.shells.deletion import Rule
from ....fem.shells.forming_limit import States, plane_stress_lode
from ....fem.shells.strip import strains_over
from ..fracture import Fracture

PROGRAMS = ("LS-DYNA", "Abaqus", "Radioss")
PLANE_STRAIN = 3**-0.5
# Closer together in tension, and closest towards equal tension, where the limit rises steeply.
TRIAXIALITIES = np.unique(
    np.r_[
        np.arange(-40, 0) / 60,
        np.arange(0, 77) / 120,
        2 / 3 - np.linspace(0, 0.17, 13) ** 2,
        PLANE_STRAIN,
    ].round(6)
)
# The strain ratios, minor over major, of the strips.
STRAIN_RATIOS = (-0.9, -0.75, -0.5, -0.25, 0.0, 0.1, 0.25, 0.5, 0.75, 1.0)
# A fading exponent beyond this is as good as no fading.
STEEPEST = 100.0


@dataclass(frozen=True, eq=False)
class ShellLocus:
    """Plastic strains over `TRIAXIALITIES`: the `necking` one, and the `fracture` ones for each of
    the `sizes` in mm. In plane strain a neck carries less than an element that stays uniform, and
    `lost` is that work at each size, as a strain at full strength."""

    sizes: np.ndarray
    necking: np.ndarray
    fracture: np.ndarray
    lost: np.ndarray

    @classmethod
    def of(
        cls,
        material: Material,
        states: States,
        necking: np.ndarray,
        strips: Sequence[Mapping[str, np.ndarray]],
        sizes: np.ndarray,
        k: np.ndarray,
    ) -> "ShellLocus":
        """From the forming limit in tension, a solved strip for each of `STRAIN_RATIOS`, and the
        factor `k` at each size."""
        solid, tension = Fracture.of(material, 0.0), TRIAXIALITIES > 0
        onset = np.minimum(solid.strain(TRIAXIALITIES, plane_stress_lode(TRIAXIALITIES)), solid.cap)
        necking = np.where(tension, np.minimum(necking, onset), onset)
        ratios = np.array(STRAIN_RATIOS)
        own = states.at(states.triaxiality_of(ratios))
        # From von Mises' strain to the plastic strain of this yield function.
        scales = 1 / (own.major * np.sqrt(4 / 3 * (1 + ratios + ratios**2)))
        strains = [strains_over(strip, sizes) for strip in strips]
        added = np.array([near[-1] - far[-1] for near, far in strains]) * scales[:, None] * k
        added = np.maximum([np.interp(TRIAXIALITIES, own.triaxiality, x) for x in added.T], 0)
        # A shell keeps most of its strength until it breaks. Breaking halfway along the solid's
        # straight line of fading, it takes no more work than gradual damage does.
        unnecked = onset * (1 + solid.reach) / 2
        fracture = np.minimum(unnecked, np.where(tension, necking + added, np.inf))
        plane = STRAIN_RATIOS.index(0)
        lost = k * _lost(material, strips[plane]["force"], strains[plane][0], scales[plane])
        return cls(sizes, necking, np.minimum.accumulate(fracture), lost)

    @property
    def factors(self) -> np.ndarray:
        """(sizes, triaxialities), on the fracture strain of the first size."""
        return self.fracture / self.fracture[0]

    @property
    def fades(self) -> np.ndarray:
        """The strain over which a straight line loses that work, at each size."""
        return np.clip(2 * self.lost, 1e-3, self.fracture.min(axis=1) / 2)

    def onset(self, program: str) -> np.ndarray:
        """(sizes, triaxialities): where fading starts."""
        if program == "Abaqus":
            return self.fracture - self.fades[:, None]
        if program == "Radioss":
            # It scales this strain with the size too, so only the largest shells start at the neck.
            return self.necking * self.fracture / self.fracture[-1]
        return np.broadcast_to(self.necking, self.fracture.shape)

    def exponents(self, program: str) -> np.ndarray:
        """The m at each size, with which 1 − x^m loses that work."""
        plane = np.abs(TRIAXIALITIES - PLANE_STRAIN).argmin()
        span = (self.fracture - self.onset(program))[:, plane]
        return np.clip(span / np.maximum(self.lost, 1e-12) - 1, 1, STEEPEST)

    def rule(self, program: str, sizes: np.ndarray, nominal: float) -> Rule:
        """For elements of these `sizes`. Abaqus has one material for all, that of the `nominal`."""
        sizes, onset = sizes[:, None], self.onset(program)
        if program == "Abaqus":
            row = int(np.abs(self.sizes - nominal).argmin())
            fade = self.fades[row] * self.sizes[row] / sizes
            return Rule(
                _Strains(onset[[row] * len(sizes)], self.fracture[[row] * len(sizes)]), 1, fade
            )
        weights = np.array([np.interp(sizes[:, 0], self.sizes, x) for x in np.eye(len(self.sizes))])
        exponent = np.interp(sizes, self.sizes, self.exponents(program))
        return Rule(
            _Strains(weights.T @ onset, weights.T @ self.fracture),
            exponent,
            None,
            program == "Radioss",
        )

    def rows(self) -> list[dict[str, float]]:
        return [
            {
                "element_size_mm": size,
                "triaxiality": triaxiality,
                "necking_strain": necking,
                "fracture_strain": fracture,
            }
            for size, row in zip(self.sizes.tolist(), self.fracture.tolist(), strict=True)
            for triaxiality, necking, fracture in zip(
                TRIAXIALITIES.tolist(), self.necking.tolist(), row, strict=True
            )
        ]


@dataclass(frozen=True, eq=False)
class _Strains:
    """Each element's two curves over `TRIAXIALITIES`."""

    onset: np.ndarray
    fracture: np.ndarray

    def __call__(self, triaxiality: np.ndarray, _: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        place = np.interp(triaxiality, TRIAXIALITIES, np.arange(len(TRIAXIALITIES)))
        left = np.minimum(place.astype(int), len(TRIAXIALITIES) - 2)

        def at(table: np.ndarray) -> np.ndarray:
            low, high = (np.take_along_axis(table, left + i, axis=1) for i in (0, 1))
            return low + (place - left) * (high - low)

        return at(self.onset), at(self.fracture)


def _lost(material: Material, force: np.ndarray, strains: np.ndarray, scale: float) -> np.ndarray:
    force, strains = force[force.argmax() :, None], strains[force.argmax() :]
    uniform = material.yield_stress(scale * strains) * np.exp(-(0.75**0.5) * strains)
    missing = 1 - force / force[0] * uniform[0] / uniform
    return np.maximum(np.trapezoid(missing, scale * strains, axis=0), 0)
