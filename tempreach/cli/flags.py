"""The options that commands share. Each can also come from a TEMPREACH_* variable.

A group of flags reaches a command as one typed value: `running` as a `RunSettings`, and so on.
"""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import Any, TypeVar

import click

from tempreach.cli.settings import EventSettings, RunSettings, WriteSettings
from tempreach.errors import UsageError
from tempreach.options.choices import DEFAULT_PRECISION, MEASURES, WAITING_KINDS
from tempreach.options.durations import SECONDS_IN
from tempreach.options.formats import FORMATS
from tempreach.options.questions import SizeOptions
from tempreach.options.reading import ID_MATCHINGS, REPEATED_HOURS, THOUSANDS_MARKS, ReadOptions

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

#: For click, which would otherwise turn "-" into a path that has to exist.
PATH = click.Path(path_type=Path, allow_dash=True, readable=False)


def option(*names: str, **settings: Any) -> Decorator[Any]:
    flag = next(name for name in names if name.startswith("--")).partition("/")[0]
    variable = "TEMPREACH_" + flag.removeprefix("--").replace("-", "_").upper()
    shown = settings.get("default") is not None and not settings.get("is_flag")
    return click.option(*names, envvar=variable, show_default=shown, **settings)


def switch(*names: str, help: str) -> Decorator[Any]:
    return option(*names, is_flag=True, help=help)


