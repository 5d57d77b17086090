"""What the process may use."""

import math
import resource
from collections.abc import Iterator
from pathlib import Path

from tempreach.runtime import portable, slurm

#: Address space that the libraries and their threads map without using it.
UNUSED_ADDRESS_SPACE = 448 << 20

_CGROUP_ROOT = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def allowed_threads() -> int:
    """The least of the CPU affinity, the cgroup quota and the SLURM allocation."""
    limits = [portable.usable_cpus()]
    for group in _cgroups("cpu"):
        quota = _numbers(group / "cpu.max") or (
            _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        )
        if len(quota) == 2:
            limits.append(math.ceil(quota[0] / quota[1]))
    if cpus := slurm.cpus():
        limits.append(cpus)
    return max(1, min(limits))


def allowed_memory() -> int:
    """The resident size that free memory, the cgroup and SLURM all permit."""
    used = portable.usage()
    # The tasks of one srun start together, and would otherwise each count on all that is free.
    tasks = slurm.tasks_on_node()
    limits = [used.resident + portable.free_memory() // tasks]
    for group in _cgroups("memory"):
        by_others = max(_unreclaimable(group) - (used.resident - used.file_backed), 0)
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += [min(most - by_others, most // tasks) for most in _numbers(group / name)]
    if allocated := slurm.memory():
        limits.append(allocated)
    return max(min(limits), 0)


def ulimit() -> int | None:
    """The lower of the limits on address space and on data, if there is one."""
    softs = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((soft for soft in softs if soft != resource.RLIM_INFINITY), default=None)


def unmapped_room() -> int | None:
    """How much more ulimit lets the process map, resident or not; None without such a limit."""
    used = portable.usage()
    taken = {resource.RLIMIT_AS: used.address_space, resource.RLIMIT_DATA: used.data}
    rooms = [
        soft - size
        for kind, size in taken.items()
        if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return min(rooms, default=None)


def _unreclaimable(group: Path) -> int:
    """What a cgroup uses, without the caches that the kernel drops when memory is wanted.

    Files on a tmpfs cannot be dropped. The kernel leaves them out of the counts that are read here.
    """
    charged = _numbers(group / "memory.current") or _numbers(group / "memory.usage_in_bytes")
    try:
        counts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    except (OSError, ValueError):
        return 0  # the whole charge may be cache
    # In version 1, only the totals include the groups below this one.
    caches = sum(
        int(counts.get(f"total_{name}", counts.get(name, 0)))
        for name in ("active_file", "inactive_file", "slab_reclaimable")
    )
    return sum(charged) - caches


def _numbers(path: Path) -> list[int]:
    """The numbers in a cgroup file; none where it is absent or says there is no limit."""
    try:
        fields = path.read_text().split()
    except OSError:
        return []
    return [int(field) for field in fields] if all(map(str.isdecimal, fields)) else []


def _cgroups(controller: str) -> Iterator[Path]:
    """The process's cgroup directories and their ancestors, for cgroup versions 1 and 2."""
    try:
        lines = _OWN_CGROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            for level in (group, *group.parents):
                yield _CGROUP_ROOT / controllers / level
