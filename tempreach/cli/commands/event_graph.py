from typing import Any

import click

from tempreach.cli import flags
from tempreach.text import counted


@click.command("event-graph", short_help="The links between events, with their waits.")
@flags.dt(required=True)
@flags.min_wait
@flags.switch("--reduced", help="Give fewer links, with the same reachability.")
@flags.analysing
def command(**given: Any) -> None:
    """Write the weighted event graph: a row for each event that follows another.

    \b
    Example:
      tempreach event-graph calls.csv --dt 6h --reduced -o links.parquet
    """
    from tempreach.cli.event_job import EventJob
    from tempreach.options import Waiting

    waiting = Waiting.parse(given["dt"], given["min_wait"])
    with EventJob("event-graph", given).running() as job:
        from tempreach.analysis.links import event_graph

        job.deliver(event_graph(job.read(), waiting, given["reduced"], job.space))
        job.phrases.append(counted(job.summary["result_rows"], "link"))
