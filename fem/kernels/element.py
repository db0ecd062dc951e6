"""The loop over elements: energy, internal forces, new state and, on request, the tangent.

An element's unknowns are ordered by component, with alpha last where it is nodal. The sizes come
from the lengths of tuples, so they are constants when the loop is compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import inline, kernel, stack, view
from .log_strain import geometric_stiffness, log_strain, to_cauchy
from .material_point import (
    Law,
    Point,
    Response,
    condense_zz,
    update,
    update_plane_stress,
    write_tangent,
)
from .products import add_gram, multiply
from .small_strain import mean_dilatation, small_strain
from .tensors import Tensor, load, plus, store, times, trace


class Elements(NamedTuple):
    """`N` is (points, nodes), `dN` (elements, points, dimension, nodes), and `w` and `inverse_r`
    (elements, points). `slots` says where each entry of an element's lower triangle goes."""

    axes: tuple[int, ...]
    fields: tuple[int, ...]
    N: np.ndarray
    dN: np.ndarray
    w: np.ndarray
    inverse_r: np.ndarray
    dofs: np.ndarray
    slots: np.ndarray
    laws: np.ndarray
    M: Tensor
    split: bool
    plane_stress: bool
    mean_dilatation: bool


class State(NamedTuple):
    """Arrays over elements and Gauss points."""

    plastic_strain: np.ndarray
    alpha: np.ndarray
    psi_plus: np.ndarray
    psi_p: np.ndarray


class Request(NamedTuple):
    """Where the results go. `matrix` and `stress` (element means) are left out if empty."""

    forces: np.ndarray
    matrix: np.ndarray
    stress: np.ndarray


@inline
def _law(row: np.ndarray) -> Law:
    return Law(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10]
    )


@inline
def _clear(values: np.ndarray) -> None:
    flat = view(values, values.size)
    for i in range(len(flat)):
        flat[i] = 0.0


