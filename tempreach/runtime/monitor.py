"""How a running job tells its caller what it is doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tempreach.errors import DataError

Advance = Callable[[int], None]


class Monitor:
    """Ignores everything; the command line subclasses it to show progress."""

    def __init__(self, strict: bool = False) -> None:
        self._strict = strict

    @contextmanager
    def phase(self, name: str, total: int | None = None, unit: str = "events") -> Iterator[Advance]:
        """A stretch of work. Call the result, from any thread, with each amount finished."""
        yield lambda amount: None

    def spent(self, name: str, seconds: float) -> None:
        """Time that went into work which overlaps a phase."""

    def about(self, topic: str) -> "Monitor":
        """For messages that a run gives only once, however many of its files have the cause."""
        return self

    def note(self, message: str) -> None:
        """Something worth knowing."""

    def warn(self, message: str) -> None:
        """Something that must be seen even in a quiet run. It ends a strict one."""
        if self._strict:
            raise DataError(f"{message} (stopped by --strict)")
        self.show_warning(message)

    def show_warning(self, message: str) -> None:
        """For subclasses."""
