"""A model together with the values of its parameters."""

import difflib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .directions.yield_surface import R_VALUES, STRENGTHS, YieldSurface, fitted
from .errors import ModelError
from .flow_curve import FlowCurve
from .models import DUCTILITIES, FORMULAS, MODELS, TAIL
from .parameters import PARAMETERS, check_parameter

_IMPLIED = {"b": "Q", "eps_0": "n"}


@dataclass(frozen=True)
class Material:
    """Units are N, mm and MPa. A parameter left at infinity is not given.

    With `damage` off the material is only elastic and plastic, and needs no fracture parameters.
    With `split` off, damage degrades the energy of compression too. A `flow_curve` takes the
    place of the hardening formulas, and a `rate_table` of strain rates and factors on the flow
    stress that of `rate_C`.
    """

    model: str
    mu: float
    K: float
    sigma_y: float = math.inf
    H: float = 0.0
    Q: float = 0.0
    b: float = 0.0
    eps_0: float = math.inf
    n: float = 0.0
    swift_share: float = 1.0
    l_p: float = 0.0
    G_c: float = math.inf
    alpha_crit: float = math.inf
    psi_c: float = math.inf
    w_0: float = math.inf
    zeta: float = math.inf
    eta_f: float = 0.0
    l_f: float = math.inf
    E_a: float = 0.0
    chi_a: float = 0.0
    phi: float = 0.0
    theta: float = 0.0
    damage: bool = True
    split: bool = True
    flow_curve: FlowCurve | None = None
    tail_1: float = 1.0
    tail_2: float = 1.0
    tail_3: float = 1.0
    eps_f: float = math.inf
    hc_a: float = math.inf
    hc_c: float = math.inf
    yield_exponent: float = 2.0
    r_0: float = 1.0
    r_45: float = 1.0
    r_90: float = 1.0
    yield_45: float = math.inf
    yield_90: float = math.inf
    yield_biaxial: float = math.inf
    ductility_45: float = 1.0
    ductility_90: float = 1.0
    ductility_normal: float = 1.0
    rate_C: float = 0.0
    rate_0: float = 1e-3
    rate_flow: float = 0.0
    rate_table: tuple[tuple[float, float], ...] = ()
    ductility_rate: float = 1.0
    heating: float = 0.0
    softening: float = 0.0
    rate_adiabatic: float = 0.1

    @classmethod
    def from_parameters(
        cls,
        model: str,
        parameters: Mapping[str, float],
        *,
        damage: bool = True,
        split: bool = True,
        flow_curve: FlowCurve | None = None,
        rate_table: Sequence[tuple[float, float]] = (),
    ) -> "Material":
        """Build a checked material from named values: E and nu, or mu and K, and the rest."""
        if flow_curve:
            parameters = {"sigma_y": flow_curve.stress[0], **parameters}
        check_names(model, parameters, damage, flow_curve is not None)
        for name, value in parameters.items():
            check_parameter(name, value)
        values = _with_lame_moduli({name: float(value) for name, value in parameters.items()})
        tables = {"flow_curve": flow_curve, "rate_table": tuple(map(tuple, rate_table))}
        material = cls(model, **values, damage=damage, split=split, **tables)
        material._check_yielding()
        material._check_rates()
        return material

    @property
    def E(self) -> float:
        return 9 * self.K * self.mu / (3 * self.K + self.mu)

    @property
    def nu(self) -> float:
        return (3 * self.K - 2 * self.mu) / (6 * self.K + 2 * self.mu)

    @property
    def fibre_direction(self) -> np.ndarray:
        phi, theta = np.radians([self.phi, self.theta])
        return np.array([np.cos(phi) * np.cos(theta), np.sin(phi) * np.cos(theta), np.sin(theta)])

    @property
    def tail(self) -> tuple[float, ...]:
        return tuple(getattr(self, name) for name in TAIL)

    @property
    def ductilities(self) -> tuple[float, ...]:
        return tuple(getattr(self, name) for name in DUCTILITIES)

    @property
    def yield_surface(self) -> YieldSurface:
        values = (tuple(getattr(self, name) for name in names) for names in (R_VALUES, STRENGTHS))
        return fitted(int(self.yield_exponent), *values)

    @property
    def is_orthotropic(self) -> bool:
        """Whether it yields differently in different directions."""
        return any(getattr(self, name) not in (1, math.inf) for name in R_VALUES + STRENGTHS)

    @property
    def is_von_mises(self) -> bool:
        return self.yield_exponent == 2 and not self.is_orthotropic

    @property
    def is_viscous(self) -> bool:
        return bool(self.rate_C or self.rate_table)

    def rate_curve(self) -> FlowCurve:
        """The factor on the flow stress, against ln(1 + α̇ / rate_0). It is 1 at `rate_flow`. A
        table is level before its first row and after its last."""
        x, factors = np.array([0.0, 1.0]), np.array([1, 1 + self.rate_C])
        if self.rate_table:
            rates, factors = np.transpose(self.rate_table)
            x = np.log1p(rates / self.rate_0)
            x, factors = np.append(x, x[-1] + 1), np.append(factors, factors[-1])
            if x[0] > 0:
                x, factors = np.append(0, x), np.append(factors[0], factors)
        curve, own = FlowCurve(x, factors), np.log1p(np.array(self.rate_flow / self.rate_0))
        return replace(curve, stress=factors / factors[0] / curve.shape(own, (1, 1, 1)), slopes=())

    def rate_factor(self, rate: np.ndarray) -> np.ndarray:
        """On the flow stress, at these plastic strain rates."""
        curve = self.rate_curve()
        return curve.stress[0] * curve.shape(np.log1p(rate / self.rate_0), (1, 1, 1))

    def heat_kept(self, rate: np.ndarray) -> np.ndarray:
        """The rise in temperature for a unit of plastic work, at these plastic strain rates."""
        return self.heating * rate / (rate + self.rate_adiabatic + 1e-300)

    def yield_stress(self, alpha: np.ndarray) -> np.ndarray:
        """Y at these plastic strains. At finite strain it is Kirchhoff's stress."""
        if self.flow_curve:
            return self.sigma_y * self.flow_curve.shape(alpha, self.tail)
        voce = self.sigma_y - self.Q * np.expm1(-self.b * alpha)
        swift = self.sigma_y * (1 + alpha / self.eps_0) ** self.n
        return voce + self.swift_share * (self.eps_0 < math.inf) * (swift - voce) + self.H * alpha

    def changed(self, **parameters: Any) -> "Material":
        """A copy with other values. Changing E keeps nu, and changing nu keeps E."""
        if "E" in parameters or "nu" in parameters:
            parameters = _with_lame_moduli({"E": self.E, "nu": self.nu} | parameters)
        return replace(self, **parameters)

    def check(self) -> None:
        """Raise ModelError if a value is missing, out of range or foreign to the model."""
        given = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if field.name in PARAMETERS and getattr(self, field.name) != field.default
        }
        # A value left at a default that is valid, such as l_p = 0, may well have been meant.
        names = set(given) | {other for name, other in _IMPLIED.items() if name in given}
        if self.model in MODELS and "l_p" in MODELS[self.model].plastic:
            names.add("l_p")
        names |= {"swift_share"} if "n" in names else set()
        check_names(self.model, names, self.damage, self.flow_curve is not None)
        for name, value in given.items():
            check_parameter(name, value)
        self._check_yielding()
        self._check_rates()

    def _check_yielding(self) -> None:
        strengths = [name for name in STRENGTHS if getattr(self, name) < math.inf]
        if self.yield_exponent == 2 and strengths:
            raise ModelError(
                f"with a yield_exponent of 2 the r-values decide {strengths[0]}. Remove it, or set "
                "yield_exponent to 6 (ferritic steel) or 8 (aluminium, austenitic steel)"
            )
        if self.E_a and not self.is_von_mises:
            raise ModelError(
                "fibres need von Mises' surface. Remove E_a, or yield_exponent and the r-values"
            )

    def _check_rates(self) -> None:
        if not self.rate_table:
            return
        if self.rate_C or not MODELS[self.model].plastic:
            raise ModelError(
                "a table of rates needs a model that yields, and no rate_C. Remove one"
            )
        rows = np.array(self.rate_table, float)
        valid = rows.ndim == 2 and rows.shape[1] == 2 and len(rows) > 1 and np.isfinite(rows).all()
        if not (valid and rows[0, 0] >= 0 and rows[0, 1] > 0 and (np.diff(rows[:, 0]) > 0).all()):
            raise ModelError(
                "a table of rates needs two rows or more, each a strain rate and a factor above 0, "
                "sorted by the rate"
            )
        if (np.diff(rows[:, 1]) < 0).any():
            raise ModelError("the factor on the flow stress must not fall as the rate grows")


