"""Which of a mesh's bodies are the specimen."""

from collections import defaultdict
from itertools import permutations

import numpy as np

from ....fem import ModelError
from ....fem.meshes.bodies import bodies, described, merged, nearest
from ....fem.meshes.listing import Listing
from ..tables import LoadingTable, Nodes
from .selections import nodes_in, with_sets

_MOST_NAMED = 4


def only(listing: Listing, names: tuple[str, ...]) -> Listing:
    """These element sets, or all if there is none."""
    mesh = listing.mesh()
    return (
        listing.keeping(np.unique(np.concatenate([*map(mesh.elements, names)])))
        if names
        else listing
    )


def bearing(listing: Listing, table: LoadingTable) -> Listing:
    """With bodies that touch joined, and without those that carry no load."""
    if not bodies(listing.cells).any():
        return listing
    if not _spanning(listing, table).all():
        listing = merged(listing)
    spanning = _spanning(listing, table)
    if len(spanning) == 1:
        return listing
    body = bodies(listing.cells)[listing.cells[:, 0]]
    if not spanning.any():
        raise ModelError(_no_path(listing, body, table))
    _check_apart(listing, body, np.flatnonzero(spanning))
    if spanning.sum() > 1:
        named = _named(listing, body, spanning)
        listing = listing.noting(
            f"the forces of {spanning.sum()} separate bodies are added up: {named}. If one of "
            "them is the specimen, name it in `body`"
        )
    if spanning.all():
        return listing
    return listing.keeping(np.flatnonzero(spanning[body])).noting(
        f"loose bodies carry no load, and are left out: {_named(listing, body, ~spanning)}"
    )


def _roles(table: LoadingTable) -> list[list[Nodes]]:
    """The selections, grouped by what is done to them."""
    roles: dict[object, list[Nodes]] = defaultdict(list)
    for value, names in ((0.0, table.fixed), ("pulled", table.pulled)):
        roles[value] += names
    for each in table.constraints:
        roles[each.value].append(each.nodes)
    roles["loaded"] += [each.nodes for each in (*table.tractions, *table.pressures)]
    return [names for names in roles.values() if names]


def _spanning(listing: Listing, table: LoadingTable) -> np.ndarray:
    """For each body, whether it reaches from one grip or load to another."""
    body, (mesh, table) = bodies(listing.cells), with_sets(listing.mesh(), table)
    reached = np.full(body.max() + 1, int(table.body_force is not None))
    for names in _roles(table):
        reached[np.unique(body[nodes_in(mesh, names)])] += 1
    return reached > 1


def _no_path(listing: Listing, body: np.ndarray, table: LoadingTable) -> str:
    named = _named(listing, body, np.ones(body.max() + 1, dtype=bool))
    found = f"the mesh is {body.max() + 1} separate bodies: {named}"
    if len(_roles(table)) < 2:
        return f"{found}. Name the specimen's element set or instance in `body`"
    links = {x.keyword for x in listing.model.restraints if x.kind == "link"}
    warnings = [f"its {keyword} does not join bodies here" for keyword in sorted(links)]
    return (
        f"there is no load path between the grips, since {found}. Make them share their nodes, or "
        "grip the specimen itself" + "".join(f". Also, {x}" for x in (*warnings, *listing.notes))
    )


def _check_apart(listing: Listing, body: np.ndarray, labels: np.ndarray) -> None:
    centres = listing.points[listing.cells].mean(axis=1)
    for one, other in permutations(labels[:_MOST_NAMED], 2):
        own = centres[body == one]
        near = nearest(centres[body == other], own)[1].ravel()
        corners = listing.points[listing.cells[body == other][near]]
        inside = (corners.min(axis=1) <= own) & (own <= corners.max(axis=1))
        if inside.all(axis=1).mean() > 0.5:
            named = _named(listing, body, np.isin(np.arange(body.max() + 1), (one, other)))
            raise ModelError(
                f"two bodies are overlaid, and both carry load: {named}. Name one in `body`"
            )


def _named(listing: Listing, body: np.ndarray, chosen: np.ndarray) -> str:
    labels = np.flatnonzero(chosen)
    named = [described(listing, np.flatnonzero(body == label)) for label in labels[:_MOST_NAMED]]
    return "; ".join(
        named + [f"and {len(labels) - _MOST_NAMED} more"] * (len(labels) > _MOST_NAMED)
    )
