"""The life of a batch of jobs: look up, submit, retry, store."""

import queue
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial

import cloudpickle

from .attempts import Reply, Request
from .backends import Backend
from .jobs import Failure, Job, Outcome, Values, WorkersError, plain
from .store import Store, unpack

_CRASHES = 3


@dataclass(frozen=True)
class Policy:
    attempts: int
    time_limit: float | None
    enough: Callable[[Values], bool] | None

    def accepts(self, stored: Outcome, job: Job) -> bool:
        """Whether running the job could tell nothing new."""
        if stored.failure is None:
            return stored.reach >= job.reach or bool(self.enough and self.enough(stored.values))
        if stored.reach != job.reach:
            return False
        if stored.failure.kind == "timeout":
            return self.time_limit is not None and self.time_limit <= stored.seconds
        # An error or a crash may have been mended since.
        return stored.failure.kind == "failed" and self.attempts <= stored.attempts


@dataclass(frozen=True)
class _Task:
    index: int
    job: Job
    request: Request
    crashes: int = 0


class Batch:
    """Gives the outcomes that running the jobs one after another would, in any order."""

    def __init__(self, backend: Callable[[], Backend], store: Store | None, policy: Policy) -> None:
        self._backend = backend
        self._store = store
        self._policy = policy
        self._events: queue.SimpleQueue[tuple[_Task, Outcome | _Task | BaseException]]
        self._events = queue.SimpleQueue()
        self._futures: dict[str, Future[Reply]] = {}
        # Jobs wait here for a running one with the same key, whose result may serve them too.
        self._waiting: dict[str, deque[tuple[int, Job]]] = {}
        self._pickled: tuple[object, bytes] = (None, b"")

    def run(self, jobs: Iterable[Job]) -> Generator[tuple[int, Outcome], None, None]:
        try:
            for index, job in enumerate(jobs):
                self._waiting.setdefault(job.key, deque()).append((index, job))
                yield from self._advance(job.key)
                while self._futures and len(self._futures) >= self._backend().window:
                    yield from self._collect()
            while self._futures:
                yield from self._collect()
        finally:
            for future in self._futures.values():
                future.cancel()

    def _advance(self, key: str) -> Iterator[tuple[int, Outcome]]:
        waiting = self._waiting[key]
        while waiting and key not in self._futures:
            index, job = waiting.popleft()
            # The oldest that serves: a resumed run then picks the one that it picked before.
            stored = self._store.outcomes(key) if self._store else ()
            if found := next((old for old in stored if self._policy.accepts(old, job)), None):
                yield index, found
            else:
                self._submit(_Task(index, job, self._request(job)))
        if key not in self._futures:
            del self._waiting[key]

    def _request(self, job: Job) -> Request:
        if self._pickled[0] is not job.function:
            try:
                self._pickled = (job.function, cloudpickle.dumps(job.function))
            except Exception as error:
                raise WorkersError(
                    f"the function cannot be sent to a worker ({error}). "
                    "Open files, locks and connections inside it, not around it"
                ) from error
        return Request(self._pickled[1], cloudpickle.dumps(job.point), 0)

    def _submit(self, task: _Task) -> None:
        backend = self._backend()
        try:
            future = self._futures[task.job.key] = backend.submit(task.request)
        except Exception as error:
            raise _workers_lost(error) from error
        future.add_done_callback(partial(self._arrived, task))

    def _collect(self) -> Iterator[tuple[int, Outcome]]:
        task, event = self._events.get()
        del self._futures[task.job.key]
        if isinstance(event, BaseException):
            raise event
        if isinstance(event, _Task):
            self._submit(event)
        else:
            yield task.index, event
            yield from self._advance(task.job.key)

    def _arrived(self, task: _Task, future: Future[Reply]) -> None:
        """Runs on the executor's thread, so neither Ctrl-C nor a slow caller delays the saving."""
        try:
            event = self._judge(task, _reply(future))
            if self._store and isinstance(event, Outcome):
                self._store.save(event)
        except BaseException as error:
            event = error
        self._events.put((task, event))

    def _judge(self, task: _Task, reply: Reply) -> Outcome | _Task:
        """The job's outcome, or what to try next."""
        job, result, attempts = task.job, reply.result, task.request.attempt + 1
        outcome = Outcome(
            job.key, plain(job.point), job.reach, attempts=attempts, seconds=reply.seconds
        )
        if not isinstance(result, Failure):
            return replace(outcome, values=unpack(result)[0])
        # The same attempt again, or the result would depend on which workers happened to die.
        if result.kind == "crash" and task.crashes + 1 < _CRASHES:
            return replace(task, crashes=task.crashes + 1)
        # Not after a timeout, since a more careful attempt would be slower still.
        if result.kind in ("failed", "error") and attempts < self._policy.attempts:
            return replace(task, request=replace(task.request, attempt=attempts))
        return replace(outcome, failure=result)


def _reply(future: Future[Reply]) -> Reply:
    try:
        return future.result()
    except WorkersError:
        raise
    except Exception as error:
        # Dask gives a task up after it has lost several workers. It is an optional dependency.
        if type(error).__name__ == "KilledWorker":
            return Reply(Failure("crash", "the Dask workers that ran it died"))
        raise _workers_lost(error) from error


def _workers_lost(error: BaseException) -> WorkersError:
    return WorkersError(f"the workers were lost ({type(error).__name__}: {error})")
