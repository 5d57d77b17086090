"""`tempreach sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.errors import UsageError
from tempreach.options.choices import DEFAULT_REPLICAS, NULL_MODELS
from tempreach.options.pictures import PictureOptions
from tempreach.options.questions import NullOptions, SizeOptions, SweepOptions
from tempreach.plots.support import picture_format

if TYPE_CHECKING:
    from tempreach.cli.job import Job
    from tempreach.io.write.atomic import Output
    from tempreach.model.result import ResultTable


@click.command("sweep", short_help="The largest and mean components over a range of δt.")
@flags.option(
    "--dt",
    default="auto",
    metavar="SPEC",
    help="auto, a list like 10min,1h,inf, or LOW:HIGH:COUNT (log-spaced).",
)
@flags.min_wait
@flags.sizing
@flags.option(
    "--weak/--no-weak",
    default=True,
    is_flag=True,
    help="Also give weak components, which ignore the direction of following.",
)
@flags.switch("--exact-max", help="Make the maxima exact, and name their rows.")
@flags.miss_probability(0.0)
@flags.option(
    "--null",
    type=click.Choice(NULL_MODELS),
    metavar="MODEL",
    help="Also sweep shuffles of the events. 'tempreach shuffle --help' lists the models.",
)
@flags.option(
    "--replicas",
    type=int,
    metavar="R",
    help=f"The number of shuffles for --null.  [default: {DEFAULT_REPLICAS}]",
)
@flags.option("--per-event", type=flags.PATH, metavar="DIR", help="Write every event's sizes here.")
@flags.option(
    "--plot", type=flags.PATH, metavar="FILE", help="Draw the curves: .png, .svg or .pdf."
)
@flags.keep
@flags.shard
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    sizing: SizeOptions,
    weak: bool,
    exact_max: bool,
    miss_probability: float,
    null: str | None,
    replicas: int | None,
    per_event: Path | None,
    plot: Path | None,
    settings: EventSettings,
) -> None:
    """Give the largest and mean component sizes at each δt, and find where they jump.

    An interrupted run with -o resumes from the δt values that it had finished.

    \b
    Example:
      tempreach sweep calls.csv --plot curve.png -o curve.csv
      tempreach sweep calls.csv --null timestamp --plot chance.png -o chance.csv
    """
    from tempreach.cli.event_job import EventJob

    sweeping = SweepOptions.parse(
        dt, min_wait, sizing, weak, exact_max, miss_probability, NullOptions.parse(null, replicas)
    )
    if settings.shard and (plot or per_event):
        raise UsageError(
            "--plot and --per-event need the whole sweep, not a --shard; "
            "plot the merged result, and use 'estimate' for per-event sizes"
        )
    if plot:
        picture_format(plot)  # refuses an unknown one before any work
    with EventJob("sweep", settings, [per_event, plot]).started() as job:
        from tempreach.analysis.sweep.run import sweep, sweep_part
        from tempreach.cli.sweep_journal import FileJournal
        from tempreach.cli.terminal import curve_lines

        if not per_event:
            settings.reading.warn_of_unused_keep(job.console, "add --per-event DIR")
        picture = plot and job.claim(plot)
        journal = FileJournal(job, per_event)
        events = job.read(sweeping.named_waits)
        if job.shard:
            table = sweep_part(events, sweeping, job.shard, job.space, journal)
        else:
            table = sweep(events, sweeping, job.space, journal)
        if picture and plot:
            draw_curves(table, job, picture, plot)

        def show(curve: "ResultTable") -> int:
            job.print(curve_lines(curve.collect(), curve.facts["threshold"], job.time_unit))
            return curve.rows or 0

        job.deliver(table, show)
        journal.forget()


def draw_curves(table: "ResultTable", job: "Job", picture: "Output", path: Path) -> None:
    from tempreach.plots.draw import draw, save
    from tempreach.plots.scene import ShownResult

    shown = ShownResult(table.collect().lazy(), job.metadata | table.facts)
    save(draw([shown], PictureOptions(), job.console), picture, picture_format(path))
