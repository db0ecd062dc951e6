"""Warm worker processes that can be killed one at a time, and that die with their parent.

`ProcessPoolExecutor` and loky lose every running job when one worker dies, and cannot stop a job
that has started. `multiprocessing` also runs the user's main script again in each worker.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO, Any

import psutil

from .attempts import Reply, Request, attempt
from .jobs import Failure, WorkersError

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# The pipes move to other descriptors before any import, so that no `print` can reach them.
_BOOTSTRAP = f"""\
import gc, os, sys
gc.set_threshold(20_000)
sys.path[:] = sys.argv[2:]
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
from {__name__} import serve
serve(requests, replies, sys.argv[1])
"""
# `read` returns when the parent's end of the pipe closes, as it does even after kill -9. A thread
# in the worker could not be relied on for this, since compiled code may hold the interpreter lock.
_GUARD = 'read line; kill -s KILL -- "-$0" 2>/dev/null'


class Worker:
    """One interpreter, in a process group of its own with whatever its jobs start. It imports the
    module `preload` without waiting for a job."""

    def __init__(self, preload: str = "") -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _BOOTSTRAP, preload, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
            start_new_session=True,
        )
        self._guard = None
        if os.name == "posix":
            self._guard = subprocess.Popen(
                ["/bin/sh", "-c", _GUARD, str(self._process.pid)],
                stdin=subprocess.PIPE,
                start_new_session=True,
            )
        self._started = self._killed = False
        self._lock = threading.Lock()

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    def run(self, request: Request, time_limit: float | None) -> Reply:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests
        assert replies
        timer = threading.Timer(min(time_limit or 0, threading.TIMEOUT_MAX), self.kill)
        timer.daemon = True
        try:
            _send(requests, request)
            if isinstance(refusal := pickle.load(replies), WorkersError):
                raise refusal
            self._started = True
            if time_limit is not None:
                timer.start()
            return pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            if self._killed and time_limit is not None:
                message = f"stopped at the time limit of {time_limit:g} s"
                return Reply(Failure("timeout", message), time_limit)
            # The pipe closes a moment before the process ends, and its own status says why.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(2)
            self.kill()
            status = self._process.wait()
            if status > 0 and not self._started:
                raise WorkersError(f"a worker could not start (exit status {status})") from None
            return Reply(Failure("crash", _obituary(status)))
        finally:
            timer.cancel()

    def kill(self) -> None:
        with self._lock, suppress(OSError, psutil.Error):
            if self._killed:
                return
            self._killed = True
            if sys.platform == "win32":
                _kill_tree(psutil.Process(self._process.pid))
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def close(self) -> None:
        self.kill()
        for process in filter(None, (self._guard, self._process)):
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()


_early: list[Worker] = []


@contextmanager
def started_early(count: int, preload: str) -> Iterator[None]:
    """Workers that load their libraries while this process loads its own. A pool takes them before
    it starts any, and those that none took are closed."""
    try:
        _early.extend(Worker(preload) for _ in range(count))
        yield
    finally:
        while _early:
            _early.pop().close()


class Pool:
    """Lends each calling thread a worker, and starts one if none is idle."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, request: Request, time_limit: float | None) -> Reply:
        worker = self._borrow()
        try:
            reply = worker.run(request, time_limit)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if worker.alive:
                    self._idle.append(worker)
                else:
                    worker.close()
        if self._closed and isinstance(reply.result, Failure):
            raise WorkersError("the workers were shut down")
        return reply

    def release_idle(self) -> None:
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
        self.release_idle()

    def _borrow(self) -> Worker:
        with self._lock:
            if self._closed:
                raise WorkersError("the workers were shut down")
            if _early and not self._idle:
                self._idle.append(_early.pop())
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
            return worker


def serve(requests: IO[bytes], replies: IO[bytes], preload: str) -> None:
    """The worker's main loop."""
    if sys.platform == "win32":
        threading.Thread(target=_follow_parent, daemon=True).start()
    with suppress(Exception):  # The first job that needs it will say what is wrong.
        import_module(preload)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            try:
                _send(replies, attempt(pickle.load(requests), lambda: _send(replies, "started")))
            except WorkersError as error:
                _send(replies, error)
    os._exit(0)


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _follow_parent() -> None:
    psutil.Process(os.getppid()).wait()
    _kill_tree(psutil.Process())


def _kill_tree(process: psutil.Process) -> None:
    for member in (*process.children(recursive=True), process):
        with suppress(psutil.Error):
            member.kill()


def _obituary(status: int) -> str:
    if status == -9:
        return "the worker was killed, perhaps for lack of memory: try fewer workers"
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"the worker died ({cause})"
