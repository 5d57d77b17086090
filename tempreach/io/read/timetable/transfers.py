"""The walks of --transfers. Their file is read like one of events, with a walk's length as time."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path

import polars as pl

from tempreach.errors import DataError, UsageError
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.convert.style import Family
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.origin import InputOrigin
from tempreach.io.read.table import InputTable, shown
from tempreach.model.rows import Rows
from tempreach.model.timetable import BYTES_PER_WALK, Walks
from tempreach.options.durations import SECONDS_IN
from tempreach.options.reading import ReadOptions
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace

ReadRows = Callable[[Sequence[Path], ReadOptions, Workspace], Rows]

_LENGTH_WORDS = frozenset({"w", "walk", "walking", "seconds", "secs"}) | known.DURATION_WORDS
_DISTANCE_WORDS = frozenset({"d", "dist", "distance", "m", "km", "metres", "meters"})


def read_transfers(hops: Rows, options: ReadOptions, space: Workspace, read: ReadRows) -> Walks:
    """Between the nodes of `hops`, without repeats."""
    assert options.transfers is not None
    path = Path(options.transfers)
    source, target, time = _columns(path, space)
    reading = ReadOptions(
        source=source,
        target=target,
        time=time,
        directed=True,
        bipartite=False,
        missing=("",),
        ids=options.ids or "exact",
        list_separator="none",
        skip_bad_rows=options.skip_bad_rows,
    )
    rows = read([path], reading, space)
    if rows.sets is not None:
        raise DataError(f"{path} has lists of stops; give --transfers a row for each pair")
    space.memory.require(BYTES_PER_WALK * rows.count, f"{rows.count:,} walks")
    everything, nodes = slice(0, rows.count), _node_numbers(rows.labels, hops)
    step = _ticks_in_step(rows, hops, options)
    given = pl.DataFrame(
        {
            "source": nodes.gather(rows.source[everything]),
            "target": nodes.gather(rows.target[everything]),
            "steps": rows.start[everything],
        }
    )
    if len(negative := (given["steps"] < 0).arg_true()):
        raise DataError(
            f"{path}: the walk in data row {negative[0] + 1} has a negative time; fix it"
        )
    usable = given.drop_nulls()
    if len(usable) < len(given):
        say = space.monitor.note if len(usable) else space.monitor.warn
        stranger = shown(rows.labels.filter(nodes.is_null())[0])
        say(
            f"left out {counted(len(given) - len(usable), 'walk')} of the {len(given):,} in {path} "
            f"that name a stop without events, such as {stranger}"
        )
    columns = (column.to_numpy() for column in usable.unique().sort(pl.all()))
    return Walks(next(columns), next(columns), next(columns), step, rows.origin.fingerprint())


def _columns(path: Path, space: Workspace) -> list[int]:
    """Positions from 1. Names decide where they can, and else three columns go by their order."""
    source = Input(path)
    if not source.is_file:
        raise UsageError(f"--transfers {source.name} is not a plain file; save the walks in one")
    with open_table(source, ReadOptions(), space) as table:
        if table is None:
            raise DataError(f"{source.name} is empty; give --transfers rows of from, to and time")
        width = len(table.names) - len(table.partitions)
        found = _by_name(table.names[:width])
        if width == 3:
            others = (at for at in range(width) if [at] not in found)
            found = [own if len(own) == 1 else [next(others)] for own in found]
        chosen = [own[0] for own in found if len(own) == 1]
        if len(set(chosen)) != 3:
            raise _unclear(table, "cannot tell which columns are from, to and time")
        name = table.names[chosen[2]]
        if _DISTANCE_WORDS.intersection(known.words(name)):
            raise _unclear(table, f"column {shown(name)} looks like a distance, not a time")
        return [at + 1 for at in chosen]


def _by_name(names: list[str]) -> list[list[int]]:
    def is_length(name: str) -> bool:
        words = known.words(name)
        return "time" in words or not _LENGTH_WORDS.isdisjoint(words)

    lengths = [at for at, name in enumerate(names) if is_length(name)]
    sides = (
        [at for at, name in enumerate(names) if known.is_side(name, side) and at not in lengths]
        for side in (known.SOURCE_WORDS, known.TARGET_WORDS)
    )
    return [*sides, lengths]


def _unclear(table: InputTable, problem: str) -> DataError:
    return DataError(
        f"{table.name}: {problem}; give --transfers a file with the three columns from, to and time"
    )


def _node_numbers(labels: pl.Series, hops: Rows) -> pl.Series:
    """The place of each label among the nodes, or null. Going by text keeps `007` apart from 7."""
    if hops.timetable is None or (numbered := hops.timetable.stop_numbers) is None:
        numbered = hops.labels.cast(pl.String).to_frame("label").with_row_index("number")
    wanted = labels.cast(pl.String).to_frame("label")
    return wanted.join(numbered, "label", how="left", maintain_order="left")["number"]


def _ticks_in_step(walks: Rows, hops: Rows, options: ReadOptions) -> Fraction:
    """The hops' ticks in one of the walks' own. Bare numbers count as they do for --dt."""
    assert isinstance(walks.origin, InputOrigin)
    family = walks.origin.style.family
    if family is not None and family.is_date:
        raise DataError(
            f"{options.transfers} has dates where the lengths of walks belong; give numbers, or "
            "spans such as 00:02:30"
        )
    step = hops.clock.ticks_per_unit / walks.clock.ticks_per_unit
    if family is not Family.CLOCK:
        return step
    if hops.clock.unit is None and hops.clock.doubtful_unit:
        raise UsageError(
            f"cannot apply the walks of {options.transfers}: times this large may be milliseconds "
            "or finer; name their unit with --time-unit"
        )
    return step / SECONDS_IN[hops.clock.unit or "s"]
