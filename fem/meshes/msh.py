"""gmsh's .msh files, formats 2.2 and 4.1, with their physical groups as sets.

meshio is not used: it loses the file's own labels, and fails on a 4.1 file in which only some
elements belong to a group.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from .checks import check_size
from .listing import ONLY_QUADS_AND_HEXES, Listing, decode, read_bytes
from .msh_sections import Numbers, Sections

# By gmsh's type number: point, line, quadrilateral, hexahedron. Each has 2**dimension nodes.
_DIMENSIONS = {15: 0, 1: 1, 3: 2, 5: 3}
_UNSUPPORTED = {2: "a triangle", 4: "a tetrahedron", 6: "a prism", 7: "a pyramid"}
_ENTITIES = ("Point", "Curve", "Surface", "Volume")


class Block(NamedTuple):
    """Elements of one type that belong to the same physical groups."""

    dimension: int
    groups: tuple[int, ...]
    labels: np.ndarray
    nodes: np.ndarray


def read_msh(path: Path) -> Listing:
    data = read_bytes(path)
    try:
        sections = Sections.of(data)
        if sections.version == "4.1":
            (labels, points), blocks = _nodes_4(sections), list(_elements_4(sections))
        else:
            (labels, points), blocks = _nodes_2(sections), list(_elements_2(sections))
        return _listing(points, _indexed(blocks, labels), _names(sections))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _dimension(kind: int, label: int) -> int:
    if kind not in _DIMENSIONS:
        what = _UNSUPPORTED.get(kind, f"of higher order (gmsh's type {kind})")
        raise ModelError(
            f"element {label} is {what}, which is unsupported. {ONLY_QUADS_AND_HEXES}: in gmsh, "
            "set Mesh.ElementOrder = 1, and Mesh.SubdivisionAlgorithm = 1 (2 in 3D)"
        )
    return _DIMENSIONS[kind]


def _nodes_2(sections: Sections) -> tuple[np.ndarray, np.ndarray]:
    numbers = sections.numbers("Nodes")
    labels, points = numbers.records(numbers.text_count(), ("int", 1), ("real", 3))
    numbers.finish()
    return labels.ravel(), points


def _elements_2(sections: Sections) -> Iterator[Block]:
    numbers = sections.numbers("Elements")
    count = numbers.text_count()
    check_size(count / 2, "Coarsen it away from the crack")
    rows = defaultdict(list)
    for dimension, label, tags, nodes in (_binary_2 if sections.types else _text_2)(numbers, count):
        rows[dimension, abs(tags[0]) if tags else 0].append([label, *nodes])
    numbers.finish()
    for (dimension, group), listed in rows.items():
        table = np.array(listed)
        yield Block(dimension, (group,) if group else (), table[:, 0], table[:, 1:])


def _text_2(numbers: Numbers, count: int) -> Iterator[tuple[int, int, list[int], list[int]]]:
    values, at = numbers.rest(), 0
    for _ in range(count):
        if at + 3 > len(values) or values[at + 2] < 0:
            raise numbers.error("holds less than its counts say")
        label, kind, tags = values[at : at + 3]
        dimension, first = _dimension(kind, label), at + 3 + tags
        if (at := first + 2**dimension) > len(values):
            raise numbers.error("holds less than its counts say")
        yield dimension, label, values[first - tags : first], values[first:at]
    if at < len(values):
        raise numbers.error("holds more than its counts say")


def _binary_2(numbers: Numbers, count: int) -> Iterator[tuple[int, int, list[int], list[int]]]:
    while count > 0:
        kind, following, tags = numbers.take("int", 3).tolist()
        dimension = _dimension(kind, 0 if kind in _DIMENSIONS else numbers.one("int"))
        for row in numbers.records(following, ("int", 1 + abs(tags) + 2**dimension))[0].tolist():
            yield dimension, row[0], row[1 : -(2**dimension)], row[-(2**dimension) :]
        count -= following


def _nodes_4(sections: Sections) -> tuple[np.ndarray, np.ndarray]:
    numbers = sections.numbers("Nodes")
    labels, points = [np.empty(0, int)], [np.empty((0, 3))]
    for _ in range(numbers.take("size", 4)[0]):
        dimension, _, parametric = numbers.take("int", 3).tolist()
        labels.append(numbers.take("size", numbers.one("size")))
        width = 3 + (abs(dimension) if parametric else 0)
        points.append(numbers.records(len(labels[-1]), ("real", width))[0][:, :3])
    numbers.finish()
    return np.concatenate(labels), np.vstack(points)


def _elements_4(sections: Sections) -> Iterator[Block]:
    groups, numbers = _groups_4(sections), sections.numbers("Elements")
    blocks, total = numbers.take("size", 4)[:2].tolist()
    check_size(total / 2, "Coarsen it away from the crack")
    for _ in range(blocks):
        _, entity, kind = numbers.take("int", 3).tolist()
        if count := numbers.one("size"):
            dimension = _dimension(kind, 0 if kind in _DIMENSIONS else numbers.one("size"))
            table = numbers.records(count, ("size", 1 + 2**dimension))[0]
            yield Block(dimension, groups.get((dimension, entity), ()), table[:, 0], table[:, 1:])
    numbers.finish()


def _groups_4(sections: Sections) -> dict[tuple[int, int], tuple[int, ...]]:
    """The physical groups of each entity, by its dimension and tag."""
    if sections.find("PartitionedEntities") is not None:
        raise ModelError("the mesh is partitioned. Save it from gmsh without partitions")
    if sections.find("Entities") is None:
        return {}
    numbers, groups = sections.numbers("Entities"), {}
    for dimension, count in enumerate(numbers.take("size", 4).tolist()):
        for _ in range(count):
            tag = numbers.one("int")
            numbers.take("real", 6 if dimension else 3)
            groups[dimension, tag] = tuple(abs(numbers.take("int", numbers.one("size"))).tolist())
            if dimension:
                numbers.take("int", numbers.one("size"))
    numbers.finish()
    return groups


def _names(sections: Sections) -> dict[tuple[int, int], str]:
    text = decode(sections.find("PhysicalNames") or b"")
    found = re.findall(r'([0-3])[ \t]+(\d{1,18})[ \t]+"([^\r\n]*)"', text)
    return {(int(dimension), int(tag)): name for dimension, tag, name in found if name}


def _indexed(blocks: list[Block], labels: np.ndarray) -> list[Block]:
    """The blocks with their nodes' labels replaced by rows of the node table."""
    known, rows, counts = np.unique(labels, return_index=True, return_counts=True)
    if (counts > 1).any():
        raise ModelError(f"node {known[counts > 1][0]} is defined twice. Give each its own number")
    indexed = []
    for block in blocks:
        if len(missing := np.argwhere(~np.isin(block.nodes, known))):
            element, corner = missing[0]
            raise ModelError(
                f"element {block.labels[element]} uses node {block.nodes[element, corner]}, which "
                "is not defined. Add it to $Nodes"
            )
        indexed.append(block._replace(nodes=rows[np.searchsorted(known, block.nodes)]))
    return indexed


