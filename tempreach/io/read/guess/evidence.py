"""What a sample of rows says about columns whose names do not settle their roles."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.spelling import Kind
from tempreach.io.read.convert.joined import STAND_IN_DAYS
from tempreach.io.read.convert.times import CLOCK_KINDS, DATE_KINDS, NUMBER_KINDS, read_times
from tempreach.io.read.table import InputTable
from tempreach.model.clock import SECONDS_IN_DAY

#: Fewer rows may be in order by chance.
_ORDER_NEEDS = 5
#: Unix times from 1973 on.
LEAST_EPOCH = 1e8
#: The share of a column's values that must be of one sort; the rest may be bad rows.
_MOST = 0.7
_STEP_ROWS = 5000


def common_step(values: NDArray[np.float64]) -> int:
    """The greatest whole number that divides all differences; 0 if there is none to tell."""
    if not len(values) or (values % 1).any() or np.abs(values).max() > 2**53:
        return 0
    return int(np.gcd.reduce(np.diff(values).astype(np.int64)))


class Profile:
    """One column of the sample."""

    def __init__(self, column: pl.Series, time_format: str | None) -> None:
        self._column = column
        times = read_times(column, time_format)
        if time_format and not times.where(DATE_KINDS | CLOCK_KINDS).any():
            times = read_times(column, None)
        self._times = times
        #: Those of the cells that are numbers or times.
        self.values: NDArray[np.float64] = times.numbers.floats()[
            times.where(NUMBER_KINDS | DATE_KINDS | CLOCK_KINDS)
        ]

    def _mostly(self, kinds: frozenset[Kind] | set[Kind]) -> bool:
        if self._times.kinds.isdisjoint(kinds) or self._times.kinds <= kinds:
            return not self._times.kinds.isdisjoint(kinds)
        filled = np.count_nonzero(~self._times.where({Kind.EMPTY}))
        found = np.count_nonzero(self._times.where(kinds))
        return bool(found > (_MOST * filled if filled >= _ORDER_NEEDS else 0))

    @property
    def is_date(self) -> bool:
        return self._mostly(DATE_KINDS)

    @property
    def is_date_alone(self) -> bool:
        at_midnight = (
            self.is_date and not (self.values % SECONDS_IN_DAY).any() and not self._on_stand_in_day
        )
        return at_midnight or self._mostly({Kind.DATE})

    @property
    def is_clock(self) -> bool:
        return self._mostly(CLOCK_KINDS) or self._on_stand_in_day

    @property
    def _on_stand_in_day(self) -> bool:
        stand_ins = np.array(STAND_IN_DAYS, "datetime64[D]").astype(int)
        return self._mostly({Kind.LOCAL}) and bool(
            np.isin(self.values // SECONDS_IN_DAY, stand_ins).all()
        )

    @property
    def could_be_time(self) -> bool:
        return self._mostly(NUMBER_KINDS) or self.is_date or self.is_clock

    @property
    def is_all_numbers(self) -> bool:
        return len(self.values) == len(self._column) > 0

    @cached_property
    def step(self) -> int:
        """See `common_step`. Few values may share a step by chance, so they give 0."""
        some = np.unique(self.values[:_STEP_ROWS])
        return common_step(some) if len(some) >= _ORDER_NEEDS else 0

    @cached_property
    def could_be_node(self) -> bool:
        fractions = np.count_nonzero(self.values % 1) > len(self._column) / 4
        return not (self.is_date or self.is_clock or fractions) and len(self.labels) > 0

    @property
    def is_constant(self) -> bool:
        return len(self.labels) == 1 and len(self._column) > 1

    @property
    def is_rating(self) -> bool:
        """A few small values in no order."""
        few = len(self.labels) * 10 <= min(len(self._column), 250)
        return few and not self.is_sorted and bool((np.abs(self.values) <= 100).all())

    @property
    def is_epoch(self) -> bool:
        values = self.values
        return self.could_be_time and LEAST_EPOCH <= values.min() >= values.max() / 4

    @property
    def ascends(self) -> bool:
        return self.could_be_time and bool((np.diff(self.values) >= 0).all())

    @cached_property
    def is_sorted(self) -> bool:
        if len(self.values) < _ORDER_NEEDS or self.is_constant or not self.could_be_time:
            return False
        return self.ascends or bool((np.diff(self.values) <= 0).all())

    @property
    def is_counter(self) -> bool:
        return len(self.values) > 1 and bool((np.diff(self.values) == 1).all())

    @property
    def stands_out(self) -> bool:
        """Whether something speaks for this being the time."""
        return self.is_date or self.is_clock or self.is_epoch or self.is_sorted

    @property
    def is_time_despite_its_name(self) -> bool:
        """Plain numbers that descend are more likely a ranking's weights."""
        rises = self.is_sorted and self.ascends
        return (self.is_date or self.is_clock or self.is_epoch or rises) and not self.is_counter

    @cached_property
    def labels(self) -> pl.Series:
        if self._column.dtype.is_nested() or self._column.dtype in (pl.Object, pl.Binary):
            return pl.Series(range(len(self._column))).cast(pl.String)
        column = self._column.to_physical() if self._column.dtype.is_temporal() else self._column
        return column.drop_nulls().unique().cast(pl.String)

    def shared(self, other: "Profile") -> int:
        return int(self.labels.is_in(other.labels.implode()).sum())

    def overlap(self, other: "Profile") -> float:
        """The share of the two columns' values that both have."""
        shared = self.shared(other)
        return shared / max(len(self.labels) + len(other.labels) - shared, 1)

    def prefers(self, other: "Profile", to: "Profile") -> bool:
        """Whether `other` is clearly the likelier partner, as in subject, relation, object."""
        likelier = self.overlap(other) > max(2 * self.overlap(to), 0.2)
        return likelier and other.could_be_node and not other.is_constant

    def rivals(self, time: "Profile") -> bool:
        """Whether this looks like a second time of the same events, such as their end."""
        if not self.could_be_time or 2 * len(self.labels) < len(time.labels):
            return False
        middle: Any = np.median(self.values)
        low, high = np.quantile(time.values, [0.25, 1])
        return bool(low <= middle <= high)