def together(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def gathered(name: str, build: Callable[..., object], *flags: Decorator[Any]) -> Decorator[Any]:
    """The flags, with the values that `build` has parameters for handed on as one argument."""

    def gather(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**values: object) -> None:
            wanted = [key for key in signature(build).parameters if key in values]
            value = build(**{key: values.pop(key) for key in wanted})
            command(**values, **{name: value})

        return run

    return together(*flags, gather)


def dt(**settings: Any) -> Decorator[Any]:
    about = "The longest wait at a node: inf, a number in the time column's unit, or like 90s, 6h."
    return option("--dt", metavar="DURATION", help=about, **settings)


min_wait = option(
    "--min-wait",
    metavar="DURATION",
    help="The shortest wait at a node; 0 lets events chain at one instant.  [default: above 0]",
)
seed = option("--seed", type=int, default=0, help="Another seed gives other estimates and draws.")
precision = option(
    "--precision",
    type=int,
    default=DEFAULT_PRECISION,
    metavar="P",
    help="From 4 to 18. Estimates have a relative error of 1.04/sqrt(2^P): 1.6% at 12.",
)
optional_precision = option(
    "--precision",
    type=int,
    metavar="P",
    help="Estimate, with a relative error of 1.04/sqrt(2^P).  [default: exact]",
)
present_until = option(
    "--present-until",
    metavar="COLUMN",
    help="Make each row a lasting link, usable in no time from its time to this one.",
)
keep = option(
    "--keep", multiple=True, metavar="COLUMN", help="Copy this input column too; repeatable."
)
shard = option(
    "--shard",
    metavar="I/N",
    help="Split the work in N and do share I (from 0). 'tempreach merge' joins the parts.",
)


class WholeText(click.types.StringParamType):
    """A value from the environment stays whole, although its flag is collected as a list."""

    envvar_list_splitter = "\0"


def at(about: str) -> Decorator[Any]:
    """Unlike other flags, it is not overridden by a second one, which would look like a list."""

    def only_one(context: click.Context, flag: object, times: tuple[str, ...]) -> str | None:
        if len(set(times)) > 1 and not context.resilient_parsing:
            raise UsageError(f"--at takes one time, not {' and '.join(times)}; make a run for each")
        return times[0] if times else None

    return option(
        "--at", metavar="TIME", type=WholeText(), multiple=True, callback=only_one, help=about
    )


def miss_probability(default: float) -> Decorator[Any]:
    about = "The accepted chance of missing a larger component; 0 asks for proof."
    return option("--miss-probability", type=float, default=default, metavar="Q", help=about)


def direction(*choices: str) -> Decorator[Any]:
    about = "out: what an event can reach. in: what can reach it."
    return option("--direction", type=click.Choice(choices), default="out", help=about)


sizing = gathered(
    "sizing",
    SizeOptions.parse,
    direction("out", "in", "both"),
    option(
        "--measure",
        default=",".join(MEASURES),
        metavar="LIST",
        help="The sizes to give; mass is one more.",
    ),
    precision,
    seed,
    switch("--exact", help="Count exactly. That costs little up to a few thousand active nodes."),
    option(
        "--waiting",
        type=click.Choice(WAITING_KINDS),
        default="fixed",
        help="exponential: a node holds what spreads for a random time, with mean --dt.",
    ),
    option(
        "--transmission",
        type=float,
        default=1.0,
        metavar="P",
        help="Each event's chance to transmit.",
    ),
    option(
        "--runs",
        type=int,
        metavar="R",
        help="Repeat the random spreading R times. Give means and standard deviations.",
    ),
)

_source = option(
    "--source", metavar="COLUMN", help="The source column, by name or position from 1."
)
_target = option("--target", metavar="COLUMN", help="The target column.")
_separator = option(
    "--separator", metavar="CHARACTER", help="The field separator, or 'tab' or 'space'."
)
_header = option(
    "--header/--no-header", default=None, help="Whether the first row names the columns."
)
_encoding = option("--encoding", metavar="NAME", help="The text encoding.")

reading_a_graph = gathered("reading", ReadOptions, _source, _target, _separator, _header, _encoding)

reading = gathered(
    "reading",
    ReadOptions,
    click.argument("inputs", metavar="EVENTS...", nargs=-1, required=True, type=PATH),
    _source,
    _target,
    option("--time", metavar="COLUMN", help="The column of start times, or several, as DATE+TIME."),
    option("--delay", metavar="COLUMN", help="The column of travel times."),
    option(
        "--end", metavar="COLUMN", help="The column of arrival times, or several, as for --time."
    ),
    option("--trip", metavar="COLUMN", help="The column of trips to stay aboard on, or 'none'."),
    option("--transfers", metavar="FILE", help="Walks between stops: from, to and time."),
    option("--date", metavar="DAY", help="The service day of a GTFS feed, like 2024-01-31."),
    option("--walk", metavar="DISTANCE", help="Add walks between a feed's stops this close: 250m."),
    switch("--directed", help="Events run from source to target."),
    switch("--undirected", help="Events run both ways. This is the default, said aloud."),
    option(
        "--bipartite/--no-bipartite",
        default=None,
        help="Whether source and target ids are separate.",
    ),
    option(
        "--missing",
        multiple=True,
        metavar="ID",
        help="An id that means nobody; repeatable. '' for none.",
    ),
    option(
        "--ids",
        type=click.Choice(ID_MATCHINGS),
        help="Match ids as written, by value (0702 is 702), or by value and in any case.",
    ),
    option("--members", metavar="COLUMN", help="The column of each group event's nodes."),
    option("--list-separator", metavar="TEXT", help="Split node fields at this, or 'none'."),
    option("--time-format", metavar="PATTERN", help="A strftime pattern, like '%d/%m/%Y %H:%M'."),
    option("--time-unit", type=click.Choice(list(SECONDS_IN)), help="The unit of numeric times."),
    option("--time-zone", metavar="ZONE", help="The zone of dates without one, like Europe/Paris."),
    option(
        "--repeated-hour",
        type=click.Choice(REPEATED_HOURS),
        help="Which pass is meant when the clocks go back and show an hour twice.",
    ),
    switch("--next-day", help="An end before its start is on the following day."),
    option(
        "--thousands",
        type=click.Choice(list(THOUSANDS_MARKS)),
        help="What groups the digits of times, as in 1.250 or 1,250.",
    ),
    _separator,
    option("--quote", metavar="CHARACTER", help="What quotes a field, or 'none'."),
    option("--escape", metavar="CHARACTER", help="What escapes a quote in a field, or 'none'."),
    option("--comment", metavar="CHARACTER", help="What starts a comment line, or 'none'."),
    option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    _header,
    _encoding,
    option("--since", metavar="TIME", help="Keep events that start at or after this."),
    option("--until", metavar="TIME", help="Keep events that start at or before this."),
    switch("--skip-bad-rows", help="Drop unusable rows, and report how many and why."),
    switch("--keep-duplicates", help="Count each repeated row as an event of its own."),
)

writing = gathered(
    "writing",
    WriteSettings.parse,
    option(
        "-o",
        "--output",
        type=click.Path(allow_dash=True, readable=False),
        help="The result file.  [default: standard output]",
    ),
    option(
        "--format",
        type=click.Choice(FORMATS),
        help="The result's format.  [default: from the file's name]",
    ),
    switch(
        "--escape-formulas",
        help="In CSV and TSV, keep a spreadsheet from running text as a formula.",
    ),
)

running = gathered(
    "running",
    RunSettings,
    option(
        "--threads",
        type=int,
        metavar="N",
        help="The most threads to use.  [default: all that are allowed]",
    ),
    option(
        "--memory",
        metavar="SIZE",
        help="The most memory to use, like 8G.  [default: all that is allowed]",
    ),
    option(
        "--temp-dir",
        type=PATH,
        help="The folder for what does not fit in memory.  [default: TMPDIR, /tmp or /var/tmp]",
    ),
    option("--report", type=PATH, help="Write the run's summary here, as JSON."),
    switch("--strict", help="End the run at the first warning, with status 1."),
    switch("--progress", help="Show progress as timestamped lines, for a job log."),
    switch("-q", "--quiet", help="Show only warnings and errors."),
)

cache = option(
    "--cache",
    type=PATH,
    metavar="DIR",
    help="Keep in this folder what a later run can reuse. It never changes a number.",
)

inspecting = gathered("settings", EventSettings, reading, cache, running)

analysing = gathered(
    "settings",
    EventSettings,
    reading,
    writing,
    switch(
        "--skip-unchanged", help="Do nothing if the output was made from this input and options."
    ),
    cache,
    running,
)
