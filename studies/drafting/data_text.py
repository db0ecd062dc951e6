"""The [[data]] tables of a first study file."""

import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from ..records import DataTable, Record
from ..records.delivery.tests import Test
from .campaign import Campaign
from .smooth_test import SmoothTest, assumed_ending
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

    def text(self, study: Path, said: set[object], hint: str = "") -> str:
        """A comment is written only if it is not among those `said` already, to which it is
        added."""
        own, record = self.table.file.resolve(), self.record
        try:
            file = Path(os.path.relpath(own, study.resolve().parent))
        except ValueError:  # another drive
            file = own
        # A path that climbs far would break as soon as the study is moved.
        file = own if file.parts[:3] == ("..",) * 3 else file
        keys = self.table.model_dump(exclude_defaults=True) | {"file": file.as_posix()}
        notes = {
            key: "assumed" if note.startswith("assumed") and key in said else note
            for key, note in self.notes.items()
            if (key, note) not in said or note.startswith("assumed")
        }
        text = table(f"[[data]]{hint}", {key: toml(value) for key, value in keys.items()}, notes)
        if (shape := ("shape", self.test.stem)) not in said:
            channel, column = self.table.channel or record.channel, self.table.displacement
            column = column if isinstance(column, int) else record.displacement_column.number
            text += (
                f"\n# Force is read from column {record.force_column.number}, and the "
                f"{channel} from column {column}: see `fractune inspect`."
            )
        said.update([shape, *self.notes, *self.notes.items()])
        return text


def data_text(data: list[Data], study: Path) -> list[str]:
    """The tests that are solved come first."""
    said: set[object] = set()
    hint = "  # repeat this table for each further test"
    texts = [each.text(study, said, hint * (each is data[0])) for each in data if each.table.fit]
    if rest := [each.text(study, said) for each in data if not each.table.fit]:
        texts.append("# The tests below are not solved. `fractune predict --tests` can check them.")
    return texts + rest


def data_tables(campaign: Campaign) -> list[Data]:
    """The reference test's comes first."""
    reference, found = campaign.smooth[0], []
    first = asdict(reference.sizes)
    del first["area"]
    for each in campaign.smooth:
        own = {key: x for key in first if (x := getattr(each.sizes, key)) and x != first[key]}
        changed = each.table.model_copy(update={"specimen": own or None})
        notes = each.notes
        if each not in campaign.repeats and (note := _ending_like(reference, each.record)):
            changed, notes = (
                changed.model_copy(update={"ending": "broke"}),
                notes | {"ending": note},
            )
        found.append(_placed(campaign, each.test, changed, each.record, notes))
    for shape in campaign.others:
        for test in shape.tests:
            changed, notes = _like_the_smooth(test, reference, shape.name)
            found.append(_placed(campaign, test, changed, test.read, notes))
    return found


def _like_the_smooth(test: Test, smooth: SmoothTest, name: str) -> tuple[DataTable, dict[str, str]]:
    """The table of another shape's test, and notes on what it takes over from the smooth one."""
    changes: dict[str, object] = {"specimen": name}
    notes = {}
    if "displacement" in smooth.notes and (column := test.read.gauge_strain_column):
        changes |= {"displacement": column, "channel": "extensometer"}
        notes["displacement"] = smooth.notes["displacement"]
    elif test.read.channel_is_assumed:
        changes["channel"] = smooth.record.channel
        notes["channel"] = "assumed, as for the smooth test"
    if note := _ending_like(smooth, test.read):
        changes["ending"], notes["ending"] = "broke", note
    return test.table.model_copy(update=changes), notes


def _ending_like(smooth: SmoothTest, record: Record) -> str | None:
    """Why a record is taken to end at its break, if it is. Another shape, direction or rate may
    break before its force has fallen."""
    if record.ending == "unknown" and smooth.record.ending == "broke":
        return assumed_ending(record) or 'assumed, as for the smooth test. If not, set "stopped"'
    return assumed_ending(record)


def _placed(
    campaign: Campaign, test: Test, own: DataTable, record: Record, notes: dict[str, str]
) -> Data:
    own = own.model_copy(update={"direction": test.direction, "fit": test in campaign.solved})
    notes = notes | dict.fromkeys(("strain_rate", "speed"), test.rate_source)
    return Data(test, own, record, notes | {"direction": test.source})
