"""A plan, and what the lab and the study file need to know of each of its tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...fem.directions.axes import Direction
from ...fem.directions.ductility import DIRECTIONAL, UNTESTED
from ...fem.models import MODELS
from ..display import View, displayed
from ..formats import toml
from ..study import Study
from ..study.settings import CAP
from ..study.specimens import merged
from .breaks import Breaks
from .candidates import Candidate

# The machine is sized for this quantile of the draws, and for this many times their force.
UPPER, FORCE_MARGIN = 0.95, 1.2
# A test needs a factor of ductility that has at least this exponent where it cracks.
LEAST_WEIGHT = 0.2


@dataclass(frozen=True)
class Order:
    """One test. `expected_narrowing` is the fraction of today's width that it removes, and `width`
    what is then left. `place` is its number among the chosen tests, or None.

    `peak_force` and `break_displacement` are the medians, in N and mm. `machine_force` and
    `machine_travel` are what the machine needs, with a margin. `triaxiality` and `lode` say where
    it cracks. `table` is the text to add to the study file once it is done.
    """

    specimen: str
    shape: str
    direction: Direction
    expected_narrowing: float
    width: float
    place: int | None
    peak_force: float
    break_displacement: float
    machine_force: float
    machine_travel: float
    triaxiality: float
    lode: float
    table: str


@displayed
@dataclass(frozen=True)
class Plan:
    """`width` is the sd of the logarithm of the `aim` today. `ranking` has the chosen tests in
    their order, and then the others, best first. Fewer than `count` are chosen if no more would
    help. `limit` says what most of the width is then due to. The built-in specimens are cut from
    the `stock`."""

    aim: str
    width: float
    ranking: tuple[Order, ...]
    count: int
    limit: str
    stock: str | None

    @property
    def chosen(self) -> tuple[Order, ...]:
        return tuple(order for order in self.ranking if order.place)

    def _headline(self) -> str:
        return (
            f"for {self.aim}, test {', '.join(each.specimen for each in self.chosen) or 'no more'}"
        )

    def _view(self) -> View:
        rows = [(each.specimen, each.expected_narrowing, each.width) for each in self.ranking]
        return View([("specimen", "expected narrowing", "width"), *rows])

    def __str__(self) -> str:
        lines = [f"Today {self.aim} is uncertain by {self.width:.1%} (one sd)."]
        for order in self.chosen:
            lines.append(
                f"{order.place}. {order.specimen} is expected to remove "
                f"{order.expected_narrowing:.0%} of today's uncertainty, and to leave "
                f"{order.width:.1%}. The machine needs "
                f"{order.machine_force / 1000:.3g} kN and {order.machine_travel:.2g} mm of travel."
            )
        if len(self.chosen) < self.count:
            lines.append(f"No {'further ' * bool(self.chosen)}test would help much.")
        lines.append(f"The answer is {'then ' * bool(self.chosen)}limited by {self.limit}.")
        lines += [f"The built-in specimens are cut from {self.stock}."] * bool(self.stock)
        return "\n".join(lines)


def order_of(
    candidate: Candidate,
    breaks: Breaks,
    study: Study,
    factors: Sequence[str],
    narrowing: float,
    width: float,
    place: int | None,
) -> Order:
    """`factors` are those of ductility that the plan takes as uncertain, and the study lacks."""
    march, state, form = breaks.own, breaks.state, candidate.form
    latest = float(np.exp(np.quantile(breaks.logs, UPPER)))

    def peak(until: float) -> float:
        at_the_end = np.interp(until, march.displacement, march.force)
        return float(max(at_the_end, march.force[march.displacement <= until].max()))

    # The grips move further than the extensometer, by what stretches outside it.
    outside = np.interp(latest, march.displacement, march.travel - march.displacement)
    strength = max(float(np.quantile(breaks.metal.strength, UPPER)), 1)
    return Order(
        candidate.name,
        form.study.specimen_table(form.table).get("shape", "mesh"),
        candidate.direction,
        narrowing,
        width,
        place,
        peak(breaks.median),
        breaks.median,
        FORCE_MARGIN * strength * peak(latest),
        CAP * (latest + max(float(outside), 0)),
        *((state.triaxiality, state.lode) if state else (np.nan, np.nan)),
        _table(candidate, breaks, study, factors),
    )


def _table(candidate: Candidate, breaks: Breaks, study: Study, factors: Sequence[str]) -> str:
    form = candidate.form
    keys = {"file": f"{candidate.name}.csv", "ending": "broke"}
    keys["channel"] = form.table.channel or "extensometer"
    lines = ["[[data]]", *(f"{key} = {toml(value)}" for key, value in keys.items())]
    own = study.tables.specimens[form.keys] if isinstance(form.keys, str) else form.keys or {}
    pasted = merged(study.tables.specimen, own)
    if candidate.direction or pasted.get("direction"):
        lines.append(f"direction = {toml(candidate.direction)}")
    if study.is_timed and (rate := form.table.strain_rate):
        lines.append(f"strain_rate = {rate:.2g}")
    # The table inherits keys from [specimen] that the planned specimen did not have.
    taken = sorted(pasted.keys() - form.study.specimen_table(form.table).keys() - {"direction"})
    undone = {key: x for key in taken if (x := getattr(form.shape, key, None)) is not None}
    if form.keys:
        lines.append(f"specimen = {toml(own | undone if undone else form.keys)}")
    if left := [key for key in taken if key not in undone]:
        lines.append(f"# It was planned without the {', '.join(left)} of [specimen].")
    if form.study is not study and "loading" in form.study.source.parse():
        lines.append("# It was planned with the [loading] of its own file.")
    if form.shape and form.shape.largest_element < (study.crack_size or 0):
        size = form.shape.largest_element
        lines.append(f"# Its section is small, so all specimens get elements of {size:.2g} mm.")
    if not MODELS[study.model].locus:
        lines.append('# Calibrate with model = "HC". `fractune init --model HC` gives its priors.')
    features = [x[-1, breaks.own.paths.alpha[-1].argmax()] for x in breaks.own.paths.features]
    for name in factors:
        if abs(features[i := DIRECTIONAL.index(name)]) > LEAST_WEIGHT:
            low, high = np.exp(np.sqrt(3) * UNTESTED[i] * np.array([-1, 1]))
            prior = f"{{ log_uniform = [{low:.2f}, {high:.2f}] }}"
            lines.append(f"# Add to [parameters]: {name} = {prior}")
    return "\n".join(lines)
