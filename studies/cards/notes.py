"""What each card says of itself in its comments, and which of that is also a warning."""

from dataclasses import dataclass
from importlib import metadata

from ...fem import Material
from ...fem.directions.axes import Direction
from ..runs.finished import Calibration
from .card import UNITS, Card
from .directions import direction_note, untested_note
from .fracture import Fracture
from .limits import Crack
from .shells.sheet import Request, Shell
from .sizes import Factors
from .variants import Bound

# A law whose flow stress is further than this from the model's gets a warning.
OTHER_LAW = 0.01
# So does damage that starts this fraction of the displacement before the break.
EARLY_DAMAGE = 0.1
# So does a factor for another element size that leaves a specimen's break this far off.
MOVED_BREAK = 0.03


@dataclass(frozen=True, eq=False)
class Notes:
    """The `common` cautions hold for solids and shells alike. `direction` is the one that the user
    chose, and `factors` are those for other sizes of solids."""

    run: Calibration
    units: str
    model: Material
    direction: Direction | None
    common: tuple[str, ...]
    crack: Crack
    factors: Factors | None

    def for_solids(self, fracture: Fracture | None) -> tuple[str, ...]:
        what = "The centre of the posterior"
        if isinstance(fracture, Bound):
            what += (
                f", with the posterior's {fracture.quantile:.0%} fracture strain in each stress "
                "state"
            )
        return self._card(what, *_sizes(fracture), *self._solid_cautions())

    def for_shells(self, request: Request, shell: Shell) -> tuple[str, ...]:
        own = *request.notes(shell), _checked(shell), self._direction(in_plane=True)
        return self._card("The centre of the posterior", *own)

    def cautions(self, shell: Shell | None) -> tuple[str, ...]:
        found = [*self.common, *self._solid_cautions()]
        if shell and shell.verdict:
            found.append(self._direction(in_plane=True))
            found += [_checked(shell)] if shell.verdict.level != "good" else []
        return tuple(filter(None, found))

    def _card(self, what: str, *own: str) -> tuple[str, ...]:
        run = self.run
        records = ", ".join(fit["name"] for fit in run.summary["fit"])
        passed = ", ".join(v["key"] for v in run.summary["verdicts"] if v["level"] == "good")
        notes = (
            f"{what}. Model {run.study.model}, from fractune {metadata.version('fractune')}.",
            f"Units: {UNITS[self.units].words}.",
            f"Records: {records}.",
            f"The calibration passed these checks: {passed or 'none'}.",
            *own,
            *self.common,
            "" if self.crack.left_out else untested_note(run.study),
        )
        return tuple(filter(None, notes))

    def _direction(self, in_plane: bool) -> str:
        if self.crack.left_out:
            return ""
        return direction_note(self.run.study, self.model, self.direction, in_plane)

    def _solid_cautions(self) -> list[str]:
        found = [self._direction(in_plane=False)]
        if self.crack.before > EARLY_DAMAGE:
            found.append(
                f"Damage starts up to {self.crack.before:.0%} before the calibrated specimens "
                "break. The solid cards fade from there with no length scale, so they may break "
                "these specimens early."
            )
        if self.factors and self.factors.worst > MOVED_BREAK:
            found.append(
                "No single factor on the fracture strain suits all the specimens at this element "
                f"size. One of them breaks {self.factors.worst:.0%} off."
            )
        return found


def law_cautions(card: Card) -> list[str]:
    found = []
    if card.yielding and (error := card.yielding.difference("Hill48")[0]) > OTHER_LAW:
        found.append(
            "The cards for Abaqus, and Radioss's cards for solids, cannot hold the yield exponent. "
            f"Their flow stress differs from the model's by up to {error:.1%}."
        )
    if card.rates and card.flow and (strain := card.rates.crossing(card.flow[0])) is not None:
        found.append(
            f"From a plastic strain of {strain:.2g}, heating puts a faster flow curve under a "
            "slower one. A program may refuse curves that cross, or become unstable there."
        )
    return found


def _checked(shell: Shell) -> str:
    return f"{shell.verdict.question} {shell.verdict.answer}" if shell.verdict else ""


def _sizes(fracture: Fracture | None) -> list[str]:
    if not fracture:
        return []
    notes = [f"The fracture strains hold for solid elements of {fracture.size:.3g} mm."]
    if fracture.factors:
        low, high = fracture.factors[0][0], fracture.factors[-1][0]
        notes[-1] += (
            f" They are {fracture.factor:.3g} times the calibrated ones. LS-DYNA's card applies "
            f"that as a curve, which holds from {low:.3g} to {high:.3g} mm."
        )
    return [*notes, "Shells would break far too late. For them, use export --shell."]