def _with_lame_moduli(values: dict[str, Any]) -> dict[str, Any]:
    if "E" in values:
        E, nu = values.pop("E"), values.pop("nu")
        values |= {"mu": E / (2 * (1 + nu)), "K": E / (3 * (1 - 2 * nu))}
    return values


def check_names(
    model: str, names: Collection[str], damage: bool = True, tabulated: bool = False
) -> None:
    """Raise ModelError unless `names` are a complete set of parameters of the model."""
    if model not in MODELS:
        raise ModelError(f"there is no model '{model}'. Choose one of {', '.join(MODELS)}")
    entry = MODELS[model]
    for name in names:
        check_taken(model, name)
    if {name for name in names if name in ("E", "nu", "mu", "K")} not in ({"E", "nu"}, {"mu", "K"}):
        raise ModelError("give the elastic constants as E and nu, or as mu and K")
    if tabulated and not entry.plastic:
        raise ModelError(f"{model} does not yield, so it takes no flow curve. Remove that")
    if clash := [name for name in (FORMULAS if tabulated else TAIL) if name in names]:
        kind = "a hardening formula, and there is a" if tabulated else "a table, but there is no"
        raise ModelError(f"{clash[0]} belongs to {kind} flow curve. Remove it")
    needed = entry.plastic + (entry.fracture if damage else ())
    if missing := [name for name in needed if name not in names]:
        listed = ", ".join(f"{name} ({PARAMETERS[name].meaning})" for name in missing)
        raise ModelError(f"{model} also needs {listed}")
    for law, pair in (("Voce", {"Q", "b"}), ("Swift", {"eps_0", "n"})):
        if len(pair.intersection(names)) == 1:
            raise ModelError(f"{law} hardening needs both {' and '.join(sorted(pair))}")
    if "Q" in names and "n" in names and "swift_share" not in names:
        raise ModelError("a mix of Swift and Voce hardening needs swift_share, from 0 to 1")
    if "swift_share" in names and "n" not in names:
        raise ModelError("swift_share needs Swift hardening: give eps_0 and n, or remove it")


def check_taken(model: str, name: str) -> None:
    if name not in MODELS[model].parameters:
        raise ModelError(_foreign(model, name))


def _foreign(model: str, name: str) -> str:
    taken = MODELS[model].parameters
    if owners := [other.name for other in MODELS.values() if name in other.parameters]:
        return f"{model} has no parameter {name}; it belongs to {' and '.join(owners)}. Remove it"
    by_case = {key.lower(): key for key in taken}
    close = difflib.get_close_matches(name.lower(), by_case, n=1)
    hint = f"Did you mean {by_case[close[0]]}?" if close else f"It takes {', '.join(taken)}"
    return f"{model} has no parameter '{name}'. {hint}"
