"""SLURM's commands. Nothing else in the package runs one."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import groupby

from tempreach.errors import ResourceError
from tempreach.runtime.sizes import MIB

_USUAL_ARRAY_SIZE = 1001
#: A job inherits these from one that submits it, and would take them for its own allocation.
_ALLOCATION = ("SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE", "SLURM_CPUS_PER_TASK")


def has(program: str) -> bool:
    return shutil.which(program) is not None


def require_sbatch() -> None:
    if not has("sbatch"):
        raise ResourceError(
            "sbatch is not on PATH; submit from a node that has SLURM, or print the tasks with "
            "--dry-run and run them by other means"
        )


def array_size() -> int:
    """An array's indexes have to be below this."""
    sizes = []
    with suppress(ResourceError):
        settings = _run("scontrol", "show", "config")
        sizes = re.findall(r"(?:^MaxArraySize\s*|max_array_tasks)=\s*(\d+)", settings, re.MULTILINE)
    if not (size := min(map(int, sizes), default=_USUAL_ARRAY_SIZE)):
        raise ResourceError("this cluster allows no job arrays; print the tasks with --dry-run")
    return size


def node_memory(partitions: str | None) -> int | None:
    """Of the largest node in these partitions, or else in the default one. None if unknown."""
    chosen = [f"--partition={partitions}"] if partitions else []
    with suppress(ResourceError):
        listing = _run("sinfo", "--noheader", "--exact", "--format=%P %m", *chosen)
        found = re.findall(r"^(\S+) (\d+)", listing, re.MULTILINE)
        sizes = [int(size) for name, size in found if partitions or name.endswith("*")]
        return max(sizes) * MIB if sizes else None
    return None


def submit_array(script: str, indexes: Sequence[int], options: Sequence[str]) -> str:
    """Returns the job's id."""
    answer = _run("sbatch", *options, "--parsable", f"--array={_ranges(indexes)}", stdin=script)
    if not (found := re.search(r"^(\d+)(;\S+)?$", answer, re.MULTILINE)):
        raise ResourceError(f"sbatch named no job, but said {answer.strip()!r}; check --sbatch")
    return found[1]


def set_memory(job: str, size: int) -> None:
    _run("scontrol", "update", f"JobId={job}", f"MinMemoryNode={size // MIB}")


def cancel(jobs: Iterable[str]) -> None:
    if jobs := list(jobs):
        with suppress(ResourceError):  # they may have ended already
            _run("scancel", *jobs)


def task_states(jobs: Iterable[str]) -> dict[tuple[str, int], str]:
    """By job and index. SLURM forgets a task some minutes after its end."""
    options = ["--noheader", "--array", "--states=all", "--format=%F %K %T"]
    try:
        listing = _run("squeue", *options, f"--jobs={','.join(jobs)}")
    except ResourceError as error:
        if "Invalid job id" in str(error):
            return {}
        raise
    found = re.findall(r"^(\d+) (\d+) (\S+)", listing, re.MULTILINE)
    return {(job, int(index)): state for job, index, state in found}


def _ranges(indexes: Sequence[int]) -> str:
    """Ascending indexes as 0-3,7."""
    runs = groupby(enumerate(indexes), lambda pair: pair[1] - pair[0])
    ends = ([index for _, index in run] for _, run in runs)
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in ends)


def _run(*command: str, stdin: str = "") -> str:
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in _ALLOCATION and not name.startswith(("SQUEUE_", "SINFO_", "SCANCEL_"))
    }
    try:
        done = subprocess.run(
            command, input=os.fsencode(stdin), capture_output=True, env=environment
        )
    except OSError as error:
        raise ResourceError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        said = "; ".join(done.stderr.decode(errors="replace").strip().splitlines())
        raise ResourceError(f"{command[0]} failed: {said}")
    return done.stdout.decode(errors="replace")
