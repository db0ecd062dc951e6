"""Ranges that bracket a metal's parameters, read off its curve. They scale with the curve, so
they suit a soft metal and a hard one alike."""

import math
from dataclasses import dataclass

import numpy as np

from ...fem.locus import USUAL_HC_C
from ..digits import plain
from ..records import Record
from ..records.channels.signals import BROKEN, drop_row
from ..records.moduli import STIFFEST
from ..records.uniform import Uniform
from .hardening import Law, Rise
from .smooth_test import SmoothTest

SWIFT_SHARE = 0.5
_ROWS = 200
# Magnesium to the stiffest steels, for a slope that the machine's own give has hidden.
_METALS = (40e3, 230e3)


@dataclass(frozen=True)
class Entry:
    """A line of [parameters]: a range, a normal prior about `low` if it has an `sd`, the name of
    the parameter that it is `tied` to, or else a fixed value."""

    low: float
    high: float | None = None
    log: bool = False
    why: str = ""
    sd: float | None = None
    tied: str | None = None


def is_finite(record: Record, length: float) -> bool:
    """Whether the specimen necks, or stretches by more than small strain can describe."""
    necks = record.necks or record.blindness is not None
    return necks or record.displacement[np.argmax(record.force)] > 0.1 * length


def estimate(
    repeats: list[SmoothTest],
    model: str,
    l_f: float,
    uniform: Uniform | None,
    modulus: float | None,
    finite: bool,
) -> dict[str, Entry]:
    """For a flow curve from the `uniform` part of the first of the `repeats`, or else for formulas.
    `modulus` is the user's."""
    test, record = repeats[0], repeats[0].record
    rise = _rise(record, test.area, test.length, finite)
    crosshead = record.channel == "crosshead"
    slopes = [each.slope for each in repeats if each.record.channel == record.channel]
    parts = [each.uniform for each in repeats if each.uniform]
    return (
        _elastic(slopes, crosshead)
        | ({"E": Entry(modulus, why="as given")} if modulus else {})
        | (_measured(parts, rise.finite) if uniform else _hardening(rise, crosshead))
        | _fracture(record, rise, model, l_f, uniform)
        | {"l_f": Entry(l_f, why="crack width; the elements are half as large")}
    )


def _rise(record: Record, area: float, length: float, finite: bool) -> Rise:
    assert record.stiffness
    u, force = np.maximum(record.displacement, 0), record.force
    top = int(np.argmax(force))
    # Half by row and half by displacement, so that neither the knee nor the rest is passed over.
    places = np.searchsorted(np.maximum.accumulate(u[: top + 1]), np.linspace(0, u[top], _ROWS))
    rows = np.union1d(np.linspace(0, top, _ROWS).round().astype(int), np.minimum(places, top))
    modulus = record.stiffness * length / area
    return Rise(u[rows] / length, force[rows] / area, modulus, finite, record.necks)


def _elastic(slopes: list[float], crosshead: bool) -> dict[str, Entry]:
    modulus = float(np.median(slopes))
    slope = f"the slope gives {plain(modulus, 3)} MPa"
    if crosshead:
        low, high = max(0.9 * modulus, _METALS[0]), min(max(2 * modulus, _METALS[1]), STIFFEST)
        E = Entry(low, high, True, f"{slope} with the machine's give; fix E if you know it")
    else:
        low, high = min(0.8 * modulus, *slopes), max(1.25 * modulus, *slopes)
        E = Entry(low, min(high, STIFFEST), why=slope)
    return {"E": E, "nu": Entry(0.3, why="a load curve cannot tell Poisson's ratio")}


def _level(parts: list[Uniform]) -> Entry:
    """Of the flow curve that these measure together. Where yield is gradual, its very start differs
    far more between repeats than the rest of their curves."""
    starts = [part.stress[0] for part in [each for each in parts if each.peaks] or parts]
    ends = float(parts[0].stress[0]), float(np.mean(starts))
    why = "where yield starts; it scales the whole flow curve"
    return Entry(0.85 * min(ends), 1.15 * max(ends), why=why)


