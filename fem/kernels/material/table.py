"""A tabulated flow curve, read for a block's lanes."""

import numpy as np

from ..blocks import numbers, stack
from ..jit import inline
from ..lanes import WIDTH, Real


@inline
def tabulated(pieces: np.ndarray, alpha: Real) -> tuple[Real, Real, Real]:
    """The area under the curve, its value and its slope. `pieces` are `FlowCurve.pieces`."""
    rows = stack(7, (7,))
    rows[6] = alpha
    plain, row, last = numbers(rows, (7, WIDTH)), 0, len(pieces) - 1
    for lane in range(WIDTH):
        # Neighbouring elements are mostly in the same piece.
        at = plain[6, lane]
        if at < pieces[row, 0] or (row < last and at >= pieces[row + 1, 0]):
            row, count = 0, last + 1
            while count > 1:
                half = count >> 1
                row += half * (pieces[row + half, 0] <= at)
                count -= half
        for i in range(6):
            plain[i, lane] = pieces[np.uint64(row), i]
    x, a, b, c, d = alpha - rows[0], rows[2], rows[3], rows[4], rows[5]
    area = rows[1] + x * (a + x * (b / 2 + x * (c / 3 + x * d / 4)))
    return area, a + x * (b + x * (c + x * d)), b + x * (2 * c + 3 * x * d)
