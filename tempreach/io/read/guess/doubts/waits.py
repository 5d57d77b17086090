"""Evidence in the times against the waiting limits that were asked for.

A limit is compared with the step of the times, below which nothing can chain, and with their span,
beyond which it limits nothing. Either is the usual result of a misunderstood unit.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from tempreach.core.base.events import EventBlock
from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.guess.evidence import LEAST_EPOCH
from tempreach.io.read.guess.spread import TimeSample
from tempreach.model.clock import Clock
from tempreach.model.events import Events
from tempreach.model.ties import same_instant_share
from tempreach.options.durations import SECONDS_IN, Duration, readable_duration
from tempreach.options.questions import WaitLimits
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

NOTHING_CHAINS = Doubt(
    "δt is less than the step between times, as `--dt 14` is on whole days, so nothing can chain",
    Severity.WARNING,
    confirmed_by="--dt 0, which gives the same numbers",
    corrected_by="--dt with a unit, or --time-unit",
)
BARE_SECONDS = Doubt(
    "a limit without a unit counts in seconds, but the dates lie further apart than that",
    Severity.WARNING,
    confirmed_by="the unit `s`, as in `--min-wait 2s`",
    corrected_by="another unit, as in `--min-wait 2d`",
)
NOT_SECONDS = Doubt(
    "a limit has a unit, so the times are taken as seconds; but then it passes their whole span, "
    "or they are named like days, or they look like spreadsheet dates",
    Severity.WARNING,
    confirmed_by="--time-unit s",
    corrected_by="--time-unit, or a limit without a unit",
)
TIES = Doubt(
    "a fifth of all arrivals or more have a departure at the very same time",
    Severity.WARNING,
    confirmed_by="any --min-wait above 0, such as `1e-9`",
    corrected_by="--min-wait 0",
)
TIES_OF_LASTING_CONTACTS = Doubt(
    "as many times tie, but the contacts go on at the next step, and δt is ten steps or more",
    Severity.NOTE,
    confirmed_by=TIES.confirmed_by,
    corrected_by=TIES.corrected_by,
)

_LARGE_SHARE = 0.2
_LASTING_SHARE = 0.4
_MANY_STEPS = 10
#: Spreadsheets count days from 1900. These are the years 1982 to 2050.
_SPREADSHEET_DAYS = (30_000, 55_000)
#: A random wait lasts this many times its mean only once in 20,000.
_LONGEST_IN_MEANS = 10


def doubt_limits(
    waits: Sequence[WaitLimits], times: TimeSample, clock: Clock, name: str, monitor: Monitor
) -> None:
    """`name` is that of the time column. A sweep passes several `waits`, of one `min_wait`."""
    if not waits or len(times.starts) < 2:
        return
    least = waits[0].min_wait
    # A sweep may well start below the step of the times, and end beyond their span.
    dts = sorted((w.dt for w in waits if w.dt.amount), key=lambda dt: _amount(dt, clock))
    if clock.unit is None and _doubt_seconds(dts, least, times, name, monitor):
        return
    step = Fraction(times.step) or 1 / clock.ticks_per_unit
    stretch = _LONGEST_IN_MEANS if waits[0].dt_is_mean else 1
    if dts and _amount(dts[-1], clock) * stretch < step:
        if least is None or least.amount:
            _report_no_chain(dts[-1], step, clock, monitor)
        else:
            _doubt_bare_seconds("--dt", dts[-1], step, clock, monitor)
    elif least is not None and _amount(least, clock) < step:
        _doubt_bare_seconds("--min-wait", least, step, clock, monitor)


def doubt_ties(events: Events, waits: Sequence[WaitLimits], space: Workspace) -> None:
    if not waits or events.completed(waits[0]).min_wait is not None:
        return
    samples = events.samples()
    if (share := same_instant_share(events, samples)) >= _LARGE_SHARE:
        is_harmless = _ties_matter_little(samples[0], events.clock, waits)
        (TIES_OF_LASTING_CONTACTS if is_harmless else TIES).report(
            space.monitor,
            f"about {share:.0%} of arrivals have a departure at the very same time, which they "
            "cannot catch",
            "--min-wait 0 allows that, as when staying on a bus, and "
            f"--min-wait 1e-{max(events.clock.decimals, 9)} confirms that it is not allowed",
        )


def _ties_matter_little(some: EventBlock, clock: Clock, waits: Sequence[WaitLimits]) -> bool:
    """Sensors record a contact again and again, so what misses it once catches it the next time."""
    gaps = np.diff(np.unique(some.start))
    if some.directed or some.end is not None or not len(gaps):
        return False
    step, limits = int(gaps.min()), (clock.ticks_in(wait.dt) for wait in waits)
    if any(limit is not None and limit < _MANY_STEPS * step for limit in limits):
        return False
    links = some.source.astype(np.uint64) << np.uint64(32) | some.target
    order = np.argsort(links, kind="stable")
    goes_on = (np.diff(links[order]) == 0) & (np.diff(some.start[order]) == step)
    return bool(goes_on.mean() >= _LASTING_SHARE)


def _amount(limit: Duration, clock: Clock) -> Fraction:
    """A finite limit, in the time column's unit."""
    return (clock.ticks_in(limit) or 0) / clock.ticks_per_unit


