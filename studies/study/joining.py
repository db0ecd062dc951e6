"""A file that describes another specimen, joined to the material of a study."""

from dataclasses import replace
from pathlib import Path

from ..errors import InputError, warn
from .loader import study_from
from .study import Study
from .text import StudyText

# These describe how the specimen was cut, and not the material.
_ORIENTATION = ("phi", "theta")


def joined_study(study: Study, path: Path) -> Study:
    """The file's specimen, loading and data, with the model and material of `study`."""
    file = StudyText.read(path)
    document, tables = file.parse(), study.tables
    own = document.get("parameters", {})
    if not isinstance(own, dict) or not isinstance(document.get("specimen"), dict):
        raise InputError(f"{path} must have a [specimen] table, which describes the new test")
    kinematics = "finite" if study.finite else "small"
    document["specimen"].setdefault("kinematics", kinematics)
    if (
        isinstance(loading := document.setdefault("loading", {}), dict)
        and not {"rate", "strain_rate"} & loading.keys()
    ):
        rates = filter(None, map(study.strain_rate, study.fitted if study.is_timed else ()))
        stated = tables.loading.model_dump(include={"rate", "strain_rate"}, exclude_unset=True)
        loading |= {"strain_rate": slowest} if (slowest := min(rates, default=None)) else stated
    if study.crack_size and "shape" in document["specimen"]:
        document["specimen"].setdefault("crack_size", study.crack_size)
        document["specimen"].setdefault("graded", tables.specimen.get("graded", False))
    if isinstance(solver := document.setdefault("solver", {}), dict):
        document["solver"] = tables.solver.model_dump(exclude_unset=True) | solver
    parameters = tables.parameters | {name: own[name] for name in _ORIENTATION if name in own}
    ignored = [name for name, value in own.items() if parameters.get(name) != value]
    ignored += ["model"] if document.get("model", study.model) != study.model else []
    ignored += ["flow_curve"] if "flow_curve" in document else []
    if ignored:
        message = f"{path}: the calibration decides {', '.join(ignored)}, not this file"
        warn(message)
    taken = {"model": study.model, "damage": tables.damage, "split": tables.split}
    taken |= {"rate_table": tables.rate_table}
    document = {key: table for key, table in document.items() if key != "flow_curve"}
    document |= taken | {"parameters": parameters}
    joined = study_from(file, document, check=False, flow=study.flow, left_out=())
    for test in (None, *joined.data):
        if joined.specimen_table(test)["kinematics"] != kinematics:
            raise file.error(
                (*joined.place(test), "kinematics"),
                f"the parameters were found at {kinematics} strain, and hold only there. Remove it",
            )
    if unknown := joined.priors.keys() - study.priors.keys():
        raise file.error(("parameters", min(unknown)), "give a number, not a range")
    return replace(joined, calibration=study.calibration)
