"""The loop over elements: energy, internal forces, new state and, on request, the tangent.

An element's unknowns are ordered by component, with alpha last where it is nodal. The sizes come
from the lengths of tuples, so they are constants when the loop is compiled.
"""

from typing import NamedTuple

import numpy as np

from .blocks import lanes, numbers, stack
from .exponentials import expm1
from .intermediate import compose
from .jit import inline, kernel
from .lanes import WIDTH, Mask, anywhere, positive, where
from .log_strain import (
    STRETCHED,
    green_moduli,
    log_strain,
    on_green,
    principal_axes,
    to_cauchy,
    turn_gradients,
    turned,
)
from .material.point import Constants, Law, Point
from .material.tangent import Moduli, add_mode, condense_zz, keep_moduli, write_tangent
from .material.update import update, update_plane_stress
from .nodal_alpha import alpha_forces, alpha_stiffness
from .products import add_forces, add_hoop_stiffness, add_stiffness, add_symmetric, clear, inner
from .small_strain import (
    displacement_gradient,
    mean_dilatation,
    mean_pressure,
    small_strain,
    volume_shares,
)
from .tensors import ONE, Tensor, deviator, load, plus, store, stress_state, times, trace
from .transfer import gather, read_rows, scatter, scatter_triangle, total, write_rows

# An element whose g_e is 0 is switched off, and carries no force. It keeps this fraction of its
# stiffness in the tangent, which makes the nodes of no other element follow their neighbours.
TETHER = 1e-8


class Elements(NamedTuple):
    """`N` is (points, nodes). `dN` (points, dimension, nodes), `w` and `inverse_r` (points) and
    `laws` are blocked over the elements. An element reads x at its `dofs`, and adds its forces
    at its `targets` and its lower triangle at its `slots`."""

    axes: tuple[int, ...]
    fields: tuple[int, ...]
    N: np.ndarray
    dN: np.ndarray
    w: np.ndarray
    inverse_r: np.ndarray
    dofs: np.ndarray
    targets: np.ndarray
    slots: np.ndarray
    laws: np.ndarray
    shared: Constants
    plane_stress: bool
    axisymmetric: bool
    mean_dilatation: bool


class State(NamedTuple):
    """`plastic_strain` and `stress` (points, components) and `intermediate` (points, 3, 3) are
    blocked. The latter is Fp⁻¹ − 1. At finite strain, `plastic_strain` counts only from there. The
    others are (elements, points). `distortion` is e:e, of the elastic deviator.

    Each is empty where it is not needed: `triaxiality` and `xi` are for a fracture locus, and
    `stress` for what depends on the direction. The last four are left to the caller: see
    `solver/discrete/history.py`.
    """

    plastic_strain: np.ndarray
    intermediate: np.ndarray
    stress: np.ndarray
    alpha: np.ndarray
    psi_plus: np.ndarray
    psi_p: np.ndarray
    distortion: np.ndarray
    triaxiality: np.ndarray
    xi: np.ndarray
    weighted_alpha: np.ndarray
    slow_work: np.ndarray
    heat: np.ndarray
    features: np.ndarray


class Request(NamedTuple):
    """Where the results go. Either `matrix` or `stress` (elements, 6), or both, are empty.
    `energies` has one for each block. The tangent gets the fraction `damping` of the elastic shear
    stiffness on top. `pace` is 1 / (rate_0 Δt)."""

    energies: np.ndarray
    forces: np.ndarray
    matrix: np.ndarray
    stress: np.ndarray
    damping: float = 0.0
    pace: float = 0.0


@inline
def _law(row: np.ndarray) -> Law:
    return Law(
        row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10]
    )


class _Geometry(NamedTuple):
    """Of one block, by Gauss point. `g` is dN in the axes in which forces are summed, and `shares`
    are those of the element's volume."""

    N: np.ndarray
    dN: np.ndarray
    w: np.ndarray
    shares: np.ndarray
    hoop: np.ndarray
    frames: np.ndarray
    g: np.ndarray


@inline
def _strains(
    finite: bool | None,
    at: _Geometry,
    u: np.ndarray,
    old: State,
    block: int,
    off: Mask,
    strain: np.ndarray,
) -> bool:
    """False if a point is turned inside out. An element that is switched `off` has no strain."""
    points, dimension, nodes = at.dN.shape
    if finite is None:
        for q in range(points):
            small_strain(at.dN[q], at.hoop[q], u, strain[q])
        return True
    P = lanes(old.intermediate[block], (points, 3, 3))
    for q in range(points):
        H = at.frames[q, STRETCHED]
        displacement_gradient(at.dN[q], at.hoop[q], u, H)
        compose(H, P[q], dimension)
        for a in range(nodes if dimension == 2 else 0):
            at.hoop[q, a] *= 1 + P[q, 2, 2]
        if anywhere(off):
            for i in range(3):
                for j in range(3):
                    H[i, j] = where(off, 0.0, H[i, j])
    principal_axes(at.frames, dimension)
    upright = True
    for q in range(points):
        upright &= log_strain(at.frames[q], strain[q])
        turn_gradients(at.dN[q], P[q], at.frames[q], at.g[q])
    return upright


