"""`tempreach exact-max`."""

from pathlib import Path

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.choices import DEFAULT_MISS_PROBABILITY, MEASURES
from tempreach.options.formats import output_format
from tempreach.options.questions import CertaintyOptions, CountOptions, WaitLimits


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
    help="Accept a component up to this fraction smaller than the largest.",
)
@flags.option("--component", type=flags.PATH, help="Also write the winner's events here.")
@flags.precision
@flags.seed
@flags.keep
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    by: str,
    direction: str,
    miss_probability: float,
    tolerance: float,
    component: Path | None,
    precision: int,
    seed: int,
    settings: EventSettings,
) -> None:
    """Find the event with the largest component, and give that component's exact sizes.

    \b
    Example:
      tempreach exact-max calls.csv --dt 6h --component outbreak.csv
    """
    from tempreach.cli.event_job import EventJob

    waiting, counting = WaitLimits.parse(dt, min_wait), CountOptions((by,), precision, seed)
    search = CertaintyOptions(miss_probability, tolerance)
    component_format = output_format(component, None)
    with EventJob("exact-max", settings, [component]).started() as job:
        from tempreach.analysis.component import event_table
        from tempreach.analysis.exact_max import exact_max

        component_output = component and job.claim(component)
        events = job.read([waiting])
        table, members = exact_max(events, waiting, direction, counting, search, job.space)
        if component_output:
            job.write(event_table(events, members, job.space), component_output, component_format)
        job.deliver(table)
