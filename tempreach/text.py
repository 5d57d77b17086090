"""Small pieces of human-readable text."""

from fractions import Fraction

from tempreach.units import SECONDS_IN


def literal(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def readable_duration(amount: float, unit: str | None) -> str:
    """To three digits, in the largest unit that fits; a bare number if the unit is unknown."""
    if unit is None or amount in (0, float("inf")):
        return f"{float(f'{amount:.3g}'):.10g}"
    seconds = Fraction(amount) * SECONDS_IN[unit]
    fitting = [
        name for name, size in SECONDS_IN.items() if size <= seconds * Fraction(1001, 1000)
    ] or ["ns"]
    return readable_duration(float(seconds / SECONDS_IN[fitting[-1]]), None) + fitting[-1]
