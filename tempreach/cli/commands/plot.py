"""`tempreach plot`."""

from pathlib import Path

import click

from tempreach.cli import flags
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.plots.support import picture_format


@click.command("plot", short_help="Draw the picture that suits a result.")
@click.argument("result", type=flags.PATH)
@flags.option("-o", "--output", type=flags.PATH, required=True, help="A .png, .svg or .pdf file.")
@flags.running
def command(result: Path, output: Path, running: RunSettings) -> None:
    """Draw a result of sweep, estimate, reach or paths.

    RESULT is a file, or a folder that estimate wrote.

    \b
    Example:
      tempreach plot sizes.parquet -o sizes.png
    """
    from tempreach.cli.job import Job

    file_format = picture_format(output)
    with Job("plot", [result], WriteSettings(output), running, forced_format=file_format) as job:
        from tempreach.io.stored.results import scan_result
        from tempreach.plots.draw import draw

        with scan_result(result) as (frame, metadata):
            draw(frame, metadata, job.output, file_format)
        job.publish()
        job.phrases.append(f"drew {output}")
        job.close()
