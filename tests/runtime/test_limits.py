import os

import pytest

from tempreach.errors import ResourceError
from tempreach.runtime import limits, portable
from tempreach.runtime.sizes import format_size, parse_size
from tempreach.runtime.workspace import Workspace


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(limits, "_OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(portable, "_PROC", tmp_path)
    monkeypatch.setattr(portable, "usage", lambda: portable.Usage(0, 30, 10, 0))
    monkeypatch.setattr(portable, "usable_cpus", lambda: 64)
    for name in [name for name in os.environ if name.startswith("SLURM")]:
        monkeypatch.delenv(name)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    write({"meminfo": f"MemFree: 1 kB\nMemAvailable: {1 << 30} kB\n"})
    return write


def test_cgroup_2_limits_come_from_any_ancestor(cgroup):
    cgroup({"own": "0::/job/step", "job/memory.max": "1000", "job/step/memory.max": "max"})
    cgroup({"job/cpu.max": "max 100000", "job/step/cpu.max": "250000 100000"})
    assert (limits.allowed_memory(), limits.allowed_threads()) == (1000, 3)


def test_cgroup_1_limits(cgroup):
    cgroup({"own": "4:memory:/job\n1:cpu,cpuacct:/job", "memory/job/memory.limit_in_bytes": "900"})
    cgroup({"cpu,cpuacct/cpu.cfs_quota_us": "-1", "cpu,cpuacct/cpu.cfs_period_us": "100000"})
    assert (limits.allowed_memory(), limits.allowed_threads()) == (900, 64)


def test_what_others_hold_in_a_cgroup_is_left_out_but_not_the_page_cache(cgroup):
    # Of 900 charged, 550 are caches and 20 are this process's own. The tmpfs files stay.
    stat = "anon 250\nfile 600\nshmem 100\nactive_file 200\ninactive_file 300\nslab_reclaimable 50"
    cgroup({"own": "0::/job/step", "job/memory.max": "1000", "job/step/memory.max": "800"})
    cgroup({"job/memory.current": "900", "job/memory.stat": stat})
    assert limits.allowed_memory() == 670


def test_cgroup_1_counts_the_groups_below(cgroup):
    stat = "active_file 1\ninactive_file 2\ntotal_active_file 100\ntotal_inactive_file 200\n"
    cgroup({"own": "4:memory:/job", "memory/job/memory.limit_in_bytes": "1000"})
    cgroup({"memory/job/memory.usage_in_bytes": "720", "memory/job/memory.stat": stat})
    assert limits.allowed_memory() == 600


def test_a_full_cgroup_is_refused_without_advising_a_larger_cap(cgroup):
    cgroup({"own": "0::/", "memory.high": str(1 << 30)})
    cgroup({"memory.current": str(2 << 30), "memory.stat": "inactive_file 0"})
    with pytest.raises(ResourceError, match="leave 0M free"):
        Workspace()


@pytest.mark.parametrize(
    ("variables", "mebibytes", "threads"),
    [
        ("CPUS_PER_TASK=4 MEM_PER_CPU=10", 40, 4),
        ("CPUS_PER_TASK=4 MEM_PER_CPU=10 MEM_PER_NODE=900", 40, 4),
        ("CPUS_PER_TASK=4 MEM_PER_CPU=10 MEM_PER_NODE=5", 40, 4),
        ("CPUS_ON_NODE=12 MEM_PER_NODE=120 TASKS_PER_NODE=4", 120, 12),
        ("CPUS_ON_NODE=12 MEM_PER_NODE=120 STEP_TASKS_PER_NODE=4", 30, 3),
        ("CPUS_ON_NODE=12 MEM_PER_CPU=10 STEP_TASKS_PER_NODE=4(x2),3 NODEID=1", 30, 3),
        ("CPUS_ON_NODE=12 MEM_PER_NODE=120 STEP_TASKS_PER_NODE=4(x2),3 NODEID=2", 40, 4),
    ],
)
def test_a_slurm_allocation(cgroup, monkeypatch, variables, mebibytes, threads):
    for variable in variables.split():
        monkeypatch.setenv(*f"SLURM_{variable}".split("="))
    assert (limits.allowed_memory(), limits.allowed_threads()) == (mebibytes << 20, threads)


def test_the_tasks_of_a_step_share_their_cgroup(cgroup, monkeypatch):
    cgroup({"own": "0::/job", "job/memory.max": "1000"})
    monkeypatch.setenv("SLURM_STEP_TASKS_PER_NODE", "4")
    assert limits.allowed_memory() == 250


@pytest.mark.parametrize("size", [1, 5 << 20, 1 << 30, (1 << 30) + 1, 123_456_789_012])
def test_a_suggested_size_reads_back_as_enough(size):
    assert size <= parse_size(format_size(size)) <= 1.1 * size + (1 << 20)
