"""Small pieces of human-readable text."""


def literal(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
