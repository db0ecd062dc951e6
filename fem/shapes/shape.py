"""What all built-in shapes have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import ClassVar, Literal

from ..errors import ModelError
from ..specimen import Analysis, Specimen

CRACK_ZONE = "CRACK_ZONE"
# Whether to use a shape's planes of symmetry, or only the "mid-plane" of a sheet.
Symmetry = bool | Literal["mid-plane"]


@dataclass(frozen=True)
class Shape(ABC):
    """The dimensions of a specimen in mm, pulled along y. A field's name is its study-file key.

    `analyses` lists the analyses that the shape allows, the default first.
    """

    analyses: ClassVar[tuple[Analysis, ...]]
    _may_be_zero: ClassVar[tuple[str, ...]] = ()
    _not_numbers: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            is_given = value is not None or field.default is not None
            if is_given and field.name not in self._not_numbers:
                _check_number(field.name, value, field.name in self._may_be_zero)
        self._check_proportions()

    @property
    def area(self) -> float | None:
        """The section that turns force into stress, if the shape has one."""
        return None

    @property
    def reference_length(self) -> float | None:
        """The length that turns displacement into strain: the gauge, or else the parallel part."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was understood or assumed, for the user to check."""
        return ()

    @property
    def largest_element(self) -> float:
        """Larger ones could not resolve the section that cracks, and are not used there."""
        return math.inf

    def build(
        self,
        element_size: float,
        analysis: Analysis | None = None,
        symmetry: Symmetry = True,
        *,
        even: bool = False,
        coarse: bool = False,
        graded: bool = False,
    ) -> Specimen:
        """Mesh the shape with elements of about `element_size` at most where the crack can run.

        With `symmetry` only the part between the shape's planes of symmetry is meshed. With `even`,
        smooth, notched and holed specimens have the same elements in the section that cracks.
        If it is `graded` too, a sheet has smaller elements where it cracks, and fewer elsewhere.
        With `coarse` they may be up to three times the `largest_element`.
        """
        _check_number("element_size", element_size, may_be_zero=False)
        analysis = analysis or self.analyses[0]
        if analysis not in self.analyses:
            raise ModelError(
                f"this shape cannot be analysed as '{analysis}'. Set analysis to one of: "
                + ", ".join(self.analyses)
            )
        size = min(float(element_size), self.largest_element * (3 if coarse else 1))
        plain = size, analysis, symmetry if isinstance(symmetry, str) else bool(symmetry)
        specimen = self._build_even(*plain, graded) if even else self._build(*plain)
        return replace(specimen, area=self.area, gauge_length=self.reference_length)

    @abstractmethod
    def _check_proportions(self) -> None:
        """Raise ModelError if the dimensions, each of them valid, do not fit together."""

    @abstractmethod
    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen: ...

    def _build_even(
        self, size: float, analysis: Analysis, symmetry: Symmetry, graded: bool
    ) -> Specimen:
        return self._build(size, analysis, symmetry)


def require(condition: bool, message: str) -> None:
    if not condition:
        raise ModelError(message)


def _check_number(name: str, value: object, may_be_zero: bool) -> None:
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    require(
        math.isfinite(number) and (number > 0 or (may_be_zero and number == 0)),
        f"{name} must be a number {'from 0 up' if may_be_zero else 'above 0'}, not {value!r}",
    )
