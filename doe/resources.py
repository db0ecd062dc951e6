"""How many workers fit the cores and the memory that this process may really use."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

WORKER_BYTES = 400 * 2**20
"""An interpreter with NumPy, SciPy and compiled kernels, and a small problem."""


def worker_count(memory_per_worker: float = WORKER_BYTES) -> int:
    """One worker a core, or fewer if their memory (in bytes) would not fit. At least one."""
    # The tenth held back is for the driver, which grows as it trains and samples.
    fit = int(0.9 * available_memory() / max(memory_per_worker, 1))
    return max(1, min(available_cores(), fit))


def available_cores(root: Path = Path("/")) -> int:
    """The least of what the machine, the affinity mask and a container's quota allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    for group in _control_groups("cpu", root):
        quota = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    return max(1, min(limits))


def available_memory(root: Path = Path("/")) -> int:
    """Bytes that can be taken without swapping, or passing the limit of a container or job."""
    limits = [psutil.virtual_memory().available]
    for group in _control_groups("memory", root):
        for limit_name, used_name, cache_name in (
            ("memory.max", "memory.current", "inactive_file"),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ):
            if limit := _numbers(group / limit_name):
                words = _text(group / "memory.stat").split()
                cache = int(dict(zip(words[::2], words[1::2], strict=False)).get(cache_name, 0))
                limits.append(limit[0] - sum(_numbers(group / used_name)) + cache)
    return max(0, min(limits))


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """This process's group and those above it, in either version of Linux's hierarchy."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = Path(name.lstrip("/"))
            yield from (mount / level for level in (group, *group.parents))


def _numbers(path: Path) -> list[int]:
    """No limit is spelled `max` or -1, and so gives no number."""
    return [int(word) for word in _text(path).split() if word.isdigit()]


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