class Evidence:
    def __init__(self, sample: Callable[[], pl.DataFrame], time_format: str | None) -> None:
        self._sample, self._time_format = sample, time_format
        self._profiles: dict[int, Profile] = {}

    @classmethod
    def of_first_rows(cls, table: InputTable, time_format: str | None) -> "Evidence":
        return cls(lambda: table.sample, time_format)

    @property
    def width(self) -> int:
        return self._sample().width

    def __getitem__(self, position: int) -> Profile:
        if position not in self._profiles:
            column = self._sample()[str(position)]
            self._profiles[position] = Profile(column, self._time_format)
        return self._profiles[position]

    def node_pair(self, free: list[int]) -> tuple[int, int] | None:
        """Of three or more columns: the first two as in `u v t`, or the next as in `t i j`."""
        first, middle, third, *rest = (self[position] for position in free)
        early = first.could_be_node and any(other.could_be_time for other in (third, *rest))
        late = third.could_be_node and first.could_be_time
        if not middle.could_be_node or not (early or late):
            return None
        if early and late:
            if (time_leads := self._time_leads(first, middle, third, rest)) is None:
                return None
            late = time_leads
        # A row number before `u v t` must not pass for a time, nor for a node.
        if late and any(other.stands_out for other in rest):
            return None
        if not late and rest and middle.overlap(third) > max(2 * first.overlap(middle), 0.3):
            return None
        if not late and rest and first.prefers(third, middle):
            return None
        return (free[1], free[2]) if late else (free[0], free[1])

    @staticmethod
    def _time_leads(
        first: Profile, middle: Profile, third: Profile, rest: list[Profile]
    ) -> bool | None:
        if not middle.is_epoch and first.is_epoch != any(
            other.is_epoch for other in (third, *rest)
        ):
            return first.is_epoch
        early, late = first.overlap(middle), middle.overlap(third)
        if early >= 0.1 and early > 2 * late:
            return False
        # An edge list in order of its first node also starts with a sorted column.
        apart = 2 * max(first.shared(middle), first.shared(third)) < len(first.labels)
        if late >= 0.1 and late > 2 * early:
            return True if apart and not (rest and first.is_counter) else None
        sorted_later = any(other.is_sorted for other in (third, *rest))
        if sorted_later and not first.ascends and late <= 1.5 * early + 0.01:
            return False
        if first.is_sorted and not sorted_later and apart and early <= late:
            return True
        return None

    def time_among(self, free: list[int]) -> int | None:
        usable = [position for position in free if self[position].could_be_time]
        if len(free) > 1:
            usable = [at for at in usable if not self[at].is_constant] or usable
        dated = [at for at in usable if self[at].is_date or self[at].is_clock]
        if dated:
            return dated[0] if len(dated) == 1 else None
        usable = [position for position in usable if not self[position].is_rating]
        if len(usable) == 1:
            return usable[0]
        likely = [at for at in usable if self[at].is_epoch] or [
            at for at in usable if self[at].is_sorted
        ]
        if len(likely) != 1:
            return None
        others = (self[position] for position in usable if position != likely[0])
        return None if any(other.rivals(self[likely[0]]) for other in others) else likely[0]