@inline
def _inner(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inline
def _hoop(N: np.ndarray, inverse_r: float, hoop: np.ndarray) -> np.ndarray:
    for a in range(len(hoop)):
        hoop[a] = N[a] * inverse_r
    return hoop


@inline
def _alpha_forces(
    N: np.ndarray, dN: np.ndarray, alpha: np.ndarray, force: float, c: float, f: np.ndarray
) -> float:
    """Add the forces on nodal alpha, with c the weight on its gradient. Returns |∇alpha|²."""
    square = 0.0
    for a in range(len(N)):
        f[a] += force * N[a]
    for i in range(len(dN)):
        gradient = _inner(dN[i], alpha)
        square += gradient**2
        for a in range(len(N)):
            f[a] += c * gradient * dN[i, a]
    return square


@inline
def _alpha_stiffness(
    N: np.ndarray, dN: np.ndarray, B: np.ndarray, C: np.ndarray, w: float, c: float, K: np.ndarray
) -> None:
    """Add the rows of nodal alpha to the lower triangle."""
    rows, size = B.shape
    for j in range(size):
        coupling = 0.0
        for i in range(rows):
            coupling += w * C[rows, i] * B[i, j]
        for a in range(len(N)):
            K[size + a, j] += N[a] * coupling
    for a in range(len(N)):
        for b in range(a + 1):
            total = w * C[rows, rows] * N[a] * N[b]
            for i in range(len(dN)):
                total += c * dN[i, a] * dN[i, b]
            K[size + a, size + b] += total


@inline
def _keep(r: Response, plastic: Tensor, new: State, e: int, q: int, rows: int) -> None:
    store(view(new.plastic_strain[e, q], rows), plus(plastic, 1.0, r.plastic_step))
    new.alpha[e, q], new.psi_plus[e, q], new.psi_p[e, q] = r.alpha, r.psi_plus, r.psi_p


@inline
def _mean_pressure(w: np.ndarray, stress: np.ndarray) -> None:
    """The adjoint of mean dilatation, on stresses that carry their Gauss weights."""
    volume = total = 0.0
    for q in range(len(stress)):
        volume += w[q]
        total += trace(load(stress[q]))
    for q in range(len(stress)):
        shift = (total * w[q] / volume - trace(load(stress[q]))) / 3
        for i in range(3):
            stress[q, i] += shift


@inline
def _scatter(K: np.ndarray, slots: np.ndarray, matrix: np.ndarray) -> None:
    k = 0
    for i in range(len(K)):
        for j in range(i + 1):
            matrix[np.uint32(slots[k])] += K[i, j]
            k += 1


@kernel
def integrate(
    mesh: Elements,
    finite: bool | None,
    x: np.ndarray,
    g_e: np.ndarray,
    g_p: np.ndarray,
    old: State,
    new: State,
    out: Request,
) -> float:
    """Add to the requested arrays and return the energy, which is infinite if an element is
    turned inside out. `finite` is None for small strain, so that the rest is not compiled."""
    dimension, nodes = len(mesh.axes), 1 << len(mesh.axes)
    points, rows, size, unknowns = nodes, 2 * dimension, nodes * dimension, nodes * len(mesh.fields)
    nodal, tangent = unknowns > size, len(out.matrix) > 0
    u, f = view(stack(32), unknowns), view(stack(32), unknowns)
    strain, stress = view(stack(48), (points, rows)), view(stack(48), (points, rows))
    B, CB = view(stack(1152), (points, rows, size)), view(stack(1152), (points, rows, size))
    C, K = view(stack(49), (rows + 1, rows + 1)), view(stack(1024), (unknowns, unknowns))
    frames, vectors = view(stack(288), (points, 4, 3, 3)), view(stack(12), (2, rows))
    hoop, mean, J = view(stack(8), nodes), view(stack(24), size), view(stack(8), points)
    N = view(mesh.N, (points, nodes))
    energy = 0.0
    for e in range(len(mesh.dofs)):
        dN, w = view(mesh.dN[e], (points, dimension, nodes)), mesh.w[e]
        law = _law(mesh.laws[e])
        for i in range(unknowns):
            u[i], f[i] = x[np.uint32(mesh.dofs[e, i])], 0.0
        for q in range(points):
            _hoop(N[q], mesh.inverse_r[e, q], hoop)
            if finite is None:
                small_strain(dN[q], hoop, u, strain[q], B[q])
            elif not log_strain(dN[q], hoop, u, strain[q], B[q], frames[q]):
                return math.inf
        if mesh.mean_dilatation:
            mean_dilatation(w, strain, B, mean)
        if tangent:
            _clear(K)

        for q in range(points):
            plastic, alpha = load(view(old.plastic_strain[e, q], rows)), old.alpha[e, q]
            step = max(_inner(N[q], u[size:]) - alpha, 0.0) if nodal else -1.0
            point = Point(law, mesh.M, mesh.split, g_e[e, q], g_p[e, q], alpha, step)
            trial = plus(load(strain[q]), -1.0, plastic)
            flat = dimension == 2 and mesh.plane_stress
            r = update_plane_stress(trial, point) if flat else update(trial, point)
            _keep(r, plastic, new, e, q, rows)
            energy += w[q] * r.energy
            store(stress[q], times(w[q], r.stress))
            if finite is not None:
                J[q] = math.exp(r.I1)
            if tangent:
                write_tangent(C, r, vectors)
                if flat:
                    condense_zz(C)
                multiply(w[q], C, B[q], CB[q])
            if nodal and law.sigma_y < math.inf:
                modulus = law.sigma_y * law.l_p**2
                c = w[q] * point.g_p * modulus
                square = _alpha_forces(N[q], dN[q], u[size:], w[q] * r.force, c, f[size:])
                new.psi_p[e, q] += modulus * square / 2
                energy += c * square / 2
                if tangent:
                    _alpha_stiffness(N[q], dN[q], B[q], C, w[q], c, K)

        for q in range(points):
            for i in range(rows):
                for j in range(size):
                    f[j] += stress[q, i] * B[q, i, j]
        for i in range(unknowns):
            out.forces[np.uint32(mesh.dofs[e, i])] += f[i]
        if tangent:
            add_gram(B, CB, K)
            if finite is not None:
                if mesh.mean_dilatation:
                    _mean_pressure(w, stress)
                for q in range(points):
                    _hoop(N[q], mesh.inverse_r[e, q], hoop)
                    geometric_stiffness(dN[q], hoop, frames[q], stress[q], B[q], CB[q], K)
                add_gram(B, CB, K)
            _scatter(K, mesh.slots[e], out.matrix)
        if len(out.stress):
            for q in range(points):
                if finite is not None:
                    to_cauchy(stress[q], frames[q], J[q])
                for i in range(rows):
                    out.stress[e, i] += stress[q, i]
    return energy
