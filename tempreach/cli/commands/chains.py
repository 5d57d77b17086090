"""`tempreach chains`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.nodes import ChainOptions


@click.command("chains", short_help="Each node's degrees and contact chains, in rolling windows.")
@flags.dt(default="inf")
@flags.min_wait
@flags.option("--window", metavar="DURATION", help="Count in rolling windows of this length.")
@flags.option(
    "--every", metavar="DURATION", help="The time from one window to the next.  [default: --window]"
)
@flags.optional_precision
@flags.seed
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    window: str | None,
    every: str | None,
    precision: int | None,
    seed: int,
    settings: EventSettings,
) -> None:
    """Count the other nodes that each node is joined to, by one event and by any path.

    The columns are in_degree, out_degree, in_chain and out_chain. Only events from --since to
    --until count, but every node of the input has a row.

    \b
    Example:
      tempreach chains moves.csv --directed --min-wait 0 --window 90d --every 7d -o chains.csv
    """
    from tempreach.cli.event_job import EventJob

    question = ChainOptions.parse(dt, min_wait, window, every, precision, seed)
    settings = settings._replace(reading=question.reading(settings.reading))
    with EventJob("chains", settings).started() as job:
        from tempreach.analysis.chains.count import chains

        job.deliver(chains(job.read([question.waiting]), question, job.space))
