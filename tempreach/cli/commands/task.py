"""`tempreach task`, which only the lines that `submit` makes are meant to run."""

from pathlib import Path

import click

from tempreach.cli import flags


@click.command("task", hidden=True)
@click.argument("folder", type=flags.PATH)
@click.argument("stage")
@click.argument("number", type=int)
@click.option("--progress", is_flag=True, help="Show progress as timestamped lines, for a job log.")
def command(folder: Path, stage: str, number: int, progress: bool) -> None:
    """Run one task of a submitted command, unless it is done already.

    \b
    Example:
      tempreach task sizes.parquet.tasks/0f3a5c7e9b1d merge 3
    """
    from tempreach.cli.submit.arrays import revise_memory
    from tempreach.cli.submit.needs import JobSize
    from tempreach.cli.submit.splits import SPLITS, memory_by_stage
    from tempreach.cli.submit.submission import Submission
    from tempreach.cli.submit.task import Task

    submission = Submission.open(folder)
    task = Task(submission, stage, number, progress)
    if task.is_done:
        task.console.say(f"task {number} of {stage} is done already")
        return
    (step,) = (kind.step for kind in SPLITS[task.line.name] if kind.name == stage)
    task.run(step)
    if stage == "prepare" and task.path.exists():
        names = [name for name, _ in submission.request.stages]
        later = submission.request.stages[names.index(stage) + 1 :]
        memory = memory_by_stage(task.line, later, JobSize(**task.prepared.facts["size"]))
        revise_memory(submission, memory, task.console)
