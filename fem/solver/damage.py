"""The damage equation at given driving force, and what damage does to the material."""

import numpy as np

from ..kernels.element import State
from .discrete.matter import Matter
from .discrete.pattern import Pattern
from .discrete.space import Space
from .effort import Tally
from .linear import LinearSolver
from .newton import minimise
from .parallel.team import Team

KAPPA = 1e-8
# M1's equation is singular at d = 1.
LEAST_INTACT = 1e-6
# At finite strain a broken element would stretch without limit, and turn inside out. So its g_e is
# set to 0 for good once it has this little of its stiffness left, provided that its equivalent
# strain is this large. A crack that has hardly opened can therefore still close.
BROKEN, STRETCHED = 0.01, 0.2
# Gradual damage may never get that far, and would draw a shear zone out into a thread. So an
# element that has begun to weaken is switched off at this strain, which is twenty times its length.
WEAKENED, DRAWN_OUT = 0.9, 3.0


class Damage:
    """A problem for `minimise`. The reaction terms are lumped, so that d does not overshoot."""

    name = "the damage equation"
    damping = 0.0

    def __init__(self, space: Space, matter: Matter, reuse: bool, tally: Tally, team: Team) -> None:
        self._space, self._model, self._material = space, matter.model, matter.material
        self._breakable = np.broadcast_to(~matter.inert[:, None], space.w.shape).astype(float)
        self._pattern, self.tally = Pattern(space, 1), tally
        self.movable = space.nodes_of(~matter.inert)
        self.linear = LinearSolver(self._pattern, self.movable, reuse, tally, team)
        self._mass = space.lumped(self._breakable) + ~self.movable
        self._viscosity = space.lumped(self._breakable * self._model.viscosity(self._material))
        self._diffusion = self._pattern.assemble(self._element_diffusion())
        self.matrix, self.gradient = self._diffusion.copy(), np.zeros(space.nodes)
        self.bounds: tuple[np.ndarray, float] | None = None
        self._d_n = self._drag = self._reaction = self._slope = np.zeros(space.nodes)
        self._history, self._p = np.zeros_like(space.w), None
        self._most_intact: np.ndarray | None = None

    def begin(self, d: np.ndarray, duration: float) -> None:
        """Start a step, which takes this many seconds, from converged damage."""
        self._d_n, self.bounds, self._drag = d, (d, 1.0), self._viscosity / duration

    def precrack(self, nodes: np.ndarray, tolerance: float) -> np.ndarray:
        """The damage round these broken nodes before any load."""
        broken = np.zeros(self._space.nodes)
        broken[nodes] = 1.0
        self.begin(broken, np.inf)
        d = minimise(self, broken, tolerance)[0]
        # Where plastic strain sets the exponent, a crack that has not yielded would carry load.
        self._most_intact = 1 - self._space.at_points(d)
        return d

    def driving_force(self, state: State) -> np.ndarray:
        force = self._model.driving_force(self._material, state)
        return self._breakable * force

    def exponent(self, alpha: np.ndarray) -> np.ndarray | None:
        """p, unless it is 1."""
        exponent = self._model.exponent
        return None if exponent is None else exponent(self._material, alpha)

    def consistent_alpha(
        self, d: np.ndarray, lagging: np.ndarray, old: State, new: State
    ) -> np.ndarray:
        """The alpha for the next pass to degrade by, after one that degraded by `lagging`.

        More alpha means less stiffness, so more elastic strain and less alpha. Taking the new alpha
        as it is would flip for ever near a crack. This balances the two at each point's present
        strain: (a - alpha) + (yield strain at a) = elastic strain.
        """
        p, further = self.exponent(lagging), self.exponent(lagging + 1e-6)
        if p is None or further is None:
            return new.alpha.copy()
        m, decay = self._material, -2 * np.log(self._least(d))
        rate = decay * (further - p) / 1e-6 + 1e-12
        elastic, yielding = np.sqrt(2 / 3 * new.distortion) + 1e-300, new.alpha > old.alpha
        at_yield = np.log(m.yield_stress(new.alpha) / (3 * m.mu)) + decay * p
        at_yield = np.where(yielding, np.log(elastic), np.maximum(at_yield, np.log(elastic)))
        total = elastic + new.alpha - old.alpha
        # From above, Newton's method cannot overshoot this convex function.
        a = np.minimum(old.alpha + total, lagging + (np.log(total) - at_yield) / rate)
        for _ in range(6):
            strain = np.exp(at_yield + rate * (a - lagging))
            a -= (a - old.alpha + strain - total) / (1 + rate * strain)
        return np.maximum(a, old.alpha)

    def _least(self, d: np.ndarray) -> np.ndarray:
        return np.maximum(1 - self._breakable * self._space.at_points(d), LEAST_INTACT)

    def intact(self, d: np.ndarray, p: np.ndarray | None) -> np.ndarray:
        """(1 - d)^p at the Gauss points."""
        intact = 1 - self._breakable * self._space.at_points(d)
        if p is None:
            return intact
        intact = np.maximum(intact, LEAST_INTACT) ** p
        if self._most_intact is not None:
            intact = np.minimum(intact, 1 - self._breakable * (1 - self._most_intact))
        return intact

    def degradation(self, intact: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """g_e and g_p."""
        g = (1 - KAPPA) * intact**2 + KAPPA
        return g, g if self._model.degrades_yield else np.ones_like(g)

    def solve(
        self,
        guess: np.ndarray,
        history: np.ndarray,
        p: np.ndarray | None,
        tolerance: float,
        reduction: float = 0.0,
    ) -> tuple[np.ndarray, bool]:
        """d, and whether it meets the tolerance. The next pass carries on if it does not."""
        self._history, self._p = history, p
        if p is None:
            self._reaction = self._slope = self._space.lumped(history)
        d, residual = minimise(self, guess, tolerance, reduction, patience=6)
        return d, residual <= tolerance

    def evaluate(self, d: np.ndarray, tangent: bool) -> bool:
        if (p := self._p) is not None:
            intact = self._least(d)
            reaction = p * self._history * intact ** (2 * p - 2)
            self._reaction = self._space.lumped(reaction)
            self._slope = self._space.lumped(np.maximum(2 * p - 1, 1) * reaction)
        local = self._mass * d + self._drag * (d - self._d_n) - self._reaction * (1 - d)
        self.gradient = self._pattern.times(self._diffusion, d) + local
        if tangent:
            diagonal = self._pattern.diagonal
            self.matrix[diagonal] = self._diffusion[diagonal] + self._stiffness()
        return True

    def norm(self, residual: np.ndarray) -> float:
        """A bound on the error in d."""
        return float(np.abs(residual / self._stiffness()).max())

    def _stiffness(self) -> np.ndarray:
        return self._mass + self._drag + self._slope

    def _element_diffusion(self) -> np.ndarray:
        space, m = self._space, self._material
        weight = self._breakable * space.w * self._model.spread * m.l_f**2
        along = np.einsum("eqia,i->eqa", space.dN, m.fibre_direction[: space.dimension])
        gradients = space.dN.reshape(len(weight), -1, space.cells.shape[1])
        weighted = (weight[..., None, None] * space.dN).reshape(gradients.shape)
        return weighted.mT @ gradients + ((m.chi_a * weight)[..., None] * along).mT @ along


def switched_off(g_e: np.ndarray) -> np.ndarray:
    return g_e[:, 0] == 0


def used_up(g_e: np.ndarray, state: State) -> np.ndarray:
    """Which elements to switch off, given the degradation that their damage now calls for."""
    strain = (state.alpha + np.sqrt(2 / 3 * state.distortion)).max(axis=1)
    left = g_e.mean(axis=1)
    return ((left < BROKEN) & (strain > STRETCHED)) | ((left < WEAKENED) & (strain > DRAWN_OUT))
