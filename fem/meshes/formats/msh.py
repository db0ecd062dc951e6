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

from ...errors import ModelError
from ..checks import check_size
from ..listing import Listing, Model, decode, read_bytes
from ..splitting import NAMES
from .msh_sections import Numbers, Sections


class Kind(NamedTuple):
    """`mid_sides` are the places of those nodes, in the order that a Listing has them."""

    dimension: int
    corners: int
    nodes: int
    mid_sides: tuple[int, ...] = ()


_OF_WEDGE = (6, 9, 7, 12, 14, 13, 8, 10, 11)
_OF_HEXAHEDRON = (8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15)
# By gmsh's type number.
_KINDS = {
    15: Kind(0, 1, 1),
    1: Kind(1, 2, 2),
    8: Kind(1, 2, 3),
    2: Kind(2, 3, 3),
    9: Kind(2, 3, 6, (3, 4, 5)),
    3: Kind(2, 4, 4),
    16: Kind(2, 4, 8, (4, 5, 6, 7)),
    10: Kind(2, 4, 9, (4, 5, 6, 7)),
    4: Kind(3, 4, 4),
    11: Kind(3, 4, 10, (4, 5, 6, 7, 9, 8)),
    6: Kind(3, 6, 6),
    18: Kind(3, 6, 15, _OF_WEDGE),
    13: Kind(3, 6, 18, _OF_WEDGE),
    5: Kind(3, 8, 8),
    17: Kind(3, 8, 20, _OF_HEXAHEDRON),
    12: Kind(3, 8, 27, _OF_HEXAHEDRON),
}
_PYRAMIDS = (7, 14, 19)
_ENTITIES = ("Point", "Curve", "Surface", "Volume")


class Block(NamedTuple):
    """Elements of one type that belong to the same physical groups."""

    kind: Kind
    groups: tuple[int, ...]
    labels: np.ndarray
    nodes: np.ndarray

    @property
    def dimension(self) -> int:
        return self.kind.dimension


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


def _kind(number: int, label: int) -> Kind:
    if number in _PYRAMIDS:
        raise ModelError(
            f"element {label} is a pyramid, which is unsupported. Mesh with tetrahedra only, or "
            "with hexahedra and prisms"
        )
    if number not in _KINDS:
        raise ModelError(
            f"element {label} is of higher order (gmsh's type {number}), which is unsupported. In "
            "gmsh, set Mesh.ElementOrder to 1 or 2"
        )
    return _KINDS[number]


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
    for kind, label, tags, nodes in (_binary_2 if sections.types else _text_2)(numbers, count):
        rows[kind, abs(tags[0]) if tags else 0].append([label, *nodes])
    numbers.finish()
    for (kind, group), listed in rows.items():
        table = np.array(listed)
        yield Block(kind, (group,) if group else (), table[:, 0], table[:, 1:])


def _text_2(numbers: Numbers, count: int) -> Iterator[tuple[Kind, int, list[int], list[int]]]:
    values, at = numbers.rest(), 0
    for _ in range(count):
        if at + 3 > len(values) or values[at + 2] < 0:
            raise numbers.error("holds less than its counts say")
        label, number, tags = values[at : at + 3]
        kind, first = _kind(number, label), at + 3 + tags
        if (at := first + kind.nodes) > len(values):
            raise numbers.error("holds less than its counts say")
        yield kind, label, values[first - tags : first], values[first:at]
    if at < len(values):
        raise numbers.error("holds more than its counts say")


def _binary_2(numbers: Numbers, count: int) -> Iterator[tuple[Kind, int, list[int], list[int]]]:
    while count > 0:
        number, following, tags = numbers.take("int", 3).tolist()
        kind = _kind(number, 0 if number in _KINDS else numbers.one("int"))
        for row in numbers.records(following, ("int", 1 + abs(tags) + kind.nodes))[0].tolist():
            yield kind, row[0], row[1 : -kind.nodes], row[-kind.nodes :]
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
        _, entity, number = numbers.take("int", 3).tolist()
        if count := numbers.one("size"):
            kind = _kind(number, 0 if number in _KINDS else numbers.one("size"))
            table = numbers.records(count, ("size", 1 + kind.nodes))[0]
            yield Block(kind, groups.get((kind.dimension, entity), ()), table[:, 0], table[:, 1:])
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
    return {
        (int(dimension), int(tag)): name.strip() for dimension, tag, name in found if name.strip()
    }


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
            "the file has no 2D or 3D elements. Once there is any physical group, gmsh "
            "saves only what is in one: put the surface or volume in a group too"
        )
    body = [block for block in blocks if block.dimension == dimension]
    rows = [each.nodes[:, [*range(each.kind.corners), *each.kind.mid_sides]] for each in body]
    width = max(row.shape[1] for row in rows)
    listed = np.vstack(
        [np.pad(r, ((0, 0), (0, width - r.shape[1])), constant_values=-1) for r in rows]
    )
    # Format 2.2 lists an element again for each further group that it is in.
    _, first, twin = np.unique(listed, axis=0, return_index=True, return_inverse=True)
    kept = np.sort(first)
    ends = np.cumsum([len(block.labels) for block in body])[:-1]
    members = np.split(np.searchsorted(kept, first[twin.ravel()]), ends)
    labels = np.concatenate([block.labels for block in body])[kept]
    names = _with_unnamed(names, blocks)
    node_sets = _gather(names, blocks, [block.nodes.ravel() for block in blocks])
    element_sets = _gather({k: n for k, n in names.items() if k[0] == dimension}, body, members)
    kinds = np.repeat([each.kind[1:3] for each in body], list(map(len, rows)), axis=0)[kept]
    census = Counter(
        f"{nodes}-node {NAMES[dimension, corners]}" for corners, nodes in kinds.tolist()
    )
    return Listing(
        points,
        listed[kept],
        kinds[:, 0],
        dimension,
        np.zeros(len(kept), dtype=int),
        node_sets,
        element_sets,
        lambda i: f"element {labels[i]}",
        model=Model(census),
    )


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
