"""A mesh of quadrilaterals or hexahedra with named sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from .errors import ModelError


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` is (nodes, 2 or 3), in mm. `cells` is (elements, 4 or 8), in VTK's node order and
    positively oriented. Sets hold indices into them, from 0."""

    points: np.ndarray
    cells: np.ndarray
    node_sets: Mapping[str, np.ndarray] = field(default_factory=dict)
    element_sets: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    def nodes(self, name: str) -> np.ndarray:
        return _named_set(self.node_sets, name, "node")

    def elements(self, name: str) -> np.ndarray:
        return _named_set(self.element_sets, name, "element")


def key_of(sets: Mapping[str, np.ndarray], name: str) -> str | None:
    """Letter case is ignored, as it is in Abaqus, unless it tells two sets apart."""
    like = (key for key in sets if key.lower() == name.strip().lower())
    matches = [name] if name in sets else list(like)
    return matches[0] if len(matches) == 1 else None


def _named_set(sets: Mapping[str, np.ndarray], name: str, kind: str) -> np.ndarray:
    if (key := key_of(sets, name)) is None:
        known = ", ".join(sorted(sets)) or "none"
        raise ModelError(f"the mesh has no {kind} set '{name}'. Its {kind} sets are: {known}")
    if not len(sets[key]):
        raise ModelError(f"the {kind} set '{name}' is empty. Fill it, or name another set")
    return np.asarray(sets[key])
