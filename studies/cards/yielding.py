"""A yield function in the laws that other programs have, and how far each is from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fem import Material
from ...fem.directions.yield_surface import YieldSurface, fitted, hill_coefficients

# σ̄ of plane stresses (3, n), as RR, TT and RT.
Effective = Callable[[np.ndarray], np.ndarray]

_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Yielding:
    """A `surface` other than von Mises', with its `r_values` at 0°, 45° and 90°."""

    surface: YieldSurface
    r_values: tuple[float, float, float]

    @classmethod
    def of(cls, m: Material) -> "Yielding | None":
        return None if m.is_von_mises else cls(m.yield_surface, (m.r_0, m.r_45, m.r_90))

    @property
    def exponent(self) -> int:
        return self.surface.exponent

    @property
    def needs_hill(self) -> bool:
        """Whether Hill's surface with these r-values is another than von Mises'."""
        return set(self.r_values) != {1}

    @property
    def hill(self) -> tuple[float, ...]:
        """F, G, H, L, M and N."""
        F, G, H, N = hill_coefficients(*self.r_values)
        return F, G, H, 1.5, 1.5, N

    @property
    def ratios(self) -> tuple[float, ...]:
        """R11, R22, R33, R12, R13 and R23 of Hill's surface."""
        F, G, H, L, M, N = self.hill
        return tuple(x**-0.5 for x in (G + H, F + H, F + G, N / 1.5, M / 1.5, L / 1.5))

    @cached_property
    def yld2000(self) -> tuple[float, ...]:
        """The eight alphas that give the flow stresses and the strain ratios of pulls at 0°, 45°
        and 90°, and of equal tension."""
        from scipy.optimize import least_squares

        tests = np.array([[1, 0, 0], [0.5, 0.5, 0.5], [0, 1, 0], [1, 1, 0]]).T
        nudges = np.array([[1, 1, 0]] * 3 + [[1, -1, 0]]).T

        def measured(effective: Effective) -> np.ndarray:
            return np.append(effective(tests), _slope(effective, tests, nudges))

        wanted = measured(self.surface.effective)
        found = least_squares(
            lambda a: measured(lambda s: _yld2000(a, self.exponent, s)) - wanted, np.ones(8)
        )
        return tuple(found.x.tolist())

    @property
    def yld2004(self) -> np.ndarray:
        """c12, c13, c21, c23, c31, c32 and the shear's coefficient, of C′ and of C″."""
        basis = np.array([[2, -1, -1] / np.sqrt(6), [0, 1, -1] / np.sqrt(2)])
        rows = []
        for *normal, shear in self.surface.coefficients:
            M = basis.T @ np.reshape(normal, (2, 2)) @ basis
            rows.append([*(np.diag(M)[:, None] - M)[~np.eye(3, dtype=bool)], shear])
        return np.array(rows)

    def difference(self, law: str) -> tuple[float, float]:
        """The largest differences in plane stress: of the flow stress as a fraction, and of the
        r-value. The `law` is "Hill48", "Yld2000" or "Yld2004"."""
        laws: dict[str, Effective] = {
            "Hill48": fitted(2, self.r_values, (math.inf,) * 3).effective,
            "Yld2000": lambda s: _yld2000(np.array(self.yld2000), self.exponent, s),
            "Yld2004": self.surface.effective,
        }
        turn, ratio = np.meshgrid(np.linspace(0, np.pi / 2, 19), np.linspace(-1, 1, 41))
        c, s, ratio = np.cos(turn.ravel()), np.sin(turn.ravel()), ratio.ravel()
        stress = np.array([c * c + ratio * s * s, s * s + ratio * c * c, (1 - ratio) * c * s])
        pulls, both = stress[:, np.abs(ratio) < 1e-9], (self.surface.effective, laws[law])
        r = [f(pulls) / _slope(f, pulls, np.array([[1], [1], [0]])) for f in both]
        strength = both[0](stress) / both[1](stress)
        return float(np.abs(strength - 1).max()), float(np.abs(r[1] - r[0]).max())

    def note(self, law: str) -> str:
        """What a card with this law says of it."""
        stress, r = self.difference(law)
        name = "von Mises" if law == "Hill48" and not self.needs_hill else law
        given = ", ".join(f"{x:.3g}" for x in self.r_values)
        return (
            f"The model has the yield exponent {self.exponent} and the r-values {given}. This "
            f"card has {name}, which differs in plane stress by at most {stress:.1%} in the flow "
            f"stress and {r:.2f} in the r-value. The first material axis is the rolling direction."
        )


def _slope(effective: Effective, stress: np.ndarray, along: np.ndarray) -> np.ndarray:
    return (effective(stress + _STEP * along) - effective(stress - _STEP * along)) / (2 * _STEP)


def _yld2000(alphas: np.ndarray, m: int, stress: np.ndarray) -> np.ndarray:
    """Barlat and others (2003)."""
    (a1, a2, a3, a4, a5, a6, a7, a8), (x, y, shear) = alphas, stress
    gap = np.hypot((a1 * (2 * x - y) - a2 * (2 * y - x)) / 3, 2 * a7 * shear)
    first = (8 * a5 - 2 * a3 - 2 * a6 + 2 * a4) * x + (4 * a6 - 4 * a4 - 4 * a5 + a3) * y
    second = (4 * a3 - 4 * a5 - 4 * a4 + a6) * x + (8 * a4 - 2 * a6 - 2 * a3 + 2 * a5) * y
    centre, radius = (first + second) / 6, np.hypot((first - second) / 18, a8 * shear)
    return ((gap**m + (centre + radius) ** m + (centre - radius) ** m) / 2) ** (1 / m)
