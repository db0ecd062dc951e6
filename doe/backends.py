"""Where attempts run: local processes, the caller's executor, or a Dask cluster."""

import threading
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

from threadpoolctl import threadpool_limits

from .attempts import Reply, Request, attempt
from .jobs import WorkersError
from .processes import Pool

_CONNECT_SECONDS = 15
_IDLE_SECONDS = 300


@dataclass(frozen=True)
class Backend:
    submit: Callable[[Request], Future[Reply]]
    window: int
    """How many attempts to keep submitted: enough to feed the workers, and bounded."""


def local(stack: ExitStack, workers: int, time_limit: float | None) -> Backend:
    threads = ThreadPoolExecutor(workers, thread_name_prefix="doe")
    pool = Pool()
    stack.callback(threads.shutdown, cancel_futures=True)
    stack.callback(pool.close)
    return Backend(lambda request: threads.submit(pool.run, request, time_limit), 2 * workers)


def borrowed(
    stack: ExitStack, executor: Executor, workers: int, time_limit: float | None
) -> Backend:
    """The caller's executor, which is left running."""
    window = max(256, 2 * workers)
    if time_limit is None:
        return Backend(lambda request: executor.submit(_run_directly, request), window)
    token = uuid.uuid4().hex
    stack.callback(_close_pool, token)
    return Backend(lambda request: executor.submit(_run_apart, token, request, time_limit), window)


def dask(stack: ExitStack, cluster: Any, workers: int, time_limit: float | None) -> Backend:
    """`cluster` is a scheduler's address, or a client, which is left open."""
    client = _connect(stack, cluster) if isinstance(cluster, str) else cluster
    threads = sum(client.nthreads().values())
    if not threads:
        warnings.warn("the Dask scheduler has no workers yet; waiting for one", stacklevel=2)
    executor = client.get_executor(pure=False)
    token = uuid.uuid4().hex

    def stop_jobs() -> None:
        # The cluster may be gone by now, and its processes with it.
        with suppress(Exception):
            if client.status == "running":
                client.run(_close_pool, token, on_error="ignore")

    stack.callback(stop_jobs)
    return Backend(
        lambda request: executor.submit(_run_apart, token, request, time_limit),
        max(256, 2 * workers, 2 * threads),
    )


def _connect(stack: ExitStack, address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm.addressing import resolve_address
    except ImportError:
        raise WorkersError('a scheduler needs Dask: pip install "fractune[dask]"') from None
    try:
        # A client that is given a malformed address hangs for half a minute as it closes.
        resolve_address(address)
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise WorkersError(
            f"no Dask scheduler answers at {address} ({error}). "
            "Give the address that it prints, such as tcp://host:8786"
        ) from None
    stack.callback(client.close)
    return client


def _run_directly(request: Request) -> Reply:
    with ExitStack() as stack:
        # The limit reaches only the libraries already loaded, so it is set after the imports.
        return attempt(request, lambda: stack.enter_context(threadpool_limits(1)) and None)


# In an executor's process: the pool of each runner that it serves, and the timer that empties it.
_pools: dict[str, Pool] = {}
_timers: dict[str, threading.Timer] = {}
_lock = threading.Lock()


def _run_apart(token: str, request: Request, time_limit: float | None) -> Reply:
    """Run in a child of the executor's process, since only a process can be stopped at will."""
    with _lock:
        pool = _pools.setdefault(token, Pool())
    try:
        return pool.run(request, time_limit)
    finally:
        # A runner that is killed never says goodbye.
        with _lock:
            if token in _timers:
                _timers[token].cancel()
            timer = _timers[token] = threading.Timer(_IDLE_SECONDS, pool.release_idle)
            timer.daemon = True
            timer.start()


def _close_pool(token: str) -> None:
    # The closed pool stays listed, to turn away attempts that are still queued.
    with _lock:
        _pools.setdefault(token, Pool()).close()
        if timer := _timers.pop(token, None):
            timer.cancel()
