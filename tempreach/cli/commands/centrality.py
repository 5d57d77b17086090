"""`tempreach centrality`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.choices import WALK_KINDS
from tempreach.options.nodes import CentralityOptions


@click.command("centrality", short_help="Each node's closeness and betweenness.")
@flags.dt(default="inf")
@flags.min_wait
@flags.present_until
@flags.option(
    "--walks",
    type=click.Choice(WALK_KINDS),
    default="shortest",
    help="Which walks are optimal: those of fewest hops, least duration or earliest arrival.",
)
@flags.option(
    "--measure", metavar="LIST", help="The measures to give.  [default: closeness,betweenness]"
)
@flags.option(
    "--time-scale",
    metavar="DURATION",
    help="T in the closeness 1 / (time taken + T).  [default: one unit of the time column]",
)
@flags.option(
    "--samples", type=int, metavar="K", help="Estimate from K nodes, and give standard errors."
)
@flags.seed
@flags.shard
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    present_until: str | None,
    walks: str,
    measure: str | None,
    time_scale: str | None,
    samples: int | None,
    seed: int,
    settings: EventSettings,
) -> None:
    """Tell how near each node is to the others, and how many optimal walks pass through it.

    Closeness adds up 1 / distance, or 1 / (time taken + T), over the nodes that a node reaches.
    Betweenness adds up the node's share in the optimal walks of every ordered pair of others.

    \b
    Example:
      tempreach centrality calls.csv --directed --dt 1d --walks fastest -o centrality.csv
    """
    from tempreach.cli.event_job import EventJob

    question = CentralityOptions.parse(
        dt, min_wait, present_until, walks, measure, time_scale, samples, seed
    )
    settings = settings._replace(reading=question.paths.reading(settings.reading))
    with EventJob("centrality", settings).started() as job:
        from tempreach.analysis.centrality.measure import centrality, centrality_part

        events = job.read(question.paths.named_waits)
        if job.shard:
            job.deliver(centrality_part(events, question, job.shard, job.space))
        else:
            job.deliver(centrality(events, question, job.space))
