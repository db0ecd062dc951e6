"""The table of a plan, and the drawings and study tables of its chosen tests."""

from collections.abc import Mapping
from pathlib import Path

from ..emulation.source import Source
from ..errors import warn
from ..formats import write_rows
from .blueprints import blueprint_of
from .candidates import Candidate
from .drawings import write_dxf, write_picture
from .orders import Order, Plan

HEADING = "# Add each table to the study file once its test is done, and correct the file's name.\n"


def write_plan(
    result: Plan, candidates: Mapping[str, Candidate], source: Source, output: Path
) -> None:
    chosen = {order.specimen: order for order in result.chosen}
    blueprints = {
        name: blueprint_of(order, candidates[name].form.shape) for name, order in chosen.items()
    }
    for name in (name for name, blueprint in blueprints.items() if not blueprint):
        warn(f"{name} gets no drawing, since it is a mesh file or a published specimen")
    with source.writing(output, "plan") as folder:
        write_rows(folder / "plan.csv", map(_row, result.ranking))
        (folder / "plan.txt").write_text(f"{result}\n", encoding="utf-8")
        if chosen:
            tables = "\n\n".join(_table(order, result) for order in result.chosen)
            (folder / "data.toml").write_text(f"{HEADING}\n{tables}\n", encoding="utf-8")
        for name, blueprint in blueprints.items():
            if blueprint:
                write_picture(blueprint, folder / f"{name}.png")
                write_dxf(blueprint, folder / f"{name}.dxf")


def _table(order: Order, result: Plan) -> str:
    """A specimen that is chosen twice has two records."""
    same = [each.place for each in result.chosen if each.specimen == order.specimen]
    number = f"-{same.index(order.place) + 1}" * (len(same) > 1)
    return order.table.replace('.csv"', f'{number}.csv"', 1)


def _row(order: Order) -> dict[str, object]:
    return {
        "specimen": order.specimen,
        "expected_narrowing": round(order.expected_narrowing, 4),
        "expected_sd": round(order.width, 4),
        "chosen": order.place,
        "shape": order.shape,
        "direction": order.direction,
        "triaxiality": round(order.triaxiality, 2),
        "lode": round(order.lode, 2),
        "peak_force_N": float(f"{order.peak_force:.3g}"),
        "break_displacement_mm": float(f"{order.break_displacement:.3g}"),
        "machine_force_N": float(f"{order.machine_force:.3g}"),
        "machine_travel_mm": float(f"{order.machine_travel:.2g}"),
    }
