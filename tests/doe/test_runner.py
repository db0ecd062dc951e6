"""What is run, retried and reused. Threads keep these quick; test_workers.py has processes."""

import errno
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from fractune.doe import Job, JobFailed, Runner, Store, WorkersError


def run(folder, jobs, enough=None, progress=None, **options):
    with ThreadPoolExecutor(3) as threads, Runner(Store(folder), executor=threads, **options) as r:
        return r.run(jobs, enough=enough, progress=progress)


def square(x, attempt):
    time.sleep(0.002 * (-x % 3))
    return {"y": np.array([x * x])}


def needs_attempts(needed, attempt):
    if attempt + 1 < needed:
        raise JobFailed(f"attempt {attempt} diverged")
    return {"attempt": attempt}


def pull(reach, breaks_at, attempt):
    return {"end": min(reach, breaks_at), "broke": breaks_at < reach}


def pulls(breaks_at, *reaches):
    return [Job(partial(pull, reach), breaks_at, "bar", reach) for reach in reaches]


def test_outcomes_keep_the_order_and_are_reused(tmp_path):
    run(tmp_path, [Job(square, x, "v1") for x in range(4)])
    seen = []
    outcomes = run(tmp_path, [Job(square, x, "v1") for x in range(9)], progress=seen.append)
    assert [o.values["y"][0] for o in outcomes] == [x * x for x in range(9)]
    assert [o.reused for o in outcomes] == [True] * 4 + [False] * 5
    assert [p.done for p in seen] == list(range(10))
    assert (seen[0].done, seen[-1].reused) == (0, 4)
    assert not run(tmp_path, [Job(square, 1, "v2")])[0].reused


def test_a_point_asked_for_twice_is_run_once(tmp_path):
    outcomes = run(tmp_path, [Job(square, 2, ""), Job(square, 2.0, ""), Job(square, 2, "")])
    assert [o.reused for o in outcomes] == [False, True, True]


def test_a_failure_is_retried_recorded_and_remembered(tmp_path):
    jobs = [Job(needs_attempts, needed, "") for needed in (1, 3, 4)]
    easy, hard, hopeless = run(tmp_path, jobs)
    assert (easy.attempts, hard.attempts, hard.values) == (1, 3, {"attempt": 2})
    assert (hopeless.failure.kind, hopeless.failure.message) == ("failed", "attempt 2 diverged")
    assert [o.point for o in Store(tmp_path) if not o.ok] == [4]
    assert run(tmp_path, jobs)[2].reused
    assert run(tmp_path, jobs, attempts=4)[2].ok
    assert all(o.ok for o in Store(tmp_path))


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda x, attempt: 1 / 0, "ZeroDivisionError"),
        (lambda x, attempt: [1], "must return a dictionary"),
        (lambda x, attempt: {"a": object()}, "cannot be stored"),
        (lambda x, attempt: {"a": np.array([object()])}, "Object arrays"),
    ],
)
def test_a_bug_is_reported_and_tried_again_once_mended(tmp_path, function, words):
    [outcome] = run(tmp_path, [Job(function, 3, "")])
    assert outcome.failure.kind == "error"
    assert words in outcome.failure.message
    assert run(tmp_path, [Job(square, 3, "")])[0].values["y"] == 9


def test_a_result_serves_wherever_it_reaches(tmp_path):
    jobs = pulls(9.0, 2.0, 1.0, 3.0, 2.5, 1.5)
    first, again = run(tmp_path, jobs), run(tmp_path, jobs)
    assert [o.reused for o in first] == [False, True, False, True, True]
    assert [o.values["end"] for o in first] == [2, 2, 3, 3, 2]
    assert [o.values for o in again] == [o.values for o in first]


def test_the_caller_may_accept_a_result_that_ended_by_itself(tmp_path):
    run(tmp_path, pulls(0.5, 1.0) + pulls(1.5, 1.0))
    outcomes = run(tmp_path, pulls(0.5, 2.0) + pulls(1.5, 2.0), enough=lambda v: v["broke"])
    assert [(o.reused, o.values["end"]) for o in outcomes] == [(True, 0.5), (False, 1.5)]


def test_a_full_disk_stops_the_batch_and_leaves_only_whole_files(tmp_path, monkeypatch):
    room = iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "full")

    jobs = [Job(square, x, "") for x in range(8)]
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match=r"No space left.*\.npz"):
            run(tmp_path, jobs)
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 3
    assert sum(o.reused for o in run(tmp_path, jobs)) == 3


def test_jobs_are_drawn_only_as_the_workers_need_them():
    drawn = []
    jobs = (drawn.append(x) or Job(lambda x, _: {"y": x}, x, "") for x in range(10**6))
    with Runner(workers=1) as runner:
        assert next(runner.stream(jobs))[1].values["y"] == 0
    assert len(drawn) == 2


def test_a_function_that_cannot_travel_is_refused(tmp_path):
    lock = threading.Lock()
    with pytest.raises(WorkersError, match="cannot be sent"):
        run(tmp_path, [Job(lambda x, attempt: {"a": lock.locked()}, 1, "")])
