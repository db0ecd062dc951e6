"""Find the finished run that a calibration revises, if the two differ only in their tests."""

import tomllib

from ..errors import InputError
from ..inverse.posterior.earlier import Earlier
from ..runs import RunFolder, open_run
from ..runs.finished import SUMMARY, Calibration, read_summary
from ..runs.shelves import EARLIER
from ..study import Study

# The tables of a study file that say which tests there are.
_TESTS = ("data", "specimens")


def revised_run(run: RunFolder, study: Study) -> Earlier | None:
    """The last that was moved to earlier/. It stays there, so a rerun starts from the same one."""
    shelves = [path for path in (run.path / EARLIER).glob("*") if (path / SUMMARY).is_file()]
    shelves = [path for path in shelves if path.name.isdigit()]
    if not shelves:
        return None
    try:
        shelf = open_run(max(shelves, key=lambda path: int(path.name)))
        earlier = Calibration(shelf, read_summary(shelf))
        if not (earlier.trusted and _only_tests_differ(shelf, run)):
            return None
        scores, solves = earlier.state["scores"], earlier.solves
    except InputError:  # Its files are not needed: they would only have saved time.
        return None
    then = earlier.summary.get("flow_curve", {}).get("table", {}).get("stress")
    is_same_metal = then == (study.flow and list(study.flow.curve.stress))
    draws = scores.reshape(-1, scores.shape[2])[:, : len(study.priors)]
    return Earlier(draws, solves if is_same_metal else ())


def _only_tests_differ(one: RunFolder, other: RunFolder) -> bool:
    def request(run: RunFolder) -> tuple[object, ...]:
        manifest, tables = run.manifest, tomllib.loads(run.manifest.study)
        rest = {key: table for key, table in tables.items() if key not in _TESTS}
        return rest, list(tables["parameters"]), manifest.seed, manifest.is_of_an_earlier_solver

    return request(one) == request(other)
