"""The balance of forces at given damage: the displacements, and alpha where it is nodal."""

import math

import numpy as np

from ..controls import Controls
from ..kernels.blocks import blocked
from ..kernels.element import Elements, Request, State, integrate
from ..kernels.intermediate import flow
from ..kernels.tensors import WEIGHT
from ..models import DUCTILITIES
from ..specimen import Specimen
from .discrete.boundary import Boundary
from .discrete.history import History
from .discrete.matter import Matter
from .discrete.pattern import Pattern
from .discrete.space import Space
from .effort import Tally
from .linear import LinearSolver
from .parallel.assembly import Sum, runs_of_blocks
from .parallel.team import Team

_NOTHING, _NO_STRESS = np.empty(0), np.empty((0, 6))
# A viscous metal has no time to flow in an instant. Its flow stress then counts so many times.
_IN_AN_INSTANT = 1e6


class Equilibrium:
    """A problem for `minimise`. Each evaluation starts from the state `old` and fills `new`."""

    name = "the balance of forces"

    def __init__(
        self,
        specimen: Specimen,
        space: Space,
        history: History,
        boundary: Boundary,
        controls: Controls,
        tally: Tally,
        team: Team,
    ) -> None:
        self.space, self.tally, self._team = space, tally, team
        self.history, matter = history, history.matter
        self.nodal = matter.model.plasticity == "nodal"
        self.pattern = Pattern(space, space.dimension + self.nodal)
        self.motion, self.loads = self.padded(boundary.motion), self.padded(boundary.loads)
        self._loaded = bool(self.loads.any())
        self.displacements = self.padded(np.ones_like(boundary.held))
        self.movable = self.padded(~boundary.held)
        if self.nodal:
            self.movable[~self.displacements] = space.nodes_of(~matter.inert)
        self.linear = LinearSolver(self.pattern, self.movable, controls.accelerate, tally, team)
        self._runs = runs_of_blocks(self.pattern.slots, team)
        self._forces = Sum(self.pattern.dofs, self.pattern.size, self._runs)
        self._entries = Sum(
            self.pattern.slots, len(self.pattern.rows), self._runs, self.pattern.twice
        )
        self._elements = _elements(specimen, space, self.pattern, matter, controls)._replace(
            targets=self._forces.places, slots=self._entries.places
        )
        self._energies = np.zeros(len(self._elements.w))
        law = matter.law()
        self.yield_energy = np.where(law.sigma_y > 0, law.sigma_y**2 / (6 * law.mu), math.inf)
        self.finite = True if specimen.kinematics == "finite" else None
        blocks, points, width = self._elements.w.shape
        self._no_flow = np.zeros((blocks, points, 2 * space.dimension, width))
        self._at_rest = np.zeros((blocks if self.finite else 0, points, 3, 3, width))
        self._terms = np.zeros(self._entries.length)
        self.matrix = self._entries.finish(self._terms)
        self.gradient, self._weights = np.zeros(self.pattern.size), np.ones(self.pattern.size)
        self.bounds: tuple[np.ndarray, float] | None = None
        self.g_e = self.g_p = np.ones_like(space.w)
        self.old, self.new = self.blank_state(), self.blank_state()
        self.energy = self.damping = self._factor = self._pace = 0.0
        self._at_once = _IN_AN_INSTANT if history.is_timed else 1.0
        self._strength: np.ndarray | float = 1.0

    def padded(self, nodal: np.ndarray) -> np.ndarray:
        """Values for the displacements, as a vector over all the unknowns."""
        return np.pad(nodal, ((0, 0), (0, int(self.nodal)))).ravel()

    def u(self, x: np.ndarray) -> np.ndarray:
        return x.reshape(self.space.nodes, -1)[:, : self.space.dimension]

    def blank_state(self) -> State:
        shape, history, tensors = self.space.w.shape, self.history, self._no_flow.shape
        needed = [True] * 4 + [history.matter.has_locus] * 3 + [history.is_timed] * 2
        has_stress = history.has_features or len(self._elements.shared.surface) > 0
        return State(
            np.zeros(tensors),
            self._at_rest,
            np.zeros((tensors[0] * has_stress, *tensors[1:])),
            *(np.zeros((shape[0] * each, shape[1])) for each in needed),
            features=np.zeros((len(DUCTILITIES) * history.has_features, *shape)),
        )

    def converged(self) -> State:
        """The state that the last evaluation leaves for the next step."""
        if not self.finite:
            return self.new
        intermediate = self.old.intermediate.copy()
        flow(self.new.plastic_strain, intermediate)
        return self.new._replace(plastic_strain=self._no_flow, intermediate=intermediate)

    def begin(self, x: np.ndarray, state: State, factor: float) -> None:
        """Start a step from this converged point, with this factor on the loads."""
        self.old, self.new, self._factor = state, self.blank_state(), factor
        self.new.stress[:] = state.stress
        self.damping, self._pace, self._strength = 0.0, 0.0, self._at_once
        if self.nodal:
            self.bounds = np.where(self.displacements, -math.inf, x), math.inf

    def take_time(self, duration: float, alpha: np.ndarray) -> None:
        """The step that has begun takes this many seconds, and is expected to reach this alpha."""
        self._pace = 1 / (self.history.matter.material.rate_0 * duration)
        self._strength = self.history.softening(self.old, alpha, duration)

    def evaluate(self, x: np.ndarray, tangent: bool) -> bool:
        forces, terms = np.zeros(self._forces.length), self._terms if tangent else _NOTHING
        terms.fill(0.0)
        out = Request(self._energies, forces, terms, _NO_STRESS, self.damping, self._pace)
        g_p = self.g_p * self._strength if self.history.is_timed else self.g_p
        self.energy = self._integrate(x, self.g_e, g_p, self.old, self.new, out)
        if not math.isfinite(self.energy):
            return False
        self.gradient = self._forces.finish(forces)
        if self._loaded:
            self.gradient -= self._factor * self.loads
        if tangent:
            diagonal = self._entries.finish(terms).take(self.pattern.diagonal)
            if not diagonal.all():
                # Nodal alpha has no stiffness inside a region that cannot yield.
                diagonal[diagonal == 0] = 1.0
                self.matrix[self.pattern.diagonal] = diagonal
            self._weights = 1 / np.abs(diagonal)
        return True

    def _integrate(
        self, x: np.ndarray, g_e: np.ndarray, g_p: np.ndarray, old: State, new: State, out: Request
    ) -> float:
        """The energy, which is infinite if an element is turned inside out."""
        inputs = self._elements, self.finite, x, g_e, g_p, old, new, out
        upright = self._team.map(lambda run: integrate(*inputs, *run), self._runs)
        return float(out.energies.sum()) if all(upright) else math.inf

    def norm(self, residual: np.ndarray) -> float:
        """Scaled by the stiffness, so that broken elements and nodal alpha count properly."""
        return math.sqrt(residual @ (self._weights * residual))

    def outer_forces(self) -> float:
        """The norm of the reactions and the loads, at the last evaluation."""
        return self.norm(self.gradient * (self.displacements & ~self.movable)) + self.norm(
            self._factor * self.loads
        )

    def elastic_change(self, x: np.ndarray, level: float, factor: float) -> np.ndarray:
        """What these changes of the load level and the factor do to x if nothing yields."""
        self.evaluate(x, tangent=True)
        free, moved = self.movable & self.displacements, level * self.motion
        rhs = free * (factor * self.loads - self.pattern.times(self.matrix, moved))
        return moved + self.linear.solve(self.matrix, free, rhs, self.norm, 1e-5 * self.norm(rhs))

    def stress(self, x: np.ndarray, state: State, g_e: np.ndarray, g_p: np.ndarray) -> np.ndarray:
        """The true stress of each element at a converged point."""
        out = Request(self._energies, _NOTHING, _NOTHING, np.zeros((len(g_e), 6)))
        self._integrate(x, g_e, g_p * self._at_once, state, self.blank_state(), out)
        return out.stress / self.space.w.sum(axis=1, keepdims=True) / WEIGHT


def _elements(
    specimen: Specimen, space: Space, pattern: Pattern, matter: Matter, controls: Controls
) -> Elements:
    plane_stress = specimen.analysis == "plane_stress"
    return Elements(
        axes=tuple(range(space.dimension)),
        fields=tuple(range(pattern.fields)),
        N=space.N,
        dN=blocked(space.dN),
        w=blocked(space.w),
        inverse_r=blocked(space.inverse_r),
        dofs=pattern.dofs,
        targets=pattern.dofs,
        slots=pattern.slots,
        laws=blocked(np.hstack(matter.law())),
        shared=matter.constants(),
        plane_stress=plane_stress,
        axisymmetric=space.axisymmetric,
        # A sheet can thin freely, so it does not lock.
        mean_dilatation=bool(controls.mean_dilatation) and not plane_stress,
    )
