"""`tempreach event-graph`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.questions import WaitLimits
from tempreach.runtime.wording import counted


@click.command("event-graph", short_help="The links between events, with their waits.")
@flags.dt(required=True)
@flags.min_wait
@flags.switch("--reduced", help="Give fewer links, with the same reachability.")
@flags.analysing
def command(dt: str, min_wait: str | None, reduced: bool, settings: EventSettings) -> None:
    """Write the weighted event graph: a row for each event that follows another.

    \b
    Example:
      tempreach event-graph calls.csv --dt 6h --reduced -o links.parquet
    """
    from tempreach.cli.event_job import EventJob

    waiting = WaitLimits.parse(dt, min_wait)
    with EventJob("event-graph", settings).started() as job:
        from tempreach.analysis.event_graph import event_graph

        job.deliver(event_graph(job.read([waiting]), waiting, reduced, job.space))
        job.phrases.append(counted(job.summary["result_rows"], "link"))