def _measured(parts: list[Uniform], finite: bool) -> dict[str, Entry]:
    first = {"sigma_y": _level(parts)}
    if not finite:
        return first
    return first | {
        "tail_1": Entry(0.1, 1.4, why="the hardening beyond the measured curve: each tail is"),
        "tail_2": Entry(0, 1.3, why="the factor by which its slope changes, over the next"),
        "tail_3": Entry(0, 1.8, why="0.03, 0.12 and 0.45 of plastic strain"),
    }


def _hardening(rise: Rise, crosshead: bool) -> dict[str, Entry]:
    top, proof, uniform = rise.strength, rise.proof_stress, rise.uniform
    last_slope = (top - rise.flow_stress(0.6 * uniform)) / (0.4 * uniform)
    most_H = top if rise.necks else max(1.5 * last_slope, 0.2 * top)
    ranges = {
        "sigma_y": (0.1 * proof, proof, 1.1 * top),
        "Q": (1e-3 * top, max(top - proof, 0.01 * top), 5 * top),
        "b": (0.5 / uniform, 2 / uniform, 30 / uniform),
    }
    # Up to the peak H can hardly be told from Q and b, so each plausible H gets its own fit.
    fits = [rise.fit(ranges, H=H) for H in np.linspace(0, most_H, 9).tolist()]
    least = min(fit.misfit for fit in fits)
    if least > 0.008 and not crosshead:
        knee = _gradual_yield(rise)
        if knee.misfit < 0.6 * least:
            return _swift_voce_entries(knee.parameters)
    close = [fit.parameters for fit in fits if fit.misfit < 1.5 * least + 0.001]
    (y0, y1), (Q0, Q1), (b0, b1) = (
        (min(p[name] for p in close), max(p[name] for p in close)) for name in ranges
    )
    margin = 0.04 * y1 + 3 * least * top + 0.2 * (top - y1) * (1 + crosshead)
    return {
        "sigma_y": Entry(
            max(y0 - margin, 0.3 * y0), y1 + margin, why=f"the 0.2% proof stress is {proof:.0f} MPa"
        ),
        "H": Entry(0, most_H, why="linear hardening, which rules at large strain"),
        "Q": Entry(
            max(0.6 * Q0 - 0.03 * top, 0), 1.4 * Q1 + 0.03 * top, why="Voce hardening: its size"
        ),
        "b": Entry(b0 / 2, b1 * 2.5, True, "and how fast it saturates"),
    }


def _gradual_yield(rise: Rise) -> Law:
    """Voce's law rounds the knee, and Swift's carries on from there."""
    top, proof = rise.strength, rise.proof_stress
    ranges = {
        "sigma_y": (0.2 * proof, 0.6 * proof, top),
        "Q": (0.01 * top, 0.8 * proof, 5 * top),
        "b": (20, 800, 5000),
        "eps_0": (1e-4, 0.01, 0.5),
        "n": (0.02, 0.3, 0.8),
    }
    return rise.fit(ranges, swift_share=SWIFT_SHARE)


def _swift_voce_entries(p: dict[str, float]) -> dict[str, Entry]:
    """The knee's shape is fixed: it bears on nothing after it, and each unknown costs solves."""
    sigma_y, eps_0, n = p["sigma_y"], p["eps_0"], p["n"]
    Q, b = (float(f"{p[name]:.3g}") for name in ("Q", "b"))
    return {
        "sigma_y": Entry(0.8 * sigma_y, 1.2 * sigma_y, why="yield is gradual, and starts low"),
        "Q": Entry(Q, why="Voce hardening rounds the knee; fitted here, and held"),
        "b": Entry(b),
        "eps_0": Entry(eps_0 / 4, eps_0 * 4, True, "Swift hardening carries on from there"),
        "n": Entry(0.7 * n, min(1.4 * n, 1), why="its exponent"),
        "swift_share": Entry(SWIFT_SHARE),
    }


