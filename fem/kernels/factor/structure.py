"""Where the factor has entries. `starts` and `columns` are a matrix's lower triangle by rows."""

import numpy as np

from ..jit import kernel

# A panel is finished by one thread, and this many of its columns stay in the first cache.
WIDEST = 64


@kernel
def elimination_tree(
    starts: np.ndarray, columns: np.ndarray, parent: np.ndarray, ancestor: np.ndarray
) -> None:
    """Liu's algorithm. A root's parent is the number of columns. `ancestor` is scratch."""
    size = len(parent)
    for i in range(size):
        parent[i] = ancestor[i] = size
        for k in range(starts[i], starts[i + 1]):
            j = columns[k]
            while j < i:
                above, ancestor[j] = ancestor[j], i
                if above == size:
                    parent[j] = i
                j = above


@kernel
def postorder(parent: np.ndarray, place: np.ndarray, room: np.ndarray) -> None:
    """Number the tree so that each subtree is one run. `room` is scratch, of ones, one longer."""
    size = len(parent)
    for j in range(size):
        room[parent[j]] += room[j]
    room[size] = size
    for j in range(size - 1, -1, -1):
        place[j] = room[parent[j]] - 1
        room[parent[j]] -= room[j]
        room[j] = place[j]


@kernel
def list_rows(
    starts: np.ndarray,
    columns: np.ndarray,
    owner: np.ndarray,
    parent: np.ndarray,
    ends: np.ndarray,
    rows: np.ndarray,
    seen: np.ndarray,
) -> None:
    """Append each row at the `ends` of the panels that have it, or only count if `rows` is empty.
    `owner` is each column's panel and `parent` each panel's. `seen` is scratch, of -1."""
    for i in range(len(owner)):
        for k in range(starts[i], starts[i + 1]):
            panel = owner[columns[k]]
            while panel <= owner[i] and seen[panel] != i:
                if len(rows):
                    rows[ends[panel]] = i
                ends[panel] += 1
                seen[panel], panel = i, parent[panel]


@kernel
def cut_panels(parent: np.ndarray, counts: np.ndarray, opens: np.ndarray) -> None:
    """Mark the columns that open a panel. Some zeros are stored, since narrow panels are slow."""
    width = entries = 0
    for j in range(len(parent)):
        width, entries = width + 1, entries + counts[j]
        stored = width * counts[j] + width * (width - 1) // 2
        allowed = 0.5 if width <= 4 else 0.25 if width <= 16 else 0.05
        fits = j > 0 and (counts[j] == counts[j - 1] - 1 or stored - entries <= allowed * stored)
        opens[j] = not (fits and parent[j - 1] == j and width <= WIDEST)
        if opens[j]:
            width, entries = 1, counts[j]
