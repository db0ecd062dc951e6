"""The loop over elements: energy, internal forces, new state and, on request, the tangent.

An element's unknowns are ordered by component, with alpha last where it is nodal. The sizes come
from the lengths of tuples, so they are constants when the loop is compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from .blocks import lanes, numbers, stack
from .jit import inline, kernel
from .lanes import WIDTH, Real, positive, where
from .log_strain import geometric_stiffness, log_strain, to_cauchy
from .material_point import Law, Point, condense_zz, update, update_plane_stress, write_tangent
from .nodal_alpha import alpha_forces, alpha_stiffness
from .products import add_gram, inner, multiply
from .small_strain import mean_dilatation, mean_pressure, small_strain
from .tensors import Tensor, load, plus, store, times
from .transfer import gather, read_rows, scatter, scatter_triangle, total, write_rows


class Elements(NamedTuple):
    """`N` is (points, nodes). `dN` (points, dimension, nodes), `w` and `inverse_r` (points) and
    `laws` are blocked over the elements. `dofs` and `slots` are those of the matrix's pattern."""

    axes: tuple[int, ...]
    fields: tuple[int, ...]
    N: np.ndarray
    dN: np.ndarray
    w: np.ndarray
    inverse_r: np.ndarray
    dofs: np.ndarray
    slots: np.ndarray
    laws: np.ndarray
    table: np.ndarray
    M: Tensor
    split: bool
    plane_stress: bool
    mean_dilatation: bool


class State(NamedTuple):
    """`plastic_strain` (points, components) is blocked. The others are (elements, points).
    `distortion` is e:e, of the elastic deviator."""

    plastic_strain: np.ndarray
    alpha: np.ndarray
    psi_plus: np.ndarray
    psi_p: np.ndarray
    distortion: np.ndarray


class Request(NamedTuple):
    """Where the results go. Either `matrix` or `stress` (elements, 6), or both, are empty.
    The tangent gets the share `damping` of the elastic shear stiffness on top."""

    forces: np.ndarray
    matrix: np.ndarray
    stress: np.ndarray
    damping: float = 0.0


@inline
def _law(row: np.ndarray) -> Law:
    return Law(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10]
    )


@inline
def _clear(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inline
def _hoop(N: np.ndarray, inverse_r: Real, hoop: np.ndarray) -> np.ndarray:
    for a in range(len(hoop)):
        hoop[a] = N[a] * inverse_r
    return hoop


@inline
def _add_forces(B: np.ndarray, stress: np.ndarray, f: np.ndarray) -> None:
    rows, size = B.shape
    for j in range(size):
        for i in range(rows):
            f[j] += stress[i] * B[i, j]


@inline
def _write_sum(stress: np.ndarray, first: int, table: np.ndarray) -> None:
    for q in range(1, len(stress)):
        store(stress[0], plus(load(stress[0]), 1.0, load(stress[q])))
    write_rows(stress[0], first, table)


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
    flat = dimension == 2 and mesh.plane_stress
    u, f, K = stack(32, (unknowns,)), stack(32, (unknowns,)), stack(1024, (unknowns, unknowns))
    strain, stress = stack(48, (points, rows)), stack(48, (points, rows))
    B, CB = stack(1152, (points, rows, size)), stack(144, (rows, size))
    C, vectors = stack(49, (rows + 1, rows + 1)), stack(12, (2, rows))
    frames, hoop, mean = stack(288, (points, 4, 3, 3)), stack(8, (nodes,)), stack(24, (size,))
    g, psi = stack(16, (2, points)), stack(24, (3, points))
    alpha, I1 = stack(8, (points,)), stack(8, (points,))
    N, energy = numbers(mesh.N, (points, nodes)), 0.0
    for block in range(len(mesh.w)):
        first, law = block * WIDTH, _law(lanes(mesh.laws[block], (11,)))
        dN, w = lanes(mesh.dN[block], (points, dimension, nodes)), lanes(mesh.w[block], (points,))
        inverse_r = lanes(mesh.inverse_r[block], (points,))
        gather(x, mesh.dofs, first, u)
        read_rows(g_e, first, g[0])
        read_rows(g_p, first, g[1])
        read_rows(old.alpha, first, alpha)
        for q in range(points):
            _hoop(N[q], inverse_r[q], hoop)
            if finite is None:
                small_strain(dN[q], hoop, u, strain[q], B[q])
            elif not log_strain(dN[q], hoop, u, strain[q], B[q], frames[q]):
                return math.inf
        if mesh.mean_dilatation:
            mean_dilatation(w, strain, B, mean)

        _clear(f)
        for i in range(unknowns if tangent else 0):
            _clear(K[i, : i + 1])
        stored = 0.0
        for q in range(points):
            plastic = load(lanes(old.plastic_strain[block, q], (rows,)))
            step = positive(inner(N[q], u[size:]) - alpha[q]) if nodal else 0.0
            step = where(law.sigma_y > 0, step, 0.0)
            point = Point(
                law, mesh.table, mesh.M, mesh.split, nodal, g[0, q], g[1, q], alpha[q], step
            )
            trial = plus(load(strain[q]), -1.0, plastic)
            r = update_plane_stress(trial, point) if flat else update(trial, point)
            store(lanes(new.plastic_strain[block, q], (rows,)), plus(plastic, 1.0, r.plastic_step))
            alpha[q], I1[q] = r.alpha, r.I1
            psi[0, q], psi[1, q], psi[2, q] = r.psi_plus, r.psi_p, r.distortion
            stored += w[q] * r.energy
            store(stress[q], times(w[q], r.stress))
            _add_forces(B[q], stress[q], f)
            if tangent:
                write_tangent(C, r, out.damping * 2 * law.mu * point.g_e, vectors)
                if flat:
                    condense_zz(C)
                multiply(w[q], C, B[q], CB)
                add_gram(B[q], CB, K)
            if nodal:
                modulus = law.sigma_y * law.l_p * law.l_p
                weight = where(law.sigma_y > 0, w[q], 0.0)
                c = weight * point.g_p * modulus
                square = alpha_forces(N[q], dN[q], u[size:], weight * r.force, c, f[size:])
                psi[1, q] += modulus * square / 2
                stored += c * square / 2
                if tangent:
                    alpha_stiffness(N[q], dN[q], B[q], C, weight, c, K)

        energy += total(stored, len(mesh.dofs) - first)
        scatter(f, mesh.dofs, first, out.forces)
        write_rows(alpha, first, new.alpha)
        write_rows(psi[0], first, new.psi_plus)
        write_rows(psi[1], first, new.psi_p)
        write_rows(psi[2], first, new.distortion)
        if finite is not None:
            if len(out.stress):
                for q in range(points):
                    to_cauchy(stress[q], frames[q], math.exp(I1[q]))
            elif tangent:
                if mesh.mean_dilatation:
                    mean_pressure(w, stress)
                for q in range(points):
                    _hoop(N[q], inverse_r[q], hoop)
                    geometric_stiffness(dN[q], hoop, frames[q], stress[q], B[q], CB, K)
                    add_gram(B[q], CB, K)
        if len(out.stress):
            _write_sum(stress, first, out.stress)
        elif tangent:
            scatter_triangle(K, mesh.slots, first, out.matrix)
    return energy
