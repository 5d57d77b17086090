from typing import Any

import click

from tempreach.cli import flags
from tempreach.errors import UsageError
from tempreach.plots.support import picture_format


@click.command("sweep", short_help="The largest and mean components over a range of δt.")
@flags.option(
    "--dt",
    default="auto",
    metavar="SPEC",
    help="auto, a list like 10min,1h,inf, or LOW:HIGH:COUNT (log-spaced).",
)
@flags.min_wait
@flags.sizes
@flags.option("--weak/--no-weak", default=True, is_flag=True, help="Give weak components too.")
@flags.switch("--exact-max", help="Make the maxima exact, and name their rows.")
@flags.miss_probability(0.0)
@flags.option("--per-event", type=flags.PATH, metavar="DIR", help="Write every event's sizes here.")
@flags.option(
    "--plot", type=flags.PATH, metavar="FILE", help="Draw the curves: .png, .svg or .pdf."
)
@flags.keep
@flags.shard
@flags.analysing
def command(**given: Any) -> None:
    """Give the largest and mean component sizes at each δt, and find where they jump.

    An interrupted run with -o resumes from the δt values that it had finished.

    \b
    Example:
      tempreach sweep calls.csv --plot curve.png -o curve.csv
    """
    from tempreach.cli.event_job import EventJob
    from tempreach.options import Sweeping

    sweeping = Sweeping.parse(given)
    if given["shard"] and (given["plot"] or given["per_event"]):
        raise UsageError(
            "--plot and --per-event need the whole sweep, not a --shard; "
            "plot the merged result, and use 'estimate' for per-event sizes"
        )
    plot_format = given["plot"] and picture_format(given["plot"])
    with EventJob("sweep", given, ["per_event", "plot"]).running() as job:
        from tempreach.analysis.sweep.run import sweep, sweep_part
        from tempreach.cli.sweep_keeper import FileKeeper
        from tempreach.cli.terminal import curve_lines
        from tempreach.table import Table

        picture = given["plot"] and job.claim(given["plot"])
        keeper = FileKeeper(job, given["per_event"])
        if job.shard:
            table = sweep_part(job.read(), sweeping, job.shard, job.space, keeper)
        else:
            table = sweep(job.read(), sweeping, job.space, keeper)
        if picture:
            from tempreach.plots.draw import draw

            draw(table.collect().lazy(), job.metadata, picture, plot_format)

        def show(curve: Table) -> int:
            job.print(curve_lines(curve.collect(), curve.facts["threshold"], job.time_unit))
            return curve.rows or 0

        job.deliver(table, show)
        keeper.forget()