def _fracture(
    record: Record, rise: Rise, model: str, l_f: float, uniform: Uniform | None
) -> dict[str, Entry]:
    low, high, is_sudden = _work_at_fracture(record, rise)
    if uniform and record.ending not in ("broke", "cracked") and not uniform.peaks:
        # All that is known is that it was whole so far. Few metals outlast a strain of 1.5 more.
        low, high = 1.2 * rise.work, rise.work + 2 * rise.strength
    elif uniform and record.necks:
        low = max(low, rise.work)  # Earlier damage is in the measured curve already.
    if model == "M1":
        # Damage bites where p² D nears a tenth, with p = alpha / alpha_crit and D = 2 l_f ψ+ / G_c.
        drive = l_f * rise.strength**2 / max(rise.modulus, _METALS[0])
        strain = math.sqrt(low * high) / rise.strength
        return {
            "G_c": Entry(drive, 300 * drive, True, "with alpha_crit, sets where it breaks"),
            "alpha_crit": Entry(
                strain / 10, 3 * strain, True, "plastic strain at which damage acts"
            ),
        }
    why = (
        "the work done in the neck when damage starts" if rise.necks else "work when damage starts"
    )
    # A record that ends under load broke all at once, and alone it cannot tell slow damage from a
    # neck. The several shapes that HC is meant for can.
    at_once = (
        uniform
        and record.ending == "broke"
        and is_sudden
        and record.force[-1] > 0.6 * record.force.max()
    )
    zetas = (8, 300) if at_once else (1, 300) if is_sudden else (0.03, 100)
    # A neck snaps alike for any large zeta. At an edge, the crack still comes sooner.
    zetas = (0.5, 3000) if is_sudden and model == "HC" else zetas
    zeta = Entry(*zetas, True, "how steeply the force then falls")
    if model == "HC":
        # The flow stress grows in the neck. So does the triaxiality, which shortens the strain.
        strains = low / (1.3 * rise.strength), 1.6 * high / rise.strength
        return {
            "eps_f": Entry(*strains, True, "the fracture strain in uniaxial tension"),
            "hc_a": Entry(1, 2, why="under 2, plane strain breaks early; needs a notched sheet"),
            "hc_c": Entry(
                USUAL_HC_C[0],
                USUAL_HC_C[1],
                why="the loss with triaxiality; metals lie in this range",
            ),
            "zeta": zeta,
        }
    if model == "M2":
        return {"psi_c": Entry(low, high, True, why), "zeta": zeta}
    return {
        "w_0": Entry(2 * low, 2 * high, True, f"twice {why}"),
        "zeta": zeta,
        "l_p": Entry(l_f / 4, why="plastic length scale; one test cannot tell it"),
    }


def _work_at_fracture(record: Record, rise: Rise) -> tuple[float, float, bool]:
    """Its least and greatest value in MPa, and whether the break may have been sudden."""
    u, force = record.displacement, record.force
    drop = drop_row(u, force)
    halved = np.flatnonzero(force >= BROKEN * force.max())[-1]
    # A force that sinks most of the way to half its peak may have done so by slow damage.
    is_sudden = bool(u[halved] - u[drop] < 0.04 * u[halved] and force[drop] > 0.6 * force.max())
    # A neck loses section faster than it loses force, since it hardens: in solves of round and
    # flat bars its strain grows by 1.5 to 5 times the logarithm of the force's fall.
    fall = math.log(force.max() / max(force[drop], 0.3 * force.max()))
    neck = rise.strength * fall if rise.necks else 0.0
    whole = rise.work + rise.strength * (u[drop] / u[np.argmax(force)] - 1) * rise.strain[-1]
    low = 0.6 * rise.work + neck if is_sudden else 0.4 * rise.work
    high = 2 * max(whole, rise.work) + 7 * neck
    return low, high * (1 if record.ending in ("broke", "cracked") else 3), is_sudden
