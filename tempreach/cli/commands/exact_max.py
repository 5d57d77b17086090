from typing import Any

import click

from tempreach.choices import DEFAULT_MISS_PROBABILITY, MEASURES
from tempreach.cli import flags
from tempreach.io.formats import output_format


@click.command("exact-max", short_help="The event with the largest component, exactly.")
@flags.dt(required=True)
@flags.min_wait
@flags.option("--by", type=click.Choice(MEASURES), default="events", help="The size to maximise.")
@flags.direction("out", "in")
@flags.miss_probability(DEFAULT_MISS_PROBABILITY)
@flags.option(
    "--tolerance",
    type=float,
    default=0.0,
    metavar="R",
    help="Accept this fraction below the maximum.",
)
@flags.option("--component", type=flags.PATH, help="Also write the winner's events here.")
@flags.precision
@flags.seed
@flags.keep
@flags.analysing
def command(**given: Any) -> None:
    """Find the event with the largest component, and give that component's exact sizes.

    \b
    Example:
      tempreach exact-max calls.csv --dt 6h --component outbreak.csv
    """
    from tempreach.cli.event_job import EventJob
    from tempreach.options import Counting, Search, Waiting

    waiting = Waiting.parse(given["dt"], given["min_wait"])
    counting = Counting((given["by"],), given["precision"], given["seed"])
    search = Search(given["miss_probability"], given["tolerance"])
    path = given["component"]
    component_format = path and output_format(path, None)
    with EventJob("exact-max", given, ["component"]).running() as job:
        from tempreach.analysis.component import event_table
        from tempreach.analysis.largest import exact_max

        component_output = path and job.claim(path)
        events = job.read()
        table, members = exact_max(events, waiting, given["direction"], counting, search, job.space)
        if component_output:
            job.write(event_table(events, members, job.space), component_output, component_format)
        job.deliver(table)
