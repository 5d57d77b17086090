"""The options that define a question, checked before any input is read."""

import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, NamedTuple

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.choices import (
    ALL_MEASURES,
    DEFAULT_MISS_PROBABILITY,
    DEFAULT_PRECISION,
    DEFAULT_REPLICAS,
    DIRECTIONS,
    MEASURES,
    NULL_MODELS,
    WAITING_KINDS,
)
from tempreach.options.durations import SECONDS_IN, Duration, DurationLike, parse_duration

PRECISIONS = range(4, 19)
MAX_RUNS = 10**9
MAX_REPLICAS = 10_000
MAX_DT_VALUES = 10_000


def several(values: object) -> tuple[Any, ...]:
    """From an iterable, a single value, or None."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return tuple(values)
    return () if values is None else (values,)


def require_choice(value: str, choices: tuple[str, ...], flag: str) -> str:
    if value not in choices:
        raise UsageError(f"{flag} {value!r} is not known; choose among {', '.join(choices)}")
    return value


def require_probability(value: float, flag: str, below_one: bool = False) -> float:
    if not isinstance(value, Real) or not 0 <= value <= 1 or (below_one and value == 1):
        raise UsageError(f"{flag} must be from 0 to {'below ' * below_one}1, not {value!r}")
    return value


def require_integer(value: object, allowed: range, flag: str) -> None:
    if not isinstance(value, Integral) or int(value) not in allowed:
        raise UsageError(
            f"{flag} must be an integer from {allowed[0]:,} to {allowed[-1]:,}, not {value!r}"
        )


def require_seed(seed: int) -> None:
    require_integer(seed, range(2**64), "--seed")


def parse_directions(direction: str) -> tuple[str, ...]:
    require_choice(direction, (*DIRECTIONS, "both"), "--direction")
    return DIRECTIONS if direction == "both" else (direction,)


def parse_measures(measures: str | Iterable[str]) -> tuple[str, ...]:
    names = measures.split(",") if isinstance(measures, str) else list(measures)
    chosen = {require_choice(name.strip(), ALL_MEASURES, "--measure") for name in names or [""]}
    return tuple(name for name in ALL_MEASURES if name in chosen)


@frozen
class WaitLimits:
    """How long something may wait at a node. Without `min_wait`, any wait above 0 is enough."""

    dt: Duration
    min_wait: Duration | None = None
    #: Whether waits are random, with `dt` as their mean. Only messages go by this.
    dt_is_mean: bool = False

    def __post_init__(self) -> None:
        least, most = self.min_wait, self.dt
        if least is None:
            return
        if least.amount is None:
            raise UsageError("--min-wait must be finite")
        # A bare number and one with a unit can only be compared once the input's unit is known.
        if most.amount is not None and (least.unit is None) == (most.unit is None):
            scale = SECONDS_IN[least.unit or "s"] / SECONDS_IN[most.unit or "s"]
            if least.amount * scale > most.amount:
                raise self.crossed()

    @classmethod
    def parse(
        cls, dt: DurationLike, min_wait: DurationLike | None = None, waiting: str = "fixed"
    ) -> "WaitLimits":
        least = None if min_wait is None else parse_duration(min_wait, "--min-wait")
        return cls(parse_duration(dt, "--dt"), least, waiting != "fixed")

    def crossed(self) -> UsageError:
        return UsageError(
            f"--min-wait {self.min_wait} is above --dt {self.dt}, so nothing could spread; "
            "lower the first or raise the second"
        )


@frozen
class ChanceOptions:
    """The random parts of spreading."""

    waiting: str = "fixed"
    transmission: float = 1.0
    runs: int | None = None

    def __post_init__(self) -> None:
        require_choice(self.waiting, WAITING_KINDS, "--waiting")
        require_probability(self.transmission, "--transmission")
        if self.runs is not None:
            require_integer(self.runs, range(1, MAX_RUNS + 1), "--runs")

    @property
    def is_random(self) -> bool:
        return self.waiting != "fixed" or self.transmission < 1


@frozen
class CountOptions:
    """Which sizes to count, and how."""

    measures: tuple[str, ...] = MEASURES
    precision: int = DEFAULT_PRECISION
    seed: int = 0
    exact: bool = False

    @classmethod
    def of_reach(cls, precision: int | None, seed: int) -> "CountOptions":
        """Exact, unless a precision is given."""
        if precision is None:
            return cls(("nodes",), seed=seed, exact=True)
        return cls(("nodes",), precision, seed)

    def __post_init__(self) -> None:
        require_integer(self.precision, PRECISIONS, "--precision")
        require_seed(self.seed)
        for name in ("precision", "seed"):  # numpy's integers would overflow
            object.__setattr__(self, name, int(getattr(self, name)))


@frozen
class SizeOptions:
    """Everything but the waiting limits that decides the sizes of components."""

    directions: tuple[str, ...] = ("out",)
    counting: CountOptions = CountOptions()
    chance: ChanceOptions = ChanceOptions()

    def __post_init__(self) -> None:
        if self.has_mass and self.counting.exact:
            raise UsageError(
                "--exact cannot count mass; leave one of them out. 'component' gives the exact "
                "mass of a single component"
            )
        if self.has_mass and self.chance.waiting != "fixed":
            raise UsageError(
                f"mass needs a fixed δt; leave out --waiting {self.chance.waiting}, or mass"
            )

    @property
    def has_mass(self) -> bool:
        return "mass" in self.counting.measures

    def require_measurable(self, dt: Duration) -> None:
        if self.has_mass and dt.amount is None:
            raise UsageError("mass needs a finite δt, not inf; change --dt, or leave mass out")

    @classmethod
    def parse(
        cls,
        direction: str,
        measure: str | Iterable[str],
        precision: int,
        seed: int,
        exact: bool,
        waiting: str,
        transmission: float,
        runs: int | None,
    ) -> "SizeOptions":
        measures = parse_measures(measure)
        return cls(
            parse_directions(direction),
            CountOptions(measures, precision, seed, exact),
            ChanceOptions(waiting, transmission, runs),
        )


@frozen
class CertaintyOptions:
    """How sure the search for the largest component must be."""

    miss_probability: float = DEFAULT_MISS_PROBABILITY
    tolerance: float = 0.0

    def __post_init__(self) -> None:
        require_probability(self.miss_probability, "--miss-probability", below_one=True)
        require_probability(self.tolerance, "--tolerance", below_one=True)


@frozen
class Roots:
    """Where a component starts."""

    rows: tuple[int, ...] = ()
    nodes: tuple[str | int, ...] = ()
    at: str | None = None

    def __post_init__(self) -> None:
        if not self.rows and not self.nodes:
            raise UsageError("name a root with --row N or --node X")
        for row in self.rows:
            if isinstance(row, bool) or not isinstance(row, Integral):
                raise UsageError(f"a row is named by its number, not by {row!r}")
        if self.at is not None and not self.nodes:
            raise UsageError("--at is the time of a --node root; a row has its own time")


def component_listing(by_node: bool, tree: bool) -> str:
    """What a component's table has rows for: "events", "nodes" or "tree"."""
    if tree and not by_node:
        raise UsageError("--tree tells how each node is reached; add --by-node")
    return "tree" if tree else "nodes" if by_node else "events"