@inline
def _add_forces(finite: bool | None, at: _Geometry, q: int, T: Tensor, f: np.ndarray) -> None:
    """Add Bᵀ T, for a T that is `turned`."""
    S = on_green(finite, at.frames[q], T, at.dN.shape[1])
    add_forces(finite, at.frames[q, STRETCHED], at.g[q], at.hoop[q], S, f)


@inline
def _stiffness(
    finite: bool | None,
    mesh: Elements,
    at: _Geometry,
    stress: np.ndarray,
    kept: np.ndarray,
    on_alpha: np.ndarray,
    K: np.ndarray,
) -> None:
    """The lower triangle. With mean dilatation the points bring only the deviatoric part of their
    moduli, and the rest acts on `mean`, the derivative of the element's change of volume."""
    points, dimension, nodes = at.dN.shape
    rows, size = 2 * dimension, dimension * nodes
    C, D = stack(49, (rows + 1, rows + 1)), stack(36, (rows, rows))
    mean, mixed, coupling = stack(24, (size,)), stack(24, (size,)), stack(24, (size,))
    for i in range(len(K)):
        clear(K[i, : i + 1])
    clear(mean)
    clear(mixed)
    for q in range(points if mesh.mean_dilatation else 0):
        _add_forces(finite, at, q, times(at.shares[q], ONE), mean)
    volumetric = 0.0
    for q in range(points):
        frame, w, T = at.frames[q], at.w[q], load(stress[q])
        bulk, shear, fibre, flow, by_alpha, stiffness = load(kept[q, 0])
        fibred = anywhere(fibre != 0)
        axis = turned(finite, frame, kept[q, 1, :rows]) if fibred else load(kept[q, 1, :rows])
        v, mean_v = turned(finite, frame, kept[q, 2, :rows]), 0.0
        if mesh.mean_dilatation:
            mean_axis, mean_v, axis, v = trace(axis) / 3, trace(v) / 3, deviator(axis), deviator(v)
            volumetric += w * (bulk + fibre * mean_axis * mean_axis + flow * mean_v * mean_v)
            bulk = 0.0
            if fibred:
                both = plus(times(w * fibre * mean_axis, axis), w * flow * mean_v, v)
                _add_forces(finite, at, q, both, mixed)
        write_tangent(C, Moduli(bulk, shear, fibre, flow, by_alpha, stiffness, axis, v))
        if len(mesh.shared.surface) and anywhere(kept[q, 8, 0] > 0):
            for j in range(5):
                add_mode(C, kept[q, 8, j], turned(finite, frame, kept[q, 3 + j, :rows]))
        if dimension == 2 and mesh.plane_stress:
            condense_zz(C)
        green_moduli(finite, frame, w, C, T, D)
        S = on_green(finite, frame, T, dimension)
        add_stiffness(finite, frame[STRETCHED], at.g[q], D, S, K)
        if dimension == 2 and mesh.axisymmetric:
            add_hoop_stiffness(finite, frame[STRETCHED], at.g[q], at.hoop[q], D, S, K)
        if len(K) > size:
            weight, c = on_alpha[0, q], on_alpha[1, q]
            for j in range(size):
                coupling[j] = weight * by_alpha * mean_v * mean[j]
            _add_forces(finite, at, q, times(weight, load(C[rows, :rows])), coupling)
            alpha_stiffness(at.N[q], at.dN[q], coupling, weight * C[rows, rows], c, K)
    if mesh.mean_dilatation:
        for j in range(size):
            mixed[j] += volumetric / 2 * mean[j]
        add_symmetric(mixed, mean, K)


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
    start: int,
    stop: int,
) -> bool:
    """Add the blocks from `start` to `stop` to the requested arrays. False if an element is turned
    inside out. `finite` is None for small strain, so that the rest is not compiled."""
    dimension, nodes = len(mesh.axes), 1 << len(mesh.axes)
    points, rows, size, unknowns = nodes, 2 * dimension, nodes * dimension, nodes * len(mesh.fields)
    nodal, tangent = unknowns > size, len(out.matrix) > 0
    flat = dimension == 2 and mesh.plane_stress
    u, f, K = stack(32, (unknowns,)), stack(32, (unknowns,)), stack(1024, (unknowns, unknowns))
    strain, stress = stack(48, (points, rows)), stack(48, (points, rows))
    frames, kept = stack(288, (points, 4, 3, 3)), stack(432, (points, 9, 6))
    hoop, gradients = stack(64, (points, nodes)), stack(192, (points, dimension, nodes))
    g, psi, on_alpha = stack(16, (2, points)), stack(24, (3, points)), stack(16, (2, points))
    alpha, I1, shares = stack(8, (points,)), stack(8, (points,)), stack(8, (points,))
    N, w = numbers(mesh.N, (points, nodes)), lanes(stack(8, (points,)), (points,))
    last = 9 if len(mesh.shared.surface) and (tangent or flat) else 3
    for block in range(start, stop):
        first, law = block * WIDTH, _law(lanes(mesh.laws[block], (11,)))
        dN = lanes(mesh.dN[block], (points, dimension, nodes))
        whole, inverse_r = lanes(mesh.w[block], (points,)), lanes(mesh.inverse_r[block], (points,))
        for q in range(points if dimension == 2 and (mesh.axisymmetric or block == start) else 0):
            for a in range(nodes):
                hoop[q, a] = N[q, a] * inverse_r[q]
        if finite is None:
            at = _Geometry(N, dN, w, shares, hoop, frames, dN)
        else:
            at = _Geometry(N, dN, w, shares, hoop, frames, lanes(gradients, dN.shape))
        gather(x, mesh.dofs, first, u)
        read_rows(g_e, first, g[0])
        read_rows(g_p, first, g[1])
        read_rows(old.alpha, first, alpha)
        off = g[0, 0] == 0
        for q in range(points):
            w[q] = where(off, TETHER, 1.0) * whole[q]
            g[0, q], g[1, q] = where(off, 1.0, g[0, q]), where(off, 1.0, g[1, q])
        if not _strains(finite, at, u, old, block, off, strain):
            return False
        if mesh.mean_dilatation:
            volume_shares(w, shares)
            mean_dilatation(shares, strain)

        clear(f)
        stored = 0.0
        for q in range(points):
            plastic = load(lanes(old.plastic_strain[block, q], (rows,)))
            step = positive(inner(N[q], u[size:]) - alpha[q]) if nodal else 0.0
            step = where((law.sigma_y > 0) & ~off, step, 0.0)
            memory, modes = lanes(new.stress[block, q], (rows,)), kept[q, 3:last]
            point = Point(
                law, mesh.shared, nodal, out.pace, g[0, q], g[1, q], alpha[q], step, memory, modes
            )
            trial = plus(load(strain[q]), -1.0, plastic)
            r = update_plane_stress(trial, point) if flat else update(trial, point)
            store(lanes(new.plastic_strain[block, q], (rows,)), plus(plastic, 1.0, r.plastic_step))
            alpha[q], I1[q] = r.alpha, r.I1
            psi[0, q], psi[1, q], psi[2, q] = r.psi_plus, r.psi_p, r.distortion
            stored += w[q] * r.energy
            store(stress[q], times(w[q], r.stress))
            if len(new.stress):
                store(memory, r.stress)
            if tangent:
                keep_moduli(r, out.damping * 2 * law.mu * point.g_e, kept[q])
            if nodal:
                modulus = law.sigma_y * law.l_p * law.l_p
                weight = where(law.sigma_y > 0, w[q], 0.0)
                c = weight * point.g_p * modulus
                square = alpha_forces(N[q], dN[q], u[size:], weight * r.force, c, f[size:])
                psi[1, q] += modulus * square / 2
                stored += c * square / 2
                on_alpha[0, q], on_alpha[1, q] = weight, c
        out.energies[block] = total(stored, len(mesh.dofs) - first)
        write_rows(alpha, first, new.alpha)
        write_rows(psi[0], first, new.psi_plus)
        write_rows(psi[1], first, new.psi_p)
        write_rows(psi[2], first, new.distortion)
        if len(new.xi):
            for q in range(points):
                psi[0, q], psi[1, q] = stress_state(load(stress[q]))
            write_rows(psi[0], first, new.triaxiality)
            write_rows(psi[1], first, new.xi)

        if len(out.stress):
            if finite is not None:
                for q in range(points):
                    to_cauchy(stress[q], frames[q], 1 + expm1(I1[q]))
            _write_sum(stress, first, out.stress)
            continue
        if mesh.mean_dilatation:
            mean_pressure(shares, stress)
        for q in range(points):
            store(stress[q], turned(finite, frames[q], stress[q]))
            _add_forces(finite, at, q, load(stress[q]), f)
        scatter(f, mesh.targets, first, out.forces)
        if tangent:
            _stiffness(finite, mesh, at, stress, kept, on_alpha, K)
            scatter_triangle(K, mesh.slots, first, out.matrix)
    return True
