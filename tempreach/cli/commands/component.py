"""`tempreach component`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.questions import Roots, WaitLimits, component_listing
from tempreach.runtime.wording import counted


@click.command("component", short_help="The exact component of chosen rows or nodes.")
@flags.dt(required=True)
@flags.min_wait
@flags.option(
    "--row", type=int, multiple=True, metavar="N", help="Start at this row, from 0; repeatable."
)
@flags.option("--node", multiple=True, metavar="X", help="Start at this node's events; repeatable.")
@flags.at("When something arrives at --node (for in: leaves it).")
@flags.direction("out", "in")
@flags.switch("--by-node", help="Give a row for each node, instead of each event.")
@flags.switch("--tree", help="With --by-node, add who passed it to each node, and in which row.")
@flags.keep
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    row: tuple[int, ...],
    node: tuple[str, ...],
    at: str | None,
    direction: str,
    by_node: bool,
    tree: bool,
    settings: EventSettings,
) -> None:
    """List exactly what chosen rows or nodes can reach, or what can reach them.

    \b
    Example:
      tempreach component calls.csv --dt 6h --node alice --at 3600 --by-node --tree
    """
    from tempreach.cli.event_job import EventJob

    waiting, roots = WaitLimits.parse(dt, min_wait), Roots(row, node, at)
    listing = component_listing(by_node, tree)
    with EventJob("component", settings).started() as job:
        from tempreach.analysis.component import component

        if listing == "nodes":
            settings.reading.warn_of_unused_keep(job.console, "add --tree")
        table = component(job.read([waiting]), waiting, direction, roots, listing, job.space)
        job.phrases.append(f"{counted(table.facts['component_events'], 'event')} in the component")
        if (mass := table.facts.get("component_mass")) is not None:
            job.phrases.append(f"mass {mass:.15g} {job.time_unit or ''}".rstrip())
        job.deliver(table)
