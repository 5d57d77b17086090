"""The questions about single nodes, checked before any input is read."""

from collections.abc import Iterable
from dataclasses import replace

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.choices import CENTRALITIES, WALK_KINDS
from tempreach.options.durations import Duration, DurationLike, parse_duration
from tempreach.options.paths import PathOptions
from tempreach.options.questions import (
    CountOptions,
    WaitLimits,
    require_choice,
    require_integer,
    require_seed,
)
from tempreach.options.reading import Column, ReadOptions

_SAMPLE_SIZES = range(2, 10**9 + 1)


def _length(given: DurationLike | None, flag: str) -> Duration | None:
    if given is None:
        return None
    if not (length := parse_duration(given, flag)).amount:
        raise UsageError(f"{flag} must be finite and above 0, not {length}")
    return length


@frozen
class ChainOptions:
    waiting: WaitLimits
    counting: CountOptions
    #: The length of rolling windows, and the time from one to the next. None for a single window.
    window: Duration | None
    every: Duration | None

    @classmethod
    def parse(
        cls,
        dt: DurationLike,
        min_wait: DurationLike | None,
        window: DurationLike | None,
        every: DurationLike | None,
        precision: int | None,
        seed: int,
    ) -> "ChainOptions":
        if every is not None and window is None:
            raise UsageError("--every is the time between windows; give their length with --window")
        waiting, counting = WaitLimits.parse(dt, min_wait), CountOptions.of_reach(precision, seed)
        length = _length(window, "--window")
        return cls(waiting, counting, length, _length(every, "--every") or length)

    def reading(self, options: ReadOptions) -> ReadOptions:
        """A node gets a row even if all its events are outside the observation window."""
        return replace(options, past_the_window=True)


@frozen
class CentralityOptions:
    #: Those from every node to every other.
    paths: PathOptions
    walks: str
    #: None stands for all that the events allow.
    measures: tuple[str, ...] | None
    #: None stands for one unit of the time column.
    time_scale: Duration | None
    samples: int | None
    seed: int

    @classmethod
    def parse(
        cls,
        dt: DurationLike,
        min_wait: DurationLike | None,
        present_until: Column | None,
        walks: str,
        measure: str | Iterable[str] | None,
        time_scale: DurationLike | None,
        samples: int | None,
        seed: int,
    ) -> "CentralityOptions":
        paths = PathOptions.parse(
            all_pairs=True, dt=dt, min_wait=min_wait, present_until=present_until
        )
        measures = None if measure is None else _centralities(measure)
        return cls(paths, walks, measures, _length(time_scale, "--time-scale"), samples, seed)

    def __post_init__(self) -> None:
        require_choice(self.walks, WALK_KINDS, "--walks")
        require_seed(self.seed)
        if self.samples is not None:
            require_integer(self.samples, _SAMPLE_SIZES, "--samples")
        if self.time_scale and (self.walks == "shortest" or self.measures == ("betweenness",)):
            raise UsageError(
                "--time-scale applies only to closeness with --walks fastest or foremost; "
                "leave it out"
            )


def _centralities(measure: str | Iterable[str]) -> tuple[str, ...]:
    names = measure.split(",") if isinstance(measure, str) else list(measure)
    chosen = {require_choice(name.strip(), CENTRALITIES, "--measure") for name in names or [""]}
    return tuple(name for name in CENTRALITIES if name in chosen)
