"""`tempreach generate`."""

from typing import TYPE_CHECKING

import click

from tempreach.cli import flags
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.options.choices import (
    DEFAULT_BRANCHING,
    DEFAULT_EXPONENT,
    GAP_KINDS,
    GRAPH_KINDS,
    PROCESS_HOSTS,
)
from tempreach.options.generating import ActivationModel, Gaps, GraphFile, PoissonModel, parse_graph
from tempreach.options.reading import ReadOptions
from tempreach.runtime.wording import counted

if TYPE_CHECKING:
    from tempreach.cli.job import Job
    from tempreach.model.result import ResultTable

_duration = flags.option("--duration", type=float, required=True, help="Times run from 0 to this.")
_seed = flags.option("--seed", type=int, default=0, help="Chooses the network.")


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
@_duration
@flags.option("--rate", type=float, default=1.0, help="Events per link and unit of time.")
@_seed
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
        from tempreach.analysis.generate.poisson import generate_poisson

        _deliver(job, generate_poisson(model, job.space))


@command.command()
@flags.option(
    "--graph", required=True, metavar="GRAPH", help=f"{', '.join(GRAPH_KINDS)}, or a file of links."
)
@flags.option("--nodes", type=int, help="The number of nodes, unless the graph is a file.")
@flags.option("--degree", type=float, help="The mean number of links at a node, likewise.")
@_duration
@flags.option(
    "--gaps",
    type=click.Choice(GAP_KINDS),
    default="exponential",
    help="The times between a process's events.",
)
@flags.option(
    "--exponent",
    type=float,
    help=f"That of the power law's density, above 2.  [default: {DEFAULT_EXPONENT}]",
)
@flags.option(
    "--branching",
    type=float,
    help=f"For hawkes: how many events each event brings about.  [default: {DEFAULT_BRANCHING}]",
)
@flags.option(
    "--decay",
    type=float,
    help="For hawkes: the rate at which an event's effect fades.  [default: --rate]",
)
@flags.option("--rate", type=float, default=1.0, help="Events per process and unit of time.")
@flags.option(
    "--on",
    type=click.Choice(PROCESS_HOSTS),
    default="links",
    help="What has a process. A node picks one of its links for each event.",
)
@_seed
@flags.reading_a_graph
@flags.writing
@flags.running
def activation(
    graph: str,
    nodes: int | None,
    degree: float | None,
    duration: float,
    gaps: str,
    exponent: float | None,
    branching: float | None,
    decay: float | None,
    rate: float,
    on: str,
    seed: int,
    reading: ReadOptions,
    writing: WriteSettings,
    running: RunSettings,
) -> None:
    """A stationary process on each link or node of a graph, in order of time.

    \b
    Example:
      tempreach generate activation --graph regular --nodes 1024 --degree 9 --duration 128 \\
          --gaps power-law -o events.parquet
    """
    from tempreach.cli.job import Job

    links, process = (
        parse_graph(graph, nodes, degree, reading),
        Gaps(gaps, exponent, branching, decay),
    )
    model = ActivationModel(links, process, duration, rate, on, seed)
    inputs = [links.path] if isinstance(links, GraphFile) else []
    with Job("generate activation", inputs, writing, running) as job:
        from tempreach.analysis.generate.activation import generate_activation

        _deliver(job, generate_activation(model, job.space))


def _deliver(job: "Job", events: "ResultTable") -> None:
    job.deliver(events)
    job.phrases.append(
        f"{counted(job.summary['result_rows'], 'event')} on {counted(job.summary['links'], 'link')}"
    )
    job.close()
