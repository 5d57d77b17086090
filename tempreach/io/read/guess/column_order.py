"""Weighing the orders that the columns of a file without a header could have.

A file of numbers alone could be `u v t`, `t i j`, `u v weight t` and so on. Each such order gets
points for the signs that speak for it, and only a clear lead counts. No sign is proof by itself:
ids can look like Unix times, day numbers can coincide with ids, and an edge list may be sorted by
node. The points say how rarely a sign misleads, and seeded families of files test them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.evidence import Evidence, Profile
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions

#: An order that leads by this many points rules the other out.
CLEAR_LEAD = 4.0

MOST_OFFERED = 3
_MOST_COLUMNS = 20
#: Fewer cases than this may be chance.
_ENOUGH = 10
_ROWS_COMPARED = 10_000


class ColumnOrder(NamedTuple):
    """Positions from 0."""

    source: int
    target: int
    time: int

    @classmethod
    def of(cls, roles: dict[str, int]) -> "ColumnOrder":
        return cls(*(roles[role] for role in cls._fields))

    @property
    def flags(self) -> str:
        return " ".join(f"--{role} {at + 1}" for role, at in self._asdict().items())


def possible_orders(
    table: InputTable, taken: dict[str, int], first_rows: Evidence
) -> list[ColumnOrder]:
    """The usual orders that fit the values, and the roles that flags have `taken`."""
    if table.konect or "members" in taken or not known.are_generic(table.names):
        return []
    asked = {role: at for role, at in taken.items() if role in ColumnOrder._fields}
    ends = {at for role, at in taken.items() if role not in asked}
    columns = [at for at in range(len(table.names))[:_MOST_COLUMNS] if at not in ends]
    if len(asked) == len(ColumnOrder._fields) or len(columns) < 3:
        return []
    first, second, third, *_ = columns
    nodes = asked.get("source", first), asked.get("target", second)
    orders = [ColumnOrder(*nodes, at) for at in columns]
    orders.append(ColumnOrder(second, third, first))
    if first_rows[second].is_sorted:  # hardly anyone puts the time between the nodes
        orders.append(ColumnOrder(first, third, second))
    return [
        order
        for order in dict.fromkeys(orders)
        if len(set(order)) == len(order)
        and asked.items() <= order._asdict().items()
        and (first_rows[order.time].could_be_time or _may_be_unreadable_times(order, first_rows))
        and all(first_rows[at].could_be_node or at in asked.values() for at in order[:2])
    ]


def _may_be_unreadable_times(order: ColumnOrder, rows: Evidence) -> bool:
    """Times such as 2024-W05 must not turn `u v t` into `t i j` merely by failing to parse."""
    source, target, time = (rows[at] for at in order)
    if order != (0, 1, 2) or rows.width > 3:
        return False
    have_digits = bool(time.labels.str.contains(r"\d").all())
    return have_digits and source.overlap(target) > max(2 * target.overlap(time), 0.3)


def rivals_of(
    column_map: ColumnMap, table: InputTable, options: ReadOptions, first_rows: Evidence
) -> list[ColumnOrder]:
    """The orders that the file could have instead of the chosen one."""
    roles = column_map.roles
    taken = {role: at for role, at in roles.items() if getattr(options, role) is not None}
    if "members" in roles or len(column_map.columns_of("time")) > 1:
        return []
    orders = possible_orders(table, taken, first_rows)
    return [order for order in orders if order != ColumnOrder.of(roles)]


def likeliest(guess: ColumnOrder, orders: list[ColumnOrder], rows: Evidence) -> ColumnOrder:
    """The guess, unless another order clearly beats it."""
    best = ranked(orders, rows)[0]
    return best if best != guess and lead(best, guess, rows, rows) >= CLEAR_LEAD else guess


def ranked(orders: list[ColumnOrder], rows: Evidence) -> list[ColumnOrder]:
    """The likeliest first."""
    return sorted(orders, key=lambda order: -sum(_points(order, rows, rows)))


def lead(order: ColumnOrder, other: ColumnOrder, rows: Evidence, first_rows: Evidence) -> float:
    """By how many points one order beats another. `rows` may be spread over the whole input."""
    return sum(_points(order, rows, first_rows)) - sum(_points(other, rows, first_rows))


def _points(order: ColumnOrder, rows: Evidence, first_rows: Evidence) -> Iterator[float]:
    source, target, time = (rows[at] for at in order)
    yield 1 * (order.time > order.target)  # the commoner habit
    yield -2 * (order.source < order.time < order.target)
    yield 30 * (time.is_date or time.is_clock)
    yield -12 * time.is_constant
    yield -2 * (not time.could_be_time)
    yield 8 * _holds_unix_times(time, source, target)
    yield 2 * (time.step >= 5)
    yield 1.5 * (len(time.labels) > 2 * max(len(source.labels), len(target.labels)))
    # Beside three other columns, 1, 2, 3 ... is as likely to number the rows.
    is_row_number = first_rows[order.time].is_counter and first_rows.width > 3
    if time.is_sorted:
        yield 3 if is_row_number else 9 if time.ascends else 7
    # A sorted column has this other explanation, which is nearly as good.
    if not time.is_sorted:
        by_target = order.target < order.time and target.is_sorted and target.ascends
        yield 7 if source.is_sorted and source.ascends else 5 * by_target
    yield 6 * _ascends_for_each(time, source, target)
    yield _points_as_pair(source, target)
    yield 8 * _are_numbered_as_they_appear(first_rows[order.source], first_rows[order.target])


def _holds_unix_times(time: Profile, source: Profile, target: Profile) -> bool:
    """Long ids differ from these: they come back in no order, or fill a node column too."""
    if not time.is_epoch:
        return False
    low, high = time.values.min(), time.values.max()
    if any(n.is_epoch and low / 2 < n.values.min() < high * 2 for n in (source, target)):
        return False
    recurs = 4 * len(time.labels) < len(time.values)
    return time.is_sorted or not recurs or time.step >= 5


def _ascends_for_each(time: Profile, source: Profile, target: Profile) -> bool:
    """Whether the rows are sorted by source, and those of one source by time."""
    if time.is_sorted or not source.is_sorted or not _are_aligned(time, source):
        return False
    same_source = np.diff(source.values) == 0

    def ascends(column: Profile) -> bool:
        steps = np.diff(column.values)[same_source]
        return bool((steps >= 0).all() and np.count_nonzero(steps) >= _ENOUGH)

    return ascends(time) and not (_are_aligned(source, target) and ascends(target))


def _points_as_pair(source: Profile, target: Profile) -> float:
    """Two node columns hold the same ids, but seldom in one row.

    A time column that happens to hold the same numbers meets them as often as chance has it.
    """
    likeness = max(source.overlap(target), _likeness_of_ranges(source, target))
    if not likeness or not _are_aligned(source, target):
        return 3 * likeness
    stride = len(source.values) // _ROWS_COMPARED + 1
    sources, targets = source.values[::stride], target.values[::stride]
    equal = np.count_nonzero(sources == targets)
    sources, ordered = np.sort(sources), np.sort(targets)
    matches = np.searchsorted(ordered, sources, "right") - np.searchsorted(ordered, sources, "left")
    by_chance = matches.sum() / len(ordered)
    if 10 * equal > by_chance:
        return 2.4 * likeness
    return float(3 * likeness + min(by_chance, 10) * 0.7)


def _likeness_of_ranges(first: Profile, second: Profile) -> float:
    """Where ids are too many for a sample to see them twice, their ranges have to do."""
    if not _are_aligned(first, second) or 2 * len(first.labels) < max(len(first.values), 2000):
        return 0
    lows = sorted(column.values.min() for column in (first, second))
    highs = sorted(column.values.max() for column in (first, second))
    return float(max(highs[0] - lows[1], 0) / (highs[1] - lows[0]))


def _are_numbered_as_they_appear(source: Profile, target: Profile) -> bool:
    """Whether each new id is the next number, as when ids were replaced row by row."""
    if not _are_aligned(source, target) or source.ascends or target.ascends:
        return False
    ids = np.column_stack([source.values, target.values]).ravel()
    highest = np.maximum.accumulate(ids)
    steps = np.diff(highest)
    return bool(ids[0] == ids.min() and steps.max() == 1 and steps.sum() >= _ENOUGH)


def _are_aligned(first: Profile, second: Profile) -> bool:
    """Whether both have a number in every row, so that they can be compared row by row."""
    return first.is_all_numbers and second.is_all_numbers