def _doubt_seconds(
    dts: list[Duration], least: Duration | None, times: TimeSample, name: str, monitor: Monitor
) -> bool:
    """Whether there was a doubt about taking numbers of unknown unit as seconds."""
    flag, limits = "--dt", [dt for dt in dts if dt.unit]
    if not limits and least is not None and least.unit and least.amount:
        flag, limits = "--min-wait", [least]
    first, last = times.starts[[0, -1]]
    if not limits or first >= LEAST_EPOCH:
        return False
    shortest, longest = (float(_amount(limit, Clock())) for limit in (limits[0], limits[-1]))
    is_serial = _SPREADSHEET_DAYS[0] <= first and last <= _SPREADSHEET_DAYS[1] and not times.step
    says_seconds = limits[-1].unit in ("s", "ms", "us", "ns")
    if known.names_another_unit(name):
        reason = f"their column is called {name!r}"
    elif is_serial and not says_seconds:
        reason = "they look like spreadsheet dates, which count days"
    elif math.sqrt(shortest) * math.sqrt(longest) > last - first and not says_seconds:
        reason = f"they span only {last - first:,.10g}"
    else:
        return False
    NOT_SECONDS.report(
        monitor,
        f"the times are taken as seconds, so {flag} {limits[-1]} is {longest:,.10g} of them, but "
        f"{reason}",
        f"name their unit with --time-unit ({', '.join(SECONDS_IN)}), or give {flag} as a number",
    )
    return True


def _report_no_chain(dt: Duration, step: Fraction, clock: Clock, monitor: Monitor) -> None:
    given = f"--dt {dt}"
    if dt.unit is None and clock.unit == "s":
        given += " counts in seconds, and"
    remedy = "give a longer one"
    if dt.unit is None and clock.unit is not None:
        remedy = f"give it a unit, as in --dt {dt}{_unit_for(step, clock)}"
    elif clock.unit is None:
        remedy += ", or name the unit of the times with --time-unit"
    NOTHING_CHAINS.report(
        monitor,
        f"{given} is less than the step of {readable_duration(float(step), clock.unit)} between "
        "the times, so no event can follow another",
        f"{remedy}, or confirm it with --dt 0",
    )


def _doubt_bare_seconds(
    flag: str, limit: Duration, step: Fraction, clock: Clock, monitor: Monitor
) -> None:
    """Less than a second is how people say "any wait above 0"."""
    if limit.unit is None and clock.unit == "s" and _amount(limit, clock) >= 1 and step >= 60:
        BARE_SECONDS.report(
            monitor,
            f"{flag} {limit} counts in seconds, but the times come in steps of "
            f"{readable_duration(float(step), 's')}",
            f"give it a unit, as in {flag} {limit}{_unit_for(step, clock)} or {flag} {limit}s",
        )


def _unit_for(step: Fraction, clock: Clock) -> str:
    """The largest unit that the step is a multiple of, and at least minutes."""
    seconds = step * SECONDS_IN[clock.unit or "s"]
    return next((unit for unit in ("d", "h") if seconds % SECONDS_IN[unit] == 0), "min")
