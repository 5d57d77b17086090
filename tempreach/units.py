"""Durations and byte sizes as users write them."""

import re
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

from tempreach.errors import UsageError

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
_SIZE_PREFIXES = "KMGT"

DurationLike = str | int | float | timedelta


@dataclass(frozen=True)
class Duration:
    """An exact length of time. Without a unit, it counts in the time column's own."""

    amount: Fraction | None  # None is infinite
    unit: str | None
    text: str

    def __str__(self) -> str:
        return self.text


def parse_duration(value: DurationLike, flag: str) -> Duration:
    if isinstance(value, timedelta):
        value = f"{value // timedelta(microseconds=1)}us"
    text = str(value).strip()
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


def parse_size(value: str | int) -> int:
    """Bytes in a size such as 512M or 8G (powers of 1024)."""
    found = re.fullmatch(r"([0-9]+\.?[0-9]*) ?([KMGT]?)(?:I?B)?", str(value).strip().upper())
    if not found or not Fraction(found[1]):
        raise UsageError(f"--memory {value!r} is not a size; write it like 512M or 8G")
    power = _SIZE_PREFIXES.index(found[2]) + 1 if found[2] else 0
    return int(Fraction(found[1]) * 1024**power)


def format_size(size: int) -> str:
    """A size that `parse_size` reads back as at least `size`."""
    if size <= 1 << 30:
        return f"{-(-size >> 20)}M"
    return f"{-(-size * 10 >> 30) / 10:g}G"
