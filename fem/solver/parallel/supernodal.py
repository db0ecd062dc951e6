"""A sparse Cholesky factor that a team of threads makes and uses."""

from itertools import pairwise

import numpy as np

from ...kernels.factor.panels import NUMBER, PASSED, backward, factorise, forward
from ...kernels.lanes import WIDTH
from .elimination import Plan, ordering
from .team import Team

# What is worth a thread: multiplications in a factorisation, and entries of the factor in a solve.
LEAST_WORK, LEAST_ENTRIES = 4e6, 4e5


class Supernodal:
    """Eliminates in the best of the `orders`. Each thread takes whole subtrees; in a panel above
    them, each takes some of the rows."""

    def __init__(
        self, rows: np.ndarray, columns: np.ndarray, orders: list[np.ndarray], team: Team
    ) -> None:
        best = min((ordering(rows, columns, order) for order in orders), key=lambda o: o.work)
        self._plan = plan = Plan(rows, columns, best)
        self._place, self._order, self._team = best.place, np.argsort(best.place), team
        self.entries = int(plan.panels[-1, NUMBER])
        # The kernels read whole lanes, also at the end of the last panel.
        self._L, self._passed = np.zeros(self.entries + WIDTH), np.zeros(plan.panels[-1, PASSED])
        self._work, sizes = plan.work(), plan.heights * plan.widths
        self._making = plan.shared(self._work, team.parts(self._work.sum(), LEAST_WORK))
        self._using = plan.shared(sizes, team.parts(self.entries, LEAST_ENTRIES))
        self._scratch = np.zeros((len(self._making[0]), len(self._place)), np.int32)

    def factorise(self, values: np.ndarray) -> bool:
        plan, (subtrees, above) = self._plan, self._making
        arrays = plan.panels, plan.rows, plan.updates, self._L, plan.entries, values

        def run(parts: list[tuple[np.ndarray, int, int]], finish: bool) -> bool:
            def one(t: int) -> bool:
                chosen, low, high = parts[t]
                return factorise(*arrays, chosen, self._scratch[t], low, high, finish)

            return all(self._team.map(one, range(len(parts))))

        if not run([(chosen, 0, len(self._place)) for chosen in subtrees], True):
            return False
        for chosen in above[:, None]:
            height, count = plan.heights[chosen[0]], self._work[chosen[0]] / LEAST_WORK
            cuts = np.linspace(0, height, 1 + int(np.clip(count, 1, len(subtrees)))).astype(int)
            run([(chosen, low, high) for low, high in pairwise(cuts.tolist())], False)
            if not run([(chosen, 0, 0)], True):
                return False
        return True

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        plan, (subtrees, above), x = self._plan, self._using, rhs.take(self._order)

        def down(chosen: np.ndarray) -> None:
            forward(plan.panels, plan.rows, plan.updates, self._L, x, self._passed, chosen)

        def up(chosen: np.ndarray) -> None:
            backward(plan.panels, plan.rows, self._L, x, self._passed, chosen)

        self._team.map(down, subtrees)
        if len(above):
            down(above)
            up(above)
        self._team.map(up, subtrees)
        return x.take(self._place)
