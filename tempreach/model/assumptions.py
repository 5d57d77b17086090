"""What a run takes for granted. The closing line, `inspect` and the report all state it."""

import math
from collections.abc import Sequence
from typing import Any

from tempreach.model.clock import Clock
from tempreach.model.events import Events
from tempreach.options.durations import Duration
from tempreach.options.questions import WaitLimits
from tempreach.runtime.wording import counted

_UNIT_NAMES = {
    "ns": "nanoseconds",
    "us": "microseconds",
    "ms": "milliseconds",
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
}


def assumptions_of(events: Events, waits: Sequence[WaitLimits]) -> dict[str, Any]:
    """As JSON values. A sweep has several `waits`, and paths over lasting links have none."""
    waits, timetable = [events.completed(wait) for wait in waits], events.rows.timetable
    clock, least = events.clock, waits[0].min_wait if waits else None
    limits = [wait.dt for wait in waits] + ([least] if least else [])
    is_assumed = clock.unit is None and any(limit.unit for limit in limits)
    return {
        "direction": "directed" if events.rows.directed else "undirected",
        "columns": events.rows.origin.layout["columns"],
        "time_unit": "s" if is_assumed else clock.unit,
        "time_unit_is_assumed": is_assumed,
        "dt": [_understood(wait.dt, clock) for wait in waits],
        "dt_is_mean": any(wait.dt_is_mean for wait in waits),
        "min_wait": least and _understood(least, clock),
        **({"trips": bool(timetable.trips), "walks": len(timetable.walks)} if timetable else {}),
    }


def state(assumptions: dict[str, Any]) -> str:
    """In a phrase, without the columns, which the summary of the input names."""
    unit, dts = assumptions["time_unit"], assumptions["dt"]
    parts = [assumptions["direction"], "times without a unit"]
    if unit is not None:
        verb = "taken as" if assumptions["time_unit_is_assumed"] else "in"
        parts[1] = f"times {verb} {_UNIT_NAMES[unit]}"
    if dts:
        dts = sorted(dts, key=lambda dt: math.inf if dt["amount"] is None else dt["amount"])
        ends = dict.fromkeys(_spelled(dt, unit) for dt in (dts[0], dts[-1]))
        parts.append(f"{'mean ' * assumptions['dt_is_mean']}δt {' to '.join(ends)}")
    if assumptions["min_wait"]:
        parts.append(f"least wait {_spelled(assumptions['min_wait'], unit)}")
    if assumptions.get("trips"):
        parts.append("staying aboard")
    if assumptions.get("walks"):
        parts.append(counted(assumptions["walks"], "walk"))
    return ", ".join(parts)


def _understood(limit: Duration, clock: Clock) -> dict[str, Any]:
    """`amount` counts in the time column's unit, and is None where there is no limit."""
    ticks = clock.ticks_in(limit)
    amount = None if ticks is None else float(ticks / clock.ticks_per_unit)
    return {"given": str(limit), "amount": amount}


def _spelled(limit: dict[str, Any], unit: str | None) -> str:
    given: str = limit["given"]
    if limit["amount"] is None or unit is None:
        return given
    understood = f"{limit['amount']:.12g}{unit}"
    return understood if understood in (given, given + unit) else f"{given} = {understood}"