def _listing(points: np.ndarray, blocks: list[Block], names: dict[tuple[int, int], str]) -> Listing:
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension < 2:
        raise ModelError(
            "the file has no quadrilaterals or hexahedra. Once there is any physical group, gmsh "
            "saves only what is in one: put the surface or volume in a group too"
        )
    body = [block for block in blocks if block.dimension == dimension]
    listed = np.vstack([block.nodes for block in body])
    # Format 2.2 lists an element again for each further group that it is in.
    _, first, twin = np.unique(listed, axis=0, return_index=True, return_inverse=True)
    kept = np.sort(first)
    ends = np.cumsum([len(block.labels) for block in body])[:-1]
    members = np.split(np.searchsorted(kept, first[twin.ravel()]), ends)
    labels = np.concatenate([block.labels for block in body])[kept]
    names = _with_unnamed(names, blocks)
    node_sets = _gather(names, blocks, [block.nodes.ravel() for block in blocks])
    element_sets = _gather({k: n for k, n in names.items() if k[0] == dimension}, body, members)
    return Listing(points, listed[kept], node_sets, element_sets, lambda i: f"element {labels[i]}")


def _with_unnamed(
    names: dict[tuple[int, int], str], blocks: list[Block]
) -> dict[tuple[int, int], str]:
    """A group without a name goes by its number, or as Curve3 if a Surface3 exists too."""
    unnamed = {(b.dimension, group) for b in blocks for group in b.groups} - set(names)
    uses = Counter(tag for _, tag in unnamed)
    return names | {
        (dimension, tag): f"{_ENTITIES[dimension] if uses[tag] > 1 else ''}{tag}"
        for dimension, tag in sorted(unnamed)
    }


def _gather(
    names: dict[tuple[int, int], str], blocks: list[Block], members: list[np.ndarray]
) -> dict[str, np.ndarray]:
    """Where groups of different dimensions share a name, the lowest one has it: a curve named
    like its surface must not clamp the whole surface."""
    lowest = {name: dimension for (dimension, _), name in sorted(names.items(), reverse=True)}
    sets = {name: [np.empty(0, int)] for name in names.values()}
    for block, indices in zip(blocks, members, strict=True):
        for name in (names[block.dimension, group] for group in block.groups):
            if lowest[name] == block.dimension:
                sets[name].append(indices)
    return {name: np.unique(np.concatenate(parts)) for name, parts in sets.items()}
