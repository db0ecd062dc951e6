"""The factor's numbers, and the two triangular solves with them."""

# pyright: reportCallIssue=false

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..blocks import integers, lanes, numbers, offset, stack
from ..jit import inline, kernel
from ..lanes import WIDTH, Real
from ..transfer import total

# The columns of the table of panels, whose last row closes the ranges: where each panel's columns,
# rows, numbers, updates, entries of the matrix and room in `passed` start.
COLUMN, ROW, NUMBER, UPDATE, ENTRY, PASSED = range(6)
# How many numbers ahead a solve asks for the factor.
AHEAD = 512
# An unsigned index is not tested for being negative.
U = np.uint64


@inline
def _shape(panels: np.ndarray, s: int) -> tuple[int, int]:
    this, following = panels[U(s)], panels[U(s + 1)]
    return following[ROW] - this[ROW], following[COLUMN] - this[COLUMN]


@inline
def _read(values: np.ndarray, first: int) -> Real:
    """WIDTH values as one number. They may reach into padding, or into another panel."""
    return lanes(offset(values, first), (1,))[0]


@inline
def _write(values: np.ndarray, first: int, number: Real) -> None:
    lanes(offset(values, first), (1,))[0] = number


@inline
def _tile(L: np.ndarray, i: int, j: int, height: int, depth: int, tile: np.ndarray) -> None:
    """The products of WIDTH rows from L[i] with four from L[j], over `depth` columns."""
    a = b = c = d = 0.0
    for _ in range(depth):
        column = _read(L, i)
        a, b = a + column * L[U(j)], b + column * L[U(j + 1)]
        c, d = c + column * L[U(j + 2)], d + column * L[U(j + 3)]
        i, j = i + height, j + height
    tile[0], tile[1], tile[2], tile[3] = a, b, c, d


@inline
def _subtract(L: np.ndarray, first: int, count: int, tile: np.ndarray, k: int) -> None:
    """Column k of a tile, from `count` neighbours."""
    if count == WIDTH:
        _write(L, first, _read(L, first) - tile[k])
    else:
        plain = numbers(tile, (4, WIDTH))
        for lane in range(count):
            L[U(first + lane)] -= plain[U(k), U(lane)]


@inline
def _update(
    panels: np.ndarray,
    rows: np.ndarray,
    L: np.ndarray,
    s: int,
    update: np.ndarray,
    local: np.ndarray,
    low: int,
    high: int,
) -> None:
    """Subtract a descendant's product from the rows `low` to `high` of panel s. The descendant's
    rows from `top` to `bottom` are columns of s. `local` numbers the rows of s."""
    source, top, bottom = update[0], update[1], update[2]
    (height, depth), stride = _shape(panels, source), _shape(panels, s)[0]
    own, base = offset(rows, panels[source, ROW]), panels[source, NUMBER]
    tile, places = stack(4, (4,)), integers(stack(1, (1,)), (WIDTH,))
    plain, target, start, stop = numbers(tile, (4, WIDTH)), panels[s, NUMBER], top, height
    while start < stop and local[U(own[U(start)])] < low:
        start += 1
    while start < stop and local[U(own[U(stop - 1)])] >= high:
        stop -= 1
    for i in range(start, stop, WIDTH):
        count = min(WIDTH, stop - i)
        for lane in range(count):
            places[U(lane)] = local[U(own[U(i + lane)])]
        together = places[U(count - 1)] - places[0] == count - 1
        for j in range(top, min(bottom, i + count), 4):
            _tile(L, base + i, base + j, height, depth, tile)
            for k in range(min(4, bottom - j)):
                column = target + stride * local[U(own[U(j + k)])]
                if together:
                    _subtract(L, column + places[0], count, tile, k)
                else:
                    for lane in range(count):
                        L[U(column + places[U(lane)])] -= plain[U(k), U(lane)]


@inline
def _finish(L: np.ndarray, base: int, height: int, width: int) -> bool:
    """Factorise a panel that has had its updates. The diagonal is stored as its inverse, and what
    lies above it is junk."""
    tile = stack(4, (4,))
    for j in range(0, width, 4):
        last = min(j + 4, width)
        for i in range(j, height if j else 0, WIDTH):
            _tile(L, base + i, base + j, height, j, tile)
            for k in range(last - j):
                _subtract(L, base + (j + k) * height + i, min(WIDTH, height - i), tile, k)
        for k in range(j, last):
            column = base + k * height
            for before in range(base + j * height, column, height):
                factor = L[U(before + k)]
                for i in range(k, height):
                    L[U(column + i)] -= factor * L[U(before + i)]
            if not L[U(column + k)] > 0:
                return False
            inverse = L[U(column + k)] = 1 / math.sqrt(L[U(column + k)])
            for i in range(k + 1, height):
                L[U(column + i)] *= inverse
    return True


@kernel
def factorise(
    panels: np.ndarray,
    rows: np.ndarray,
    updates: np.ndarray,
    L: np.ndarray,
    entries: np.ndarray,
    values: np.ndarray,
    chosen: np.ndarray,
    local: np.ndarray,
    low: int,
    high: int,
    finish: bool,
) -> bool:
    """Fill and update the rows `low` to `high` of the `chosen` panels, and `finish` them if asked.
    `entries` pairs a place in L with one in `values`. False if a pivot is not positive."""
    for s in chosen:
        (height, width), base = _shape(panels, s), panels[s, NUMBER]
        stop = min(high, height)
        if low < stop:
            for i in range(height):
                local[U(rows[U(panels[s, ROW] + i)])] = i
            for column in range(base, base + width * height, height):
                for i in range(low, stop):
                    L[U(column + i)] = 0.0
            for k in range(panels[s, ENTRY], panels[s + 1, ENTRY]):
                place = entries[U(k), 0]
                if stop - low == height or low <= place % height < stop:
                    L[U(base + place)] = values[U(entries[U(k), 1])]
            for k in range(panels[s, UPDATE], panels[s + 1, UPDATE]):
                _update(panels, rows, L, s, updates[k], local, low, stop)
        if finish and not _finish(L, base, height, width):
            return False
    return True


