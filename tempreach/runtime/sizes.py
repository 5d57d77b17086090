"""Numbers of bytes as users write them, and the message for having too few."""

import re
from fractions import Fraction

from tempreach.errors import ResourceError, UsageError
from tempreach.runtime import limits

MIB = 1 << 20
_SIZE_PREFIXES = "KMGT"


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


def too_little_memory(
    limit: int, needed: int, purpose: str, spilled: int = 0, advice: str = "", growing: bool = False
) -> ResourceError:
    """With `growing`, `needed` is only a lower bound."""
    given, remedy = format_size(limit), f"--memory {format_size(needed)}"
    if (ulimit := limits.ulimit()) is not None:
        # A ulimit also counts spilled arrays, so the cap is no guide to it.
        mapped = needed + limits.UNUSED_ADDRESS_SPACE + spilled
        given = f"{format_size(max(limit, 0))} under a ulimit of {format_size(ulimit)}"
        remedy += f" with a ulimit of {format_size(max(mapped, ulimit))}"
    remedy = f"it takes more than {remedy}, perhaps far more" if growing else f"{remedy} would do"
    return ResourceError(
        f"too little memory: {given} is not enough for {purpose}; "
        f"{remedy}{advice and f', or {advice}'}"
    )
