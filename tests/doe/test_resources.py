import os

import pytest

from fractune.doe import resources
from fractune.doe.resources import worker_count

MB = 2**20
VERSION_2 = {
    "proc/self/cgroup": "0::/job/step",
    "sys/fs/cgroup/job/cpu.max": "250000 100000",
    "sys/fs/cgroup/job/step/cpu.max": "max 100000",
    "sys/fs/cgroup/job/step/memory.max": "max",
    "sys/fs/cgroup/job/memory.max": 100 * MB,
    "sys/fs/cgroup/job/memory.current": 70 * MB,
    "sys/fs/cgroup/job/memory.stat": f"anon 5\ninactive_file {10 * MB}",
}
# In a container the group's own path is not mounted: its files are at the top.
VERSION_1 = {
    "proc/self/cgroup": "4:cpu,cpuacct:/docker/a\n3:memory:/docker/a\n2:pids:/",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": 300000,
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": 100000,
    "sys/fs/cgroup/memory/memory.limit_in_bytes": 100 * MB,
    "sys/fs/cgroup/memory/memory.usage_in_bytes": 60 * MB,
}


@pytest.fixture(autouse=True)
def eight_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_the_limits_of_a_container_count(tmp_path, files):
    assert resources.available_cores(tmp_path) == 8
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert resources.available_cores(tmp_path) == 3
    assert resources.available_memory(tmp_path) == 40 * MB


def test_memory_caps_the_workers(monkeypatch):
    monkeypatch.setattr(resources, "available_cores", lambda: 8)
    monkeypatch.setattr(resources, "available_memory", lambda: 1000 * MB)
    assert [worker_count(size * MB) for size in (10, 300, 5000)] == [8, 3, 1]
