"""Durations as users write them."""

import re
from datetime import timedelta
from fractions import Fraction

from tempreach.errors import UsageError
from tempreach.frozen import frozen

SECONDS_IN = {
    "ns": Fraction(1, 10**9),
    "us": Fraction(1, 10**6),
    "ms": Fraction(1, 10**3),
    "s": Fraction(1),
    "min": Fraction(60),
    "h": Fraction(3600),
    "d": Fraction(86400),
}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_LEAST_AMOUNT = Fraction(1, 10**200)

DurationLike = str | int | float | timedelta


@frozen
class Duration:
    """An exact length of time. Without a unit, it counts in the time column's own."""

    amount: Fraction | None  # None is infinite
    unit: str | None
    text: str

    def __str__(self) -> str:
        return self.text


def parse_duration(value: DurationLike, flag: str) -> Duration:
    text = value.strip() if isinstance(value, str) else _as_text(value)
    if text.lower() in ("inf", "infinity"):
        return Duration(None, None, "inf")
    if found := re.fullmatch(rf"\+?({_NUMBER}) ?({'|'.join(SECONDS_IN)})?", text):
        if (amount := Fraction(found[1])) and not _LEAST_AMOUNT <= amount <= 1 / _LEAST_AMOUNT:
            raise UsageError(f"{flag} {text!r} is out of range; write 0 or inf")
        return Duration(amount, found[2], text)
    fault = "is negative" if text.startswith("-") else "is not a duration"
    raise UsageError(
        f"{flag} {text!r} {fault}; give inf, a number of 0 or more, or a number with a unit "
        f"({', '.join(SECONDS_IN)}), as in 90s or 6.5h"
    )


def _as_text(value: object) -> str:
    """A number, or a timedelta of Python, pandas or numpy. The last two can have nanoseconds."""
    import numpy as np  # which the command line, with only text to parse, does not load so early

    if isinstance(value, np.timedelta64):
        if value.dtype == "timedelta64[ns]" and not np.isnat(value):
            return f"{value.item()}ns"
        if isinstance(value.item(), timedelta):  # months and years have no fixed length
            value = value.item()
    if not isinstance(value, timedelta):
        return str(value)
    whole, rest = value // timedelta(microseconds=1), getattr(value, "nanoseconds", 0)
    return f"{1000 * whole + rest}ns" if rest else f"{whole}us"


def readable_duration(amount: float, unit: str | None) -> str:
    """To three digits, in the largest unit that fits; a bare number if the unit is unknown."""
    if unit is None or amount in (0, float("inf")):
        return f"{float(f'{amount:.3g}'):.10g}"
    seconds = Fraction(amount) * SECONDS_IN[unit]
    fitting = [
        name for name, size in SECONDS_IN.items() if size <= seconds * Fraction(1001, 1000)
    ] or ["ns"]
    return readable_duration(float(seconds / SECONDS_IN[fitting[-1]]), None) + fitting[-1]
