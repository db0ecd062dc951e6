"""The [[data]] tables of a first study file."""

import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..records import DataTable, Record
from ..records.delivery.tests import Test
from .campaign import Campaign, like_the_smooth
from .toml_text import table, toml


@dataclass(frozen=True)
class Data:
    """`notes` are the comments, by key."""

    test: Test
    table: DataTable
    record: Record
    notes: dict[str, str]

    @property
    def shows_break(self) -> bool:
        endings = {self.table.ending, self.record.ending}
        return self.table.fit and bool(endings & {"broke", "cracked"})

    def at_rate(self, assumed: float | None) -> "Data":
        """With this strain rate, if it has none of its own."""
        if self.test.rate or not assumed:
            return self
        table = self.table.model_copy(update={"strain_rate": assumed})
        return replace(self, table=table, notes=self.notes | {"strain_rate": "assumed, in 1/s"})

    def text(self, study: Path, hint: str = "") -> str:
        own, record = self.table.file.resolve(), self.record
        try:
            file = Path(os.path.relpath(own, study.resolve().parent))
        except ValueError:  # another drive
            file = own
        # A path that climbs far would break as soon as the study is moved.
        file = own if file.parts[:3] == ("..",) * 3 else file
        keys = self.table.model_dump(exclude_defaults=True) | {"file": file.as_posix()}
        values = {key: toml(value) for key, value in keys.items()}
        return (
            f"{table(f'[[data]]{hint}', values, self.notes)}\n"
            f"# Force is read from column {record.force_column.number}, and the {record.channel} "
            f"from column {record.displacement_column.number}: see `fractune inspect`."
        )


def data_tables(campaign: Campaign) -> list[Data]:
    """The reference test's comes first."""
    reference, found = campaign.smooth[0], []
    first = asdict(reference.sizes)
    del first["area"]
    for each in campaign.smooth:
        own = {key: x for key in first if (x := getattr(each.sizes, key)) and x != first[key]}
        changed = each.table.model_copy(update={"specimen": own or None})
        found.append(_placed(campaign, each.test, changed, each.record, each.notes))
    for shape in campaign.others:
        for test in shape.tests:
            changed, notes = like_the_smooth(test, reference, shape.name)
            found.append(_placed(campaign, test, changed, test.read, notes))
    return found


def _placed(
    campaign: Campaign, test: Test, own: DataTable, record: Record, notes: dict[str, str]
) -> Data:
    why = campaign.why_not_solved(test)
    own = own.model_copy(update={"direction": test.direction, "fit": own.fit and not why})
    notes = notes | dict.fromkeys(("strain_rate", "speed"), test.rate_source)
    return Data(test, own, record, notes | {"direction": test.source, "fit": why or ""})
