"""`tempreach shuffle`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.choices import NULL_MODELS
from tempreach.options.shuffling import ShuffleOptions


@click.command("shuffle", short_help="Randomise the events with a null model.")
@flags.option(
    "--model", type=click.Choice(NULL_MODELS), required=True, metavar="MODEL", help="See above."
)
@flags.option("--seed", type=int, default=0, help="Chooses the shuffle.")
@flags.analysing
def command(model: str, seed: int, settings: EventSettings) -> None:
    """Write the events in order of time, with some features kept and the rest drawn at random.

    A link is a pair of nodes, and its timeline is the times of its events.

    \b
    MODEL                          keeps
    timestamp                      each link's count, and the set of all times
    instant-event                  the times
    link                           the timelines
    connected-link                 the timelines, and the graph's components
    topology-constrained-link      the timelines, and the graph
    timeline                       the graph, and the number of events
    weight-constrained-timeline    each link's count
    activity-constrained-timeline  each link's count, first time and last time
    inter-event                    each link's first time, and its gaps

    \b
    Example:
      tempreach shuffle calls.csv --model timestamp --seed 1 -o shuffled.csv
    """
    from tempreach.cli.event_job import EventJob

    shuffling = ShuffleOptions(model, seed)
    with EventJob("shuffle", settings).started() as job:
        from tempreach.analysis.shuffle.output import shuffle

        job.deliver(shuffle(job.read([]), shuffling, job.space))
