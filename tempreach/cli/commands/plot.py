"""`tempreach plot`."""

from pathlib import Path

import click

from tempreach.cli import flags
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.options.durations import SECONDS_IN
from tempreach.options.pictures import PictureOptions
from tempreach.plots.support import picture_format


@click.command("plot", short_help="Draw a result, or several of one kind together.")
@click.argument("results", type=flags.PATH, nargs=-1, required=True)
@flags.option("-o", "--output", type=flags.PATH, required=True, help="A .png, .svg or .pdf file.")
@flags.gathered(
    "picturing",
    PictureOptions.parse,
    flags.option("--show", multiple=True, metavar="LIST", help="The views to draw; see above."),
    flags.option(
        "--label", multiple=True, metavar="TEXT", help="A result's name in the legend; repeatable."
    ),
    flags.option(
        "--time-unit",
        type=click.Choice(list(SECONDS_IN)),
        help="The unit of times, for results that do not state it.",
    ),
    flags.option("--colour", "--color", metavar="COLUMN", help="The column that colours a map."),
)
@flags.option(
    "--coordinates",
    type=flags.PATH,
    metavar="FILE",
    help="For a map: a table of node, latitude and longitude (or x and y), or a GTFS feed.",
)
@flags.running
def command(
    results: tuple[Path, ...],
    output: Path,
    picturing: PictureOptions,
    coordinates: Path | None,
    running: RunSettings,
) -> None:
    """Draw a result, or several results of one command in one picture.

    RESULTS are files, or folders that estimate wrote. They have these views:

    \b
      sweep                      largest, mean, susceptibility
      estimate                   distribution, course, survival
      component                  growth, tree, map
      reach, chains, centrality  top, scatter, map; windows for chains
      paths                      hops, latency, map

    \b
    Example:
      tempreach plot weekdays.parquet weekends.parquet --show largest,mean -o curves.png
    """
    from tempreach.cli.job import Job

    file_format = picture_format(output)
    inputs = [*results, coordinates] if coordinates else results
    with Job("plot", inputs, WriteSettings(output), running, forced_format=file_format) as job:
        from tempreach.plots.draw import draw, save

        save(draw(results, picturing, job.console, coordinates), job.output, file_format)
        job.publish()
        job.phrases.append(f"drew {output}")
        job.close()