@inline
def _four_columns(base: int, height: int, width: int, j: int) -> tuple[int, int, int, int]:
    """Where the columns from j on start. The last column stands in for any beyond it."""
    a, last = base + j * height, base + (width - 1) * height
    return a, min(a + height, last), min(a + 2 * height, last), min(a + 3 * height, last)


@intrinsic
def _fetch_line(typing: Any, values: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[0]).data
        address, number = builder.gep(data, [arguments[1]]), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, number(0), number(3), number(1)])

    return types.none(values, index), generate


@inline
def _prefetch(L: np.ndarray, first: int) -> None:
    """Ask for as much as a pass reads. The processor does not foresee four short columns."""
    for line in range(4):
        _fetch_line(L, first + line * WIDTH)


@kernel
def forward(
    panels: np.ndarray,
    rows: np.ndarray,
    updates: np.ndarray,
    L: np.ndarray,
    x: np.ndarray,
    passed: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Solve with L in place. Each panel leaves in `passed`, by its rows, what its ancestors are to
    add."""
    for s in chosen:
        (height, width), this = _shape(panels, s), panels[U(s)]
        for k in range(this[UPDATE], panels[U(s + 1), UPDATE]):
            source = panels[U(updates[U(k), 0])]
            for i in range(updates[U(k), 1], updates[U(k), 2]):
                x[U(rows[U(source[ROW] + i)])] += passed[U(source[PASSED] + i)]
        own, out = offset(x, this[COLUMN]), offset(passed, this[PASSED])
        for i in range(0, height, WIDTH):
            _write(out, i, 0.0)
        for j in range(0, width, 4):
            count, (a, b, c, d) = min(4, width - j), _four_columns(this[NUMBER], height, width, j)
            p = own[U(j)] = (own[U(j)] + out[U(j)]) * L[U(a + j)]
            q = r = t = 0.0
            if count > 1:
                rest = own[U(j + 1)] + out[U(j + 1)] - p * L[U(a + j + 1)]
                q = own[U(j + 1)] = rest * L[U(b + j + 1)]
            if count > 2:
                rest = own[U(j + 2)] + out[U(j + 2)] - p * L[U(a + j + 2)] - q * L[U(b + j + 2)]
                r = own[U(j + 2)] = rest * L[U(c + j + 2)]
            if count > 3:
                rest = own[U(j + 3)] + out[U(j + 3)] - p * L[U(a + j + 3)] - q * L[U(b + j + 3)]
                t = own[U(j + 3)] = (rest - r * L[U(c + j + 3)]) * L[U(d + j + 3)]
            for i in range(j + count, height, WIDTH):
                _prefetch(L, d + height + AHEAD + 4 * (i - j - count))
                left = _read(out, i) - p * _read(L, a + i) - q * _read(L, b + i)
                _write(out, i, left - r * _read(L, c + i) - t * _read(L, d + i))


@kernel
def backward(
    panels: np.ndarray,
    rows: np.ndarray,
    L: np.ndarray,
    x: np.ndarray,
    passed: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Solve with Lᵀ in place. `passed` is scratch."""
    for index in range(len(chosen) - 1, -1, -1):
        s = chosen[index]
        (height, width), this = _shape(panels, s), panels[U(s)]
        own, known = offset(x, this[COLUMN]), offset(passed, this[PASSED])
        for i in range(width, height):
            known[U(i)] = x[U(rows[U(this[ROW] + i)])]
        # What is read past the end of a column then counts for nothing.
        _write(known, height, 0.0)
        for j in range((width - 1) // 4 * 4, -1, -4):
            count, (a, b, c, d) = min(4, width - j), _four_columns(this[NUMBER], height, width, j)
            A = B = C = D = 0.0
            for i in range(j + count, height, WIDTH):
                _prefetch(L, a - AHEAD - 4 * (height - i))
                value = _read(known, i)
                A, B = A + value * _read(L, a + i), B + value * _read(L, b + i)
                C, D = C + value * _read(L, c + i), D + value * _read(L, d + i)
            p, q, r = -total(A, WIDTH), -total(B, WIDTH), -total(C, WIDTH)
            if count > 3:
                t = (own[U(j + 3)] - total(D, WIDTH)) * L[U(d + j + 3)]
                own[U(j + 3)] = known[U(j + 3)] = t
                p, q = p - t * L[U(a + j + 3)], q - t * L[U(b + j + 3)]
                r -= t * L[U(c + j + 3)]
            if count > 2:
                r = own[U(j + 2)] = known[U(j + 2)] = (own[U(j + 2)] + r) * L[U(c + j + 2)]
                p, q = p - r * L[U(a + j + 2)], q - r * L[U(b + j + 2)]
            if count > 1:
                q = own[U(j + 1)] = known[U(j + 1)] = (own[U(j + 1)] + q) * L[U(b + j + 1)]
                p -= q * L[U(a + j + 1)]
            own[U(j)] = known[U(j)] = (own[U(j)] + p) * L[U(a + j)]
