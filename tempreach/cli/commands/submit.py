"""`tempreach submit`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from tempreach.cli import flags
from tempreach.cli.report import Report
from tempreach.errors import UsageError
from tempreach.options.questions import require_integer
from tempreach.runtime.sizes import format_size
from tempreach.runtime.wording import counted

if TYPE_CHECKING:
    from tempreach.cli.submit.submission import Submission

_MOST_TASKS = 100_000


@click.command(
    "submit",
    short_help="Run a command as SLURM arrays.",
    context_settings={"allow_interspersed_args": False},
)
@flags.option(
    "--tasks", type=int, required=True, metavar="N", help="The tasks in each split stage."
)
@flags.option(
    "--sbatch",
    type=flags.WholeText(),
    multiple=True,
    metavar="OPTIONS",
    help="Options for every sbatch call, like '--partition=long --time=2:00:00'; repeatable.",
)
@flags.switch("--wait", help="Follow the tasks, and exit with their outcome.")
@flags.switch("--dry-run", help="Submit nothing, and print the tasks as shell commands.")
@click.argument("words", metavar="COMMAND ARGUMENTS...", nargs=-1, required=True)
def command(
    tasks: int, sbatch: tuple[str, ...], wait: bool, dry_run: bool, words: tuple[str, ...]
) -> None:
    """Split a command into stages of tasks, and submit each stage as a SLURM array.

    COMMAND is estimate, sweep, reach, paths or centrality, with all its own options and an -o.
    The output is that of the command run alone. If tasks fail, the same line again makes only what
    is missing. Work files and logs are in OUTPUT.tasks.

    \b
    Example:
      tempreach submit --tasks 32 --wait estimate calls.parquet --dt 6h -o sizes.parquet
    """
    from tempreach.cli.submit import slurm
    from tempreach.cli.submit.arrays import SbatchOptions, submit_arrays
    from tempreach.cli.submit.line import CommandLine, locate_report
    from tempreach.cli.submit.request import check, require_splittable
    from tempreach.cli.submit.splits import SPLITS, memory_by_stage, stages_of
    from tempreach.cli.submit.waiting import wait_for

    if words[0] not in SPLITS:
        raise UsageError(f"{words[0]!r} cannot be submitted; choose among {', '.join(SPLITS)}")
    report = Report() if dry_run else locate_report(words)
    require_integer(tasks, range(1, _MOST_TASKS + 1), "--tasks")
    if wait and dry_run:
        raise UsageError("--dry-run submits nothing to --wait for; drop one of them")
    options, line = SbatchOptions.parse(sbatch), CommandLine(words)
    require_splittable(line)
    stages = stages_of(line, tasks)
    submission, size, is_guessed, console = check(line, stages, report)
    if not submission.missing():
        console.say(f"{line.flags['output']} is up to date")
        report.succeed("unchanged")
        return
    memory = memory_by_stage(line, stages, size)
    if dry_run:
        submission.create()
        click.echo("\n\n".join(_listed(submission, memory)))
        return
    slurm.require_sbatch()
    submission.create()
    may_revise = is_guessed and line.flags["memory"] is None
    arrays = submit_arrays(submission, options, memory, line.flags["threads"], may_revise)
    click.echo("\n".join(array.job for array in arrays))
    count, total = sum(len(array.numbers) for array in arrays), sum(n for _, n in stages)
    console.say(f"submitted {count:,} of {counted(total, 'task')}; logs are in {submission.logs}")
    if wait:
        wait_for(submission, arrays, console)
        console.say(f"{submission.closing_line() or 'done'}; {report.seconds:.0f} s")


def _listed(submission: "Submission", memory: dict[str, int]) -> Iterator[str]:
    """The lines of each stage."""
    from tempreach.cli.submit.shell import task_command

    for stage, numbers in submission.missing().items():
        about = f"{counted(len(numbers), 'task')}, with about {format_size(memory[stage])} each"
        start = task_command(submission, stage)
        yield "\n".join([f"# {stage}: {about}", *(f"{start} {number}" for number in numbers)])