@frozen
class DtSpec:
    """The δt values of a sweep: chosen from the data, listed, or `count` between two."""

    values: tuple[Duration, ...] = ()
    count: int | None = None

    @classmethod
    def parse(cls, spec: DurationLike | Iterable[DurationLike]) -> "DtSpec":
        if isinstance(spec, str):
            text = spec.strip()
        else:
            listed = spec if isinstance(spec, Iterable) else [spec]
            text = ",".join(str(parse_duration(value, "--dt")) for value in listed)
        if text == "auto":
            return cls()
        if (listed_count := text.count(",") + 1) > MAX_DT_VALUES:
            raise UsageError(
                f"--dt lists {listed_count:,} values, but the limit is {MAX_DT_VALUES:,}"
            )
        with suppress(ValueError):
            if ":" not in text:
                return cls(tuple(parse_duration(value, "--dt") for value in text.split(",")))
            low, high, count = text.split(":")
            ends = (parse_duration(low, "--dt"), parse_duration(high, "--dt"))
            if all(end.amount for end in ends) and 2 <= int(count) <= MAX_DT_VALUES:
                return cls(ends, int(count))
        raise cls.malformed(text)

    @staticmethod
    def malformed(text: str) -> UsageError:
        return UsageError(
            f"--dt {text!r} is not a set of waiting times; give auto, a list like 10min,1h,inf, "
            "or LOW:HIGH:COUNT like 1min:1d:20 (finite, 0 < LOW < HIGH, COUNT from 2 to "
            f"{MAX_DT_VALUES:,})"
        )


