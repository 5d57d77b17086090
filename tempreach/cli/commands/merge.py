"""`tempreach merge`."""

from pathlib import Path

import click

from tempreach.cli import flags
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.runtime.wording import counted
from tempreach.version import VERSION


@click.command("merge", short_help="Join the parts written with --shard.")
@click.argument("inputs", metavar="PARTS...", nargs=-1, required=True, type=flags.PATH)
@flags.writing
@flags.running
def command(inputs: tuple[Path, ...], writing: WriteSettings, running: RunSettings) -> None:
    """Join the parts of a sharded job into exactly the result of a single run.

    PARTS are the part files, in any order, or a directory of them.

    \b
    Example:
      tempreach merge parts/*.parquet -o sizes.parquet
    """
    from tempreach.cli.job import Job

    with Job("merge", inputs, writing, running) as job:
        from tempreach.analysis.merge import merge
        from tempreach.io.stored.parts import open_parts

        parts = open_parts(job.inputs)
        table, metadata = merge(parts, job.space)
        job.metadata = metadata | {"version": VERSION}
        job.summary |= metadata["input"]
        job.phrases.append(f"{counted(len(parts), 'part')} of {metadata['command']}")
        job.deliver(table)
        job.close()
