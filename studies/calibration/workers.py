"""Workers that suit a study."""

from concurrent.futures import Executor
from typing import TYPE_CHECKING

from ... import doe
from ...doe.resources import worker_count
from ..errors import InputError

if TYPE_CHECKING:
    from ..study import Study

TIME_LIMIT = 7200.0
# What a worker needs, in bytes: the libraries, and then so much an element, by dimension.
BASE_MEMORY, ELEMENT_MEMORY = 300e6, {2: 15e3, 3: 150e3}


def runner_for(
    store: doe.Store | None,
    study: "Study | None",
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    refinement: int = 1,
) -> doe.Runner:
    """By default, as many local processes as the cores and the memory allow for its mesh."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}, but must be 1 or more")
    time_limit = TIME_LIMIT
    if study is not None:
        time_limit = study.controls.time_limit or TIME_LIMIT
        meshes = [study.specimen(refinement, test).mesh for test in study.data or [None]]
        memory = max(len(mesh.cells) * ELEMENT_MEMORY[mesh.points.shape[1]] for mesh in meshes)
        workers = workers or worker_count(int(BASE_MEMORY + memory))
    return doe.Runner(store, workers=workers, executor=executor, time_limit=time_limit)