@frozen
class NullOptions:
    """The shuffles that a sweep compares the events with."""

    model: str
    replicas: int

    @classmethod
    def parse(cls, null: str | None, replicas: int | None) -> "NullOptions | None":
        if null is None:
            if replicas is not None:
                raise UsageError("--replicas applies to --null; add that, or leave it out")
            return None
        replicas = DEFAULT_REPLICAS if replicas is None else replicas
        require_integer(replicas, range(1, MAX_REPLICAS + 1), "--replicas")
        return cls(require_choice(null, NULL_MODELS, "--null"), int(replicas))

    def seed_of(self, replica: int, seed: int) -> int:
        """That of `shuffle`, for replicas from 1. Sweeps with different seeds share none."""
        return (seed * self.replicas + replica - 1) % 2**64


@frozen
class SweepOptions:
    """What a sweep computes at each δt."""

    dts: DtSpec
    min_wait: Duration | None
    sizing: SizeOptions
    weak: bool
    search: CertaintyOptions | None
    null: NullOptions | None = None

    @classmethod
    def parse(
        cls,
        dt: DurationLike | Iterable[DurationLike],
        min_wait: DurationLike | None,
        sizing: SizeOptions,
        weak: bool,
        exact_max: bool,
        miss_probability: float,
        null: NullOptions | None = None,
    ) -> "SweepOptions":
        dts = DtSpec.parse(dt)
        least = WaitLimits.parse("inf", min_wait).min_wait
        search = CertaintyOptions(miss_probability)
        if search.miss_probability and not exact_max:
            raise UsageError("--miss-probability applies to --exact-max; add that, or leave it out")
        return cls(dts, least, sizing, weak, search if exact_max else None, null)

    def __post_init__(self) -> None:
        for dt in self.dts.values:
            WaitLimits(dt, self.min_wait)
            self.sizing.require_measurable(dt)
        if self.search and self.sizing.has_mass:
            raise UsageError("--exact-max cannot search by mass; leave one of them out")

    @property
    def named_waits(self) -> list[WaitLimits]:
        """The limits that the user spelled out; with none, the widest that may be chosen."""
        values = self.dts.values or (Duration(None, None, "auto"),)
        is_mean = self.sizing.chance.waiting != "fixed"
        return [WaitLimits(dt, self.min_wait, is_mean) for dt in values]


class Shard(NamedTuple):
    """One of `total` shares of a job."""

    number: int
    total: int

    @classmethod
    def parse(cls, text: str) -> "Shard":
        found = re.fullmatch(r"([0-9]+)/([0-9]+)", text.strip())
        if not found or int(found[1]) >= int(found[2]):
            raise UsageError(f"--shard {text!r} is not I/N with I from 0 to N-1, as in 0/8")
        return cls(int(found[1]), int(found[2]))

    def of(self, count: int) -> range:
        """This share of `range(count)`. The first share is empty only if all are."""
        bounds = (-(-count * number // self.total) for number in (self.number, self.number + 1))
        return range(*bounds)


WHOLE = Shard(0, 1)
