import os

import pytest

from tempreach.runtime import limits
from tempreach.runtime.sizes import format_size, parse_size


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


def test_cgroup_2_limits_come_from_any_ancestor(cgroup):
    cgroup({"own": "0::/job/step", "job/memory.max": "1000", "job/step/memory.max": "max"})
    cgroup({"job/cpu.max": "max 100000", "job/step/cpu.max": "250000 100000"})
    assert (limits.allowed_memory(), limits.allowed_threads()) == (1000, 3)


def test_cgroup_1_limits(cgroup):
    cgroup({"own": "4:memory:/job\n1:cpu,cpuacct:/job", "memory/job/memory.limit_in_bytes": "900"})
    cgroup({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"})
    assert (limits.allowed_memory(), limits.allowed_threads()) == (900, 64)


def test_a_slurm_allocation(cgroup, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "10")
    assert (limits.allowed_memory(), limits.allowed_threads()) == (40 << 20, 4)


@pytest.mark.parametrize("size", [1, 5 << 20, 1 << 30, (1 << 30) + 1, 123_456_789_012])
def test_a_suggested_size_reads_back_as_enough(size):
    assert size <= parse_size(format_size(size)) <= 1.1 * size + (1 << 20)
