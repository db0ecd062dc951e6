"""The stress states at which specimens break, and how far another lies from those tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....fem import Solution, Specimen
from ....fem.locus import StrainPaths
from ....fem.solution import stress_state
from ..observations.observation import Observation
from .questions import Verdict, listed

# Steps of this size in triaxiality and in the Lode parameter each change the fracture strain of a
# typical metal by about 15%. A state within one step of the tested ones counts as covered.
STEP = np.array([0.1, 0.3])
# The sd of the logarithm of the fracture strain that no posterior holds: between specimens of one
# state, for each step from the tested states, and at most.
BETWEEN, EACH_STEP, MOST_UNCERTAIN = 0.05, 0.15, 0.6
# The stress states that a card is used at, and what tests each.
SPECIMENS = {
    "shear": "a shear specimen",
    "tension": "a smooth or holed specimen",
    "plane strain": "a sharply notched or grooved sheet",
}


@dataclass(frozen=True)
class StressState:
    """Of the point that starts the crack, averaged over its `plastic_strain` until then."""

    triaxiality: float
    lode: float
    plastic_strain: float

    @classmethod
    def of(cls, path: StrainPaths) -> Self | None:
        """None if nothing yielded."""
        found = *path.mean_state(), path.alpha[-1]
        return cls(*(float(each[0]) for each in found)) if path.alpha.any() else None

    def __str__(self) -> str:
        return f"triaxiality {self.triaxiality:.2f} and Lode parameter {self.lode:.2f}"


def crack_cell(specimen: Specimen, solution: Solution) -> int | None:
    """The element in which the crack starts."""
    if solution.crack_start is None:
        return None
    centres = specimen.mesh.points[specimen.mesh.cells].mean(axis=1)
    return int(np.linalg.norm(centres - solution.crack_start.position, axis=1).argmin())


def critical_path(specimen: Specimen, solution: Solution) -> StrainPaths | None:
    """A model with no locus keeps none, so there it is read off the frames of the first element to
    crack. Of a solve with no frames before that, only the last state is known."""
    cell, crack = crack_cell(specimen, solution), solution.crack_start
    if solution.paths or cell is None or crack is None:
        return solution.paths
    frames = [frame for frame in solution.frames if frame.step <= crack.step]
    rows = [(0, 0, 0), *((f.alpha[cell], *stress_state(f.stress[cell])) for f in frames)]
    # A solve that release 0.2 stored has no Lode parameter at its crack.
    rows.append((crack.alpha, crack.triaxiality, rows[-1][2] if crack.lode is None else crack.lode))
    return StrainPaths(*np.array(rows, float).T[..., None])


def shows_crack(observation: Observation, solution: Solution) -> bool:
    """Whether a record broke, or went on to where the model's crack starts."""
    crack = solution.crack_start
    reached = crack is not None and solution.displacement[crack.step] <= observation.length
    return bool(reached) or any(test.breaks_at or test.cracks_at for test in observation.tests)


def steps_from(tested: Sequence[StressState], triaxiality: float, lode: float) -> float:
    """The distance from the polygon that the tested states span."""
    from scipy.optimize import nnls

    if not tested:
        return np.inf
    offsets = (
        np.array([(each.triaxiality - triaxiality, each.lode - lode) for each in tested]) / STEP
    )
    # The nearest mixture of them. The last row asks for weights that add up to 1.
    weights = nnls(np.vstack([offsets.T, np.ones(len(tested))]), np.array([0, 0, 1.0]))[0]
    return float(np.linalg.norm(weights @ offsets) / weights.sum())


def uncertainty_at(steps: float | np.ndarray) -> np.ndarray:
    """The sd of the logarithm of the fracture strain there, beyond the posterior's own."""
    return np.minimum(np.hypot(BETWEEN, EACH_STEP * steps), MOST_UNCERTAIN)


def span(tested: Sequence[StressState]) -> str:
    if not tested:
        return "none"
    ends = [
        " to ".join(
            dict.fromkeys(f"{pick(getattr(s, name) for s in tested):.2f}" for pick in (min, max))
        )
        for name in ("triaxiality", "lode")
    ]
    return f"triaxiality {ends[0]} and Lode parameter {ends[1]}"


def _kind(state: StressState) -> str:
    """The nearest of the states of a sheet. Shear, uniaxial tension and plane strain have the
    triaxialities 0, 1/3 and 0.58, and the Lode parameters 0, 1 and 0."""
    if state.triaxiality < 1 / 6:
        return "shear" if state.triaxiality > -1 / 6 else "compression"
    return "plane strain" if state.triaxiality > 0.45 and abs(state.lode) < 0.5 else "tension"


def only_one_without_tension(states: Mapping[str, StressState]) -> str | None:
    """The name of the one specimen that broke in shear or under pressure, if there is just one."""
    names = [name for name, state in states.items() if _kind(state) in ("shear", "compression")]
    return names[0] if len(names) == 1 else None


def locus_verdict(
    tested: Sequence[StressState], open_names: Sequence[str], has_shear_specimen: bool = False
) -> Verdict:
    """`open_names` are the parameters of the locus that the data hardly narrow."""
    question = "Do the tests span the fracture locus from shear to plane strain?"
    missing = [kind for kind in SPECIMENS if kind not in map(_kind, tested)]
    advice = f"Add a test of {listed(SPECIMENS[kind] for kind in missing)}." if missing else ""
    if has_shear_specimen and "shear" in missing:
        advice += (
            " The one that was tested did not crack in its shear band. Try another notch_offset."
        )
    if not tested:
        return Verdict("locus", question, "caution", "No record shows a break.", advice)
    answer = f"No. None broke in {' or '.join(missing)}." if missing else "Yes."
    answer += f" They broke at {span(tested)}. Elsewhere the locus follows from its formula"
    answer += f" and the priors of {listed(open_names)}." if open_names else ", and is untested."
    return Verdict("locus", question, "caution" if missing else "good", answer, advice)
