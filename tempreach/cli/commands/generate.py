"""`tempreach generate`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.options.questions import PoissonModel
from tempreach.runtime.wording import counted


@click.group("generate", short_help="Make a random temporal network.")
def command() -> None:
    """Make a random temporal network.

    \b
    Example:
      tempreach generate poisson --nodes 1024 --degree 9 --duration 128 -o events.parquet
    """


@command.command()
@flags.option("--nodes", type=int, required=True, help="The number of nodes.")
@flags.option("--degree", type=float, required=True, help="The mean number of links at a node.")
@flags.option("--duration", type=float, required=True, help="Times run from 0 to this.")
@flags.option("--rate", type=float, default=1.0, help="Events per link and unit of time.")
@flags.option("--seed", type=int, default=0, help="Chooses the network.")
@flags.writing
@flags.running
def poisson(
    nodes: int,
    degree: float,
    duration: float,
    rate: float,
    seed: int,
    writing: WriteSettings,
    running: RunSettings,
) -> None:
    """An Erdős–Rényi graph with a Poisson process on each link, in order of time.

    \b
    Example:
      tempreach generate poisson --nodes 1024 --degree 9 --duration 128 -o events.parquet
    """
    from tempreach.cli.job import Job

    model = PoissonModel(nodes, degree, duration, rate, seed)
    with Job("generate poisson", [], writing, running) as job:
        from tempreach.analysis.generate import generate_poisson

        job.deliver(generate_poisson(model, job.space))
        job.phrases.append(
            f"{counted(job.summary['result_rows'], 'event')} on "
            f"{counted(job.summary['links'], 'link')}"
        )
        job.close()
