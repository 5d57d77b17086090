"""`tempreach inspect`."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.durations import readable_duration
from tempreach.options.questions import CountOptions, WaitLimits
from tempreach.runtime.sizes import format_size
from tempreach.runtime.wording import counted, literal


@click.command("inspect", short_help="How a file is read, and what is in it.")
@flags.switch("--json", "as_json", help="Print JSON.")
@flags.dt(default="inf")
@flags.min_wait
@flags.precision
@flags.inspecting
def command(
    as_json: bool, dt: str, min_wait: str | None, precision: int, settings: EventSettings
) -> None:
    """Show how the events are read, their counts, and their waiting times.

    --dt is checked against the times. With --precision, it sets the memory given for 'estimate'.
    A GTFS feed needs no --date here.

    \b
    Example:
      tempreach inspect calls.csv
    """
    from tempreach.cli.event_job import EventJob

    waiting, counting = WaitLimits.parse(dt, min_wait), CountOptions(precision=precision)
    settings = settings._replace(reading=replace(settings.reading, any_date=True))
    with EventJob("inspect", settings).started() as job:
        from tempreach.analysis.inspect import inspect

        facts = inspect(job.read([waiting]), waiting, counting, job.space)
        job.print([json.dumps(facts, indent=2)] if as_json else _lines(facts))
        job.publish()


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    from tempreach.cli.terminal import cell, grid
    from tempreach.model.assumptions import state

    def duration(amount: float) -> str:
        return readable_duration(amount, facts["time_unit"])

    need = facts["estimate"]
    dropped = ", ".join(f"{count:,} {cause}" for cause, count in facts["dropped_rows"].items())
    waits = (f"{float(q):.0%} {duration(wait)}" for q, wait in facts["wait_quantiles"].items())
    span = f"{facts['first_time']} to {facts['last_time']} ({duration(facts['span'])})"
    described = {
        "read as": facts["read_as"],
        **_about_feed(facts["layout"].get("feed")),
        "assumed": state(facts["assumptions"]),
        "rows": f"{facts['rows']:,}, of which {facts['repeated_rows']:,} repeat another",
        "dropped rows": dropped or "none",
        "events": f"{facts['events']:,}, {'directed' if facts['directed'] else 'undirected'}",
        "nodes": f"{facts['nodes']:,}",
        "self-loops": f"{facts['self_loops']:,}",
        "ties": f"{counted(facts['tied_events'], 'event')} that share their start with another",
        "time span": span if facts["events"] else "none",
        "waiting times": ", ".join(waits) or "none",
        "memory": f"at most {format_size(need['memory_bytes'])} for estimate --dt {need['dt']} "
        f"--precision {need['precision']} in one pass",
    }
    yield from (f"{name:<14} {literal(text)}" for name, text in described.items())
    if rows := facts["first_rows"]:
        yield ""
        yield from grid(list(rows[0]), [[cell(value) for value in row.values()] for row in rows])


def _about_feed(feed: dict[str, Any] | None) -> dict[str, str]:
    if feed is None:
        return {}
    days = (
        f"{counted(feed['service_days'], 'day')} from {feed['first_date']} to {feed['last_date']}"
    )
    return {"service": f"{days}; the busiest is {feed['busiest_date']}"}
