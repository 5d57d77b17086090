"""Following submitted arrays until the output is whole, or a task has failed."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tempreach.cli.progress import Console
from tempreach.cli.submit import slurm
from tempreach.cli.submit.arrays import TaskArray
from tempreach.cli.submit.submission import Submission
from tempreach.errors import ResourceError
from tempreach.runtime.wording import counted

#: The states of a task that has ended and will not be started again.
_FAILED = {
    *("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
}
#: Questions get rarer as a job goes on, to spare the controller.
_LEAST_PAUSE, _MOST_PAUSE, _PAUSE_SHARE = 0.5, 30.0, 0.05
#: A controller may be restarting.
_PATIENCE_SECONDS = 900


def wait_for(submission: Submission, arrays: list[TaskArray], console: Console) -> None:
    """Raises if a task fails, once the others of its stage have ended and their work is kept."""
    clock = _Pauses()
    for stage in dict.fromkeys(array.stage for array in arrays):
        own = [array for array in arrays if array.stage == stage]
        failed = _wait_for_stage(submission, own, console, clock)
        _repeat_warnings(submission, own, console)
        if failed and submission.closing_line() is None:
            slurm.cancel(array.job for array in arrays[arrays.index(own[-1]) + 1 :])
            raise _failure(submission, stage, failed)


class _Pauses:
    def __init__(self) -> None:
        self._began = time.monotonic()

    def pause(self) -> None:
        waited = time.monotonic() - self._began
        time.sleep(min(max(waited * _PAUSE_SHARE, _LEAST_PAUSE), _MOST_PAUSE))


def _wait_for_stage(
    submission: Submission, arrays: list[TaskArray], console: Console, clock: _Pauses
) -> dict[int, str]:
    """Returns the state of each task that failed."""
    stage = arrays[0].stage
    left = {(a.job, number - a.first): number for a in arrays for number in a.numbers}
    failed, total = {}, len(left)
    console.say(f"{stage}: waiting for {counted(total, 'task')}")
    with console.phase(stage, total, "tasks") as advance:
        while True:
            states, ended = _states({job for job, _ in left}, clock), []
            for key, number in left.items():
                state = states.get(key)
                if state is None and number not in submission.missing().get(stage, ()):
                    state = "COMPLETED"
                if state is None or state in _FAILED:
                    # A task that is cancelled while it waits leaves no record in SLURM.
                    has_run = submission.log(stage, number).exists()
                    failed[number] = state or ("UNKNOWN" if has_run else "CANCELLED")
                if state == "COMPLETED" or number in failed:
                    ended.append(key)
            advance(len(ended))
            if not (left := {key: number for key, number in left.items() if key not in ended}):
                return failed
            clock.pause()


def _states(jobs: set[str], clock: _Pauses) -> dict[tuple[str, int], str]:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            return slurm.task_states(sorted(jobs))
        except ResourceError as error:
            if time.monotonic() > deadline or not slurm.has("squeue"):
                raise ResourceError(f"{error}; the tasks go on, but cannot be waited for") from None
        clock.pause()


def _repeat_warnings(submission: Submission, arrays: list[TaskArray], console: Console) -> None:
    for array in arrays:
        for number in array.numbers:
            for warning in _said(submission.log(array.stage, number), "warning"):
                if warning not in console.messages:
                    console.show_warning(warning)


def _failure(submission: Submission, stage: str, failed: dict[int, str]) -> ResourceError:
    number = min(failed)
    log, state = submission.log(stage, number), failed[number]
    reason = "".join(f": {error}" for error in list(_said(log, "error"))[-1:] if state == "FAILED")
    others = f", and so did {len(failed) - 1:,} more" if len(failed) > 1 else ""
    place = f"Its log is {log}" if log.exists() else f"It never started its log, {log}"
    return ResourceError(
        f"task {number} of the stage {stage} ended as {state}{others}{reason}. {place}. "
        "Submit the command again to make only what is missing"
    )


def _said(log: Path, kind: str) -> Iterator[str]:
    """The warnings or the errors in a task's log."""
    with suppress(OSError):
        text = log.read_text(errors="replace")
        yield from re.findall(rf"^(?:\S+ )?tempreach: {kind}: (.*)", text, re.MULTILINE)
