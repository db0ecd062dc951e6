"""LS-DYNA keyword files, with their sets and parts by title and by number."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....errors import ModelError
from ....specimen import Analysis
from ...listing import Listing, Model, Restraint, Section, padded, pooled
from ...splitting import NAMES
from ..includes import Includes
from ..lines import Line, not_applied
from .cards import Block, read_blocks
from .elements import FAMILIES, Element, Nodes, elements_of
from .sets import Groups, part_cards

# Skipping one of these would give another body than the file describes.
_REFUSED = re.compile(r"INCLUDE_\w+|NODE_TRANSFORM|PART_(MOVE|DUPLICATE\w*)|NODE_MERGE\w*")
_HARMLESS = re.compile(
    r"(KEYWORD|TITLE|COMMENT|CONTROL|DATABASE|MAT|EOS|HOURGLASS|DEFINE|SECTION|PARAMETER|SET"
    r"|INTERFACE|DAMPING)(_\w+)?|NODE|PART(_CONTACT|_PRINT)?"
)
_ELEMENTS = re.compile(rf"ELEMENT_({'|'.join(FAMILIES)})(_\w+)?")
_RESTRAINTS = re.compile(
    r"BOUNDARY_(SPC|PRESCRIBED_MOTION)_(SET|NODE)|CONSTRAINED_(NODAL_RIGID_BODY|NODE_SET)"
)
_FORMULATIONS: dict[int, Analysis] = {
    **dict.fromkeys((13, 43, 52, 55), "plane_strain"),
    **dict.fromkeys((14, 15, 44), "axisymmetric"),
}
_NUMBER = re.compile(r"([-+]?[\d.][-+\d.eEdD]*|-?&\w+)?")
_NODE_CODES = ("", "x", "y", "z", "xy", "yz", "xz", "xyz")


class _Part(NamedTuple):
    material: str = ""
    formulation: int = 2
    thickness: float = 0.0


def read_keywords(files: Includes) -> Listing:
    blocks = read_blocks(files)
    for block in blocks:
        if _REFUSED.fullmatch(block.keyword):
            raise block.line.error(
                f"{block.name} is not supported. Save the model as one file, nodes in place"
            )
    nodes = Nodes(blocks)
    every = [e for b in blocks if _ELEMENTS.fullmatch(b.keyword) for e in elements_of(b, nodes)]
    if not every:
        raise ModelError(
            f"{files.main}: no elements were found. An LS-DYNA mesh needs *NODE, and "
            "*ELEMENT_SOLID or *ELEMENT_SHELL"
        )
    dimension = max(FAMILIES[element.family] for element in every)
    body = [element for element in every if FAMILIES[element.family] == dimension]
    groups = Groups(blocks, nodes, body)
    skipped = [("*ELEMENT_SHELL", e.line) for e in every if FAMILIES[e.family] < dimension]
    known = (_HARMLESS, _ELEMENTS, _RESTRAINTS)
    skipped += [(b.name, b.line) for b in blocks if not any(k.fullmatch(b.keyword) for k in known)]
    if blocks[0].from_gmsh:
        # Its curves and surfaces are listed as elements too.
        skipped = [(name, line) for name, line in skipped if not name.startswith("*ELEMENT_")]
    return Listing(
        nodes.points,
        padded([element.nodes for element in body]),
        np.array([element.corners for element in body]),
        dimension,
        np.array([element.part for element in body]),
        groups.named("NODE", "SEGMENT"),
        groups.named(*FAMILIES, "PART", "PARTS"),
        lambda index: f"element {body[index].label} ({body[index].line.place})",
        model=_model(blocks, body, dimension, pooled(_restraints(blocks, nodes, groups))),
        notes=not_applied([*skipped, *groups.skipped]),
    )


def _model(
    blocks: list[Block], body: list[Element], dimension: int, restraints: tuple[Restraint, ...]
) -> Model:
    parts, members = _parts(blocks), defaultdict(list)
    for index, element in enumerate(body):
        part = parts.get(element.part, _Part())
        for thickness in {
            own or part.thickness for own in element.thickness[: element.corners] or (0,)
        }:
            members[part.material, thickness or None].append(index)
    forms = {parts[e.part].formulation for e in body if e.part in parts and dimension == 2}
    return Model(
        Counter(f"{len(e.nodes)}-node {NAMES[dimension, e.corners]}" for e in body),
        {f"ELFORM {form}": _FORMULATIONS.get(form, "plane_stress") for form in forms},
        tuple(Section(np.array(indices), *key) for key, indices in members.items()),
        restraints,
        _modulus(blocks),
    )


def _parts(blocks: list[Block]) -> dict[int, _Part]:
    sections, parts = {}, {}
    for block in (block for block in blocks if block.keyword == "SECTION_SHELL"):
        # A title may be blank, and so may the card of thicknesses.
        cards = iter(block.data)
        for card in cards:
            first = next(cards, None) if block.titled else card
            if first is None or not first.text.strip():
                continue
            second = next(cards, None)
            label, form, *_, layered, _ = block.fields(first)
            thickness = second.real(block.fields(second)[0]) if second else 0.0
            sections[label.lstrip("0")] = int(first.real(form)) or 2, thickness
            if first.real(layered):
                break
    for block in blocks:
        for _, card in part_cards(block):
            label, section, material, *_ = block.fields(card)
            parts[card.label(label)] = _Part(material, *sections.get(section.lstrip("0"), ()))
    return parts


def _modulus(blocks: list[Block]) -> float | None:
    """In the usual models of metals it follows the number and the density."""
    usual = (
        r"MAT_(ELASTIC|(MODIFIED_)?PIECEWISE_LINEAR_PLASTICITY|PLASTIC_KINEMATIC|00[13]|024|123)"
    )
    for block in blocks:
        if re.fullmatch(usual, block.keyword) and (cards := block.data[block.titled :]):
            word = block.fields(cards[0])[2]
            return None if "&" in word else cards[0].real(word)
    return None


def _restraints(blocks: list[Block], nodes: Nodes, groups: Groups) -> Iterator[Restraint]:
    for code, (line, labels) in nodes.held.items():
        held = np.array(nodes.find(labels, line))
        yield Restraint("hold", "TC in *NODE", line.place, held, axes=_NODE_CODES[code % 8])
    for block in (block for block in blocks if _RESTRAINTS.fullmatch(block.keyword)):
        rows = (line for line in block.data[block.titled :] if line.text.strip())
        for line in (line for line in rows if not (block.titled and _is_heading(block, line))):
            try:
                if _is_turned(block, line):
                    groups.skipped.append((f"{block.name} along axes of its own", line))
                else:
                    yield _restraint(block, line, nodes, groups)
            except ModelError:
                groups.skipped.append((block.name, line))


def _is_heading(block: Block, line: Line) -> bool:
    """One may stand over each row, or over several. It is a number alone, or has words."""
    words = block.fields(line)
    return not any(words[1:]) or not all(_NUMBER.fullmatch(word) for word in words)


def _is_turned(block: Block, line: Line) -> bool:
    """Whether it holds in a local coordinate system (CID), or moves along a vector."""
    value = line.real(block.fields(line)[1])
    return bool(value) if "SPC" in block.keyword else "MOTION" in block.keyword and abs(value) == 4


def _restraint(block: Block, line: Line, nodes: Nodes, groups: Groups) -> Restraint:
    words = block.fields(line)
    label = line.label(words[2 if "RIGID" in block.keyword else 0] or words[0])
    alone = block.keyword.endswith("_NODE")
    found = np.array(nodes.find([label], line) if alone else groups.find("NODE", label, line), int)
    if block.keyword.startswith("CONSTRAINED"):
        return Restraint("link", block.name, line.place, found)
    name = block.name if alone else f"{block.name} on set {label}"
    if "SPC" in block.keyword:
        axes = "".join(
            axis for axis, word in zip("xyz", words[2:5], strict=True) if line.real(word)
        )
        return Restraint("hold", name, line.place, found, axes=axes)
    direction = abs(int(line.real(words[1])))
    return Restraint("move", name, line.place, found, axes="xyz"[direction - 1 : direction])
