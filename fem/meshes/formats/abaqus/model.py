"""The keywords of an Abaqus deck beside its mesh: surfaces, constraints, sections and the rest."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np

from ....errors import ModelError
from ...bodies import nearest
from ...listing import Model, Restraint, Section, pooled
from ...splitting import FACES
from ..lines import Line, is_label
from .deck import Block
from .links import Links
from .parts import Part
from .sets import Numbering

# Structure, output, procedures and materials. The study replaces the last two on purpose.
_HARMLESS = re.compile(
    r"HEADING|PREPRINT|(END)?(ASSEMBLY|STEP)|RESTART|MONITOR|PRINT|FILEFORMAT|TIMEPOINTS|FILTER"
    r"|.*(OUTPUT|PRINT|FILE|CONTROLS|MASSSCALING)|INTEGRATEDOUTPUTSECTION|DIAGNOSTICS|PARAMETER"
    r"|STATIC|DYNAMIC.*|VISCO|(UN)?COUPLEDTEMP.*|SOLUTIONTECHNIQUE|BULKVISCOSITY|AMPLITUDE"
    r"|MATERIAL|PLASTIC|DENSITY|DEPVAR|USER(MATERIAL|DEFINEDFIELD|OUTPUTVARIABLES|ELEMENT)|DAMPING"
    r"|DAMAGE.*|POROUS.*|VOIDNUCLEATION|DEFORMATIONPLASTICITY|CYCLICHARDENING|RATEDEPENDENT"
    r"|CONDUCTIVITY|SPECIFICHEAT|EXPANSION|INELASTICHEATFRACTION|PHYSICALCONSTANTS|UELPROPERTY"
    r"|KINEMATIC|DISTRIBUTING|HOURGLASSSTIFFNESS|TRANSVERSESHEAR.*|SURFACE(INTERACTION|BEHAVIOR)"
    r"|FRICTION|CONTACT(INCLUSIONS|PROPERTYASSIGNMENT)"
)
_HELD = {"ENCASTRE": "xyz", "PINNED": "xyz", "XSYMM": "x", "YSYMM": "y", "ZSYMM": "z"}
_HELD |= {"XASYMM": "yz", "YASYMM": "xz", "ZASYMM": "xy"}


class Reader:
    """A keyword that is not understood, in whole or in part, goes into `skipped`."""

    def __init__(self, deck: Numbering, body: np.ndarray) -> None:
        self._deck, self._body, self._scope = deck, body, ""
        self._points = np.array(deck.points)
        self._dimension = deck.elements[body[0]][1].kind.dimension
        self._near = 2e-5 * np.ptp(self._points, axis=0).max()
        self.links = Links(deck.nodes_of(body))
        self.skipped: list[tuple[str, Line]] = []
        self._restraints: list[Restraint] = []
        self._sections: list[Section] = []
        self._held: list[tuple[Block, Line, list[int], str, bool]] = []
        self._equal: dict[tuple[int, int], dict[str, Block]] = defaultdict(dict)
        self._modulus, self._finite = None, False

    def read(self, part: Part) -> None:
        self._scope = part.name.upper()
        for block in sorted(part.others, key=lambda block: block.keyword != "SURFACE"):
            try:
                if handler := _HANDLERS.get(block.keyword):
                    handler(self, block)
                elif not _HARMLESS.fullmatch(block.keyword):
                    self._skip(block)
            except (ModelError, ValueError, IndexError):
                if block.keyword == "TIE":
                    raise block.line.error(
                        "the surfaces of this *TIE cannot be read. Give two *SURFACEs of elements "
                        "or nodes, or mesh the bodies as one part"
                    ) from None
                self._skip(block)

    def model(self) -> Model:
        held = (
            Restraint(
                "move" if moves else "hold",
                f"{block.name} on {'nodes' if is_label(name := line.fields()[0]) else name}",
                line.place,
                self.links.reached(nodes),
                axes=axes,
            )
            for block, line, nodes, axes, moves in self._held
        )
        return Model(
            sections=tuple(self._sections),
            restraints=pooled([*self._restraints, *self._joins(), *self.links.restraints(), *held]),
            modulus=self._modulus,
            finite=self._finite,
        )

    def _joins(self) -> Iterator[Restraint]:
        """Nodes in one place are one node if they are tied in every direction."""
        joined = []
        for pair, blocks in self._equal.items():
            block = next(iter(blocks.values()))
            if len(blocks.keys() & {*"123"}) >= self._dimension:
                joined += pair
            else:
                yield Restraint("link", block.name, block.line.place, np.array(pair))
        if joined:
            yield Restraint("join", "*MPC", "", np.unique(joined))

    def _skip(self, block: Block) -> None:
        self.skipped.append((block.name, block.line))

    def _find(self, kind: str, text: str, line: Line) -> list[int]:
        return self._deck.entry(kind, self._scope, text, line)

    def _option(self, kind: str, block: Block, option: str) -> list[int]:
        return self._find(kind, block.required(option), block.line)

    def _listed(self, block: Block) -> list[int]:
        """The nodes that the data lines start with."""
        return [node for line in block.data for node in self._find("NSET", line.fields()[0], line)]

    def _surface(self, block: Block) -> None:
        kind, found = block.options.get("TYPE", "ELEMENT").upper(), set()
        if kind == "NODE":
            found.update(self._listed(block))
        elif kind != "ELEMENT" or not block.data:
            return
        for line in block.data if kind == "ELEMENT" else ():
            name, face, *_ = [*line.fields(), ""]
            for element in self._find("ELSET", name, line):
                found.update(self._face(element, face.upper()))
        self._deck.members("SURFACE", self._scope, block.required("NAME")).update(found)

    def _face(self, element: int, face: str) -> Iterable[int]:
        kind, nodes = self._deck.elements[element][1].kind, self._deck.cells[element]
        is_shell = kind.dimension == 2 and not kind.name.startswith(("C", "DC", "U"))
        if kind.dimension and not face and not is_shell:
            return (n for each in self._faces(element) if self._uses[each] == 1 for n in each)
        # CalculiX numbers a shell's two sides first, and then its edges.
        number = int(face[1]) - 2 * (is_shell and face[0] == "S") if face[1:].isdecimal() else 0
        return self._faces(element)[number - 1] if kind.dimension and number > 0 else nodes

    def _faces(self, element: int) -> list[frozenset[int]]:
        kind, nodes = self._deck.elements[element][1].kind, self._deck.cells[element]
        return [frozenset(nodes[i] for i in face) for face in FACES[kind.dimension, kind.corners]]

    @cached_property
    def _uses(self) -> Counter[frozenset[int]]:
        return Counter(face for element in self._body for face in self._faces(element))

    def _tie(self, block: Block) -> None:
        for line in block.data or [block.line]:
            one, other = (self._find("SURFACE", name, line) for name in line.fields())
            one, other = (np.array(sorted(self.links.body & {*side}), int) for side in (one, other))
            if len(one) and len(other):
                self._restraints.append(Restraint("join", block.name, block.line.place, one, other))
            else:
                self._skip(block)

    def _lead(self, block: Block, leaders: list[int], nodes: Iterable[int]) -> None:
        [leader] = leaders
        self.links.add(leader, nodes, block.name, block.line)

    def _coupling(self, block: Block) -> None:
        has_surface = "SURFACE" in block.options
        nodes = self._option("SURFACE", block, "SURFACE") if has_surface else self._listed(block)
        if "ELSET" in block.options:
            leaders = list(self._deck.nodes_of(self._option("ELSET", block, "ELSET")))
        else:
            leaders = self._option("NSET", block, "REFNODE")
        self._lead(block, leaders, nodes)

    def _rigid_body(self, block: Block) -> None:
        sets = block.options.keys() & {"NSET", "TIENSET", "PINNSET"}
        nodes = {node for option in sets for node in self._option("NSET", block, option)}
        if "ELSET" in block.options:
            nodes |= self._deck.nodes_of(self._option("ELSET", block, "ELSET"))
        if not nodes & self.links.body:
            self._skip(block)
        self._lead(block, self._option("NSET", block, "REFNODE"), nodes)

    def _mpc(self, block: Block) -> None:
        for line in block.data:
            kind, *names = line.fields()
            if kind.upper() in ("TIE", "PIN", "BEAM") and len(names) == 2:
                self._equate(block, line, names, "123")
            else:
                self._skip(block)

    def _equation(self, block: Block) -> None:
        words = [word for line in block.data for word in line.fields()]
        at = 0
        while at < len(words):
            end = at + 1 + 3 * block.line.label(words[at])
            names, directions, factors = (words[at + i : end : 3] for i in (1, 2, 3))
            balanced = len(names) == 2 and not sum(map(block.line.real, factors))
            if balanced and directions[0] == directions[1]:
                self._equate(block, block.line, names, directions[0])
            else:
                self._skip(block)
            at = end

    def _equate(self, block: Block, line: Line, names: list[str], directions: str) -> None:
        """The nodes of the first set move as those of the second."""
        one, other = (self._find("NSET", name, line) for name in names)
        if not {*directions} <= {*"123"}:
            return
        if len(one) == len(other) and {*one, *other} <= self.links.body:
            pairs = self._in_one_place(one, other)
            for pair in pairs:
                self._equal[pair] |= dict.fromkeys(directions, block)
            if pairs:
                return
        if len(other) > 1 or (len(one) == 1 and one[0] not in self.links.body):
            one, other = other, one
        self._lead(block, other, one)

    def _in_one_place(self, one: list[int], other: list[int]) -> list[tuple[int, int]]:
        """The pairs, if every node has a partner."""
        gaps, partners = nearest(self._points[other], self._points[one])
        pairs = zip(one, np.take(other, partners).ravel().tolist(), strict=True)
        return [(min(pair), max(pair)) for pair in pairs] if np.max(gaps) <= self._near else []

    def _boundary(self, block: Block) -> None:
        for line in block.data:
            name, first, last, value = [*line.fields(), "", ""][:4]
            axes = _HELD.get(first.upper()) or "xyz"[int(first) - 1 : int(last or first)]
            moves = value.startswith("<") or bool(line.real(value))
            self._held.append((block, line, self._find("NSET", name, line), axes, moves))

    def _section(self, block: Block) -> None:
        elements = np.flatnonzero(np.isin(self._body, self._option("ELSET", block, "ELSET")))
        if block.options.keys() & {"COMPOSITE", "NODALTHICKNESS", "SHELLTHICKNESS"}:
            return self._skip(block)
        given = [*block.data[0].fields(), ""][0] if block.data and self._dimension == 2 else ""
        thickness = block.line.real(given) or None
        self._sections.append(
            Section(elements, block.options.get("MATERIAL", "").upper(), thickness)
        )

    def _elastic(self, block: Block) -> None:
        if block.data and not block.data[0].text.startswith("<"):
            self._modulus = self._modulus or block.line.real(block.data[0].fields()[0])

    def _step(self, block: Block) -> None:
        self._finite |= block.options.get("NLGEOM", "NO").upper() != "NO"


_HANDLERS: dict[str, Callable[[Reader, Block], None]] = {
    "SURFACE": Reader._surface,
    "TIE": Reader._tie,
    **dict.fromkeys(("COUPLING", "KINEMATICCOUPLING", "DISTRIBUTINGCOUPLING"), Reader._coupling),
    "RIGIDBODY": Reader._rigid_body,
    "MPC": Reader._mpc,
    "EQUATION": Reader._equation,
    "BOUNDARY": Reader._boundary,
    **dict.fromkeys(("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION"), Reader._section),
    "ELASTIC": Reader._elastic,
    "STEP": Reader._step,
}
