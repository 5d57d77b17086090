"""Submitting the missing tasks as SLURM arrays, each stage waiting for the one before."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from tempreach.cli.submit import slurm
from tempreach.cli.submit.shell import quoted, task_command
from tempreach.cli.submit.submission import Submission
from tempreach.errors import ResourceError, UsageError
from tempreach.frozen import frozen
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.sizes import MIB

#: Options that would undo the order of the stages or the tasks' numbers.
_OURS = re.compile(r"(--array|--wrap|--wait|--test-only|--clusters?)(=.*)?|-[aWM].*", re.DOTALL)
_MEMORY = re.compile(r"--mem(-per-[a-z]+)?(=.*)?")
_MEMORY_VARIABLES = {"SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"}
#: Nodes that claim less have not been told their memory, and would refuse any request.
_LEAST_NODE_MEMORY = 512 * MIB


class TaskArray(NamedTuple):
    stage: str
    job: str
    #: A task's index in the array is its number less this.
    first: int
    numbers: list[int]


@frozen
class SbatchOptions:
    """Those that the user has given."""

    words: list[str]

    @classmethod
    def parse(cls, texts: Sequence[str]) -> "SbatchOptions":
        try:
            words = [word for text in texts for word in shlex.split(text)]
        except ValueError as error:
            raise UsageError(f"--sbatch: {str(error).lower()}; quote it as for a shell") from None
        if words and not words[0].startswith("-"):
            raise UsageError(f"--sbatch takes options such as --partition=long, not {words[0]!r}")
        for word in filter(_OURS.fullmatch, words):
            raise UsageError(f"--sbatch {word} would upset the stages; leave it out")
        return cls(words)

    @property
    def names_memory(self) -> bool:
        return any(map(_MEMORY.fullmatch, self.words)) or bool(
            _MEMORY_VARIABLES & os.environ.keys()
        )

    @property
    def partitions(self) -> str | None:
        named = re.findall(r"(?:^|\0)(?:--partition[=\0]|-p\0?)([^\0]+)", "\0".join(self.words))
        return named[-1] if named else os.environ.get("SBATCH_PARTITION")


def submit_arrays(
    submission: Submission,
    given: SbatchOptions,
    memory: Mapping[str, int],
    threads: int | None,
    may_revise: bool,
) -> list[TaskArray]:
    """Submits all or nothing. `memory` is by stage, and `may_revise` says if it is only a guess."""
    size, largest = slurm.array_size(), _most_to_ask(given)
    arrays: list[TaskArray] = []
    try:
        for stage, missing in submission.missing().items():
            before = [array.job for array in arrays if array.stage == arrays[-1].stage]
            options = [f"--job-name=tempreach-{stage}"]
            options += [f"--mem={min(memory[stage], largest) // MIB}M"] if largest else []
            options += [f"--cpus-per-task={threads}"] if threads else []
            ending = [f"--dependency=afterok:{':'.join(before)}"] if before else []
            for first, group in groupby(missing, lambda number: number - number % size):
                numbers, logging = list(group), _log_options(submission, stage, first)
                words = [*options, *logging, *given.words, *ending, "--kill-on-invalid-dep=yes"]
                indexes = [number - first for number in numbers]
                job = slurm.submit_array(_script(submission, stage, first), indexes, words)
                arrays.append(TaskArray(stage, job, first, numbers))
    except ResourceError as error:
        slurm.cancel(array.job for array in arrays)
        raise ResourceError(f"{error}; nothing stays submitted") from None
    submission.record_arrays({"arrays": arrays, "most_memory": largest if may_revise else None})
    return arrays


def revise_memory(submission: Submission, memory: Mapping[str, int], monitor: Monitor) -> None:
    """Changes what the waiting arrays of these stages ask for, if that was only a guess."""
    recorded = submission.recorded_arrays()
    if not recorded or not recorded["most_memory"] or "SLURM_JOB_ID" not in os.environ:
        return
    try:
        for array in (TaskArray(*fields) for fields in recorded["arrays"]):
            if array.stage in memory:
                slurm.set_memory(array.job, min(memory[array.stage], recorded["most_memory"]))
    except ResourceError as error:
        monitor.note(f"later stages keep the memory that was guessed for them, as {error}")


def _most_to_ask(given: SbatchOptions) -> int | None:
    """None if we are not to ask for memory at all."""
    if given.names_memory:
        return None
    if (node := slurm.node_memory(given.partitions)) is None:
        return 1 << 60
    return node * 9 // 10 if node >= _LEAST_NODE_MEMORY else None


def _log_options(submission: Submission, stage: str, first: int) -> list[str]:
    """For SLURM's own messages, such as that a task ran out of time.

    They go in the task's log where a pattern can name that. A backslash turns patterns off.
    """
    folder = str(submission.logs)
    name = f"{stage}-{first}+%a.slurm" if first else f"{stage}-%a.log"
    pattern = os.devnull if "\\" in folder else f"{folder.replace('%', '%%')}/{name}"
    return [f"--output={pattern}", "--open-mode=append"]


def _script(submission: Submission, stage: str, first: int) -> str:
    log = f'{quoted(str(submission.logs))}/{stage}-"$number".log'
    return (
        "#!/bin/sh\n"
        f"number=$((SLURM_ARRAY_TASK_ID + {first}))\n"
        f'exec {task_command(submission, stage)} "$number" --progress >>{log} 2>&1\n'
    )
