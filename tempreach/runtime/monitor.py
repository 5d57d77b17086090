"""How a running job tells its caller what it is doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], None]


class Monitor:
    """Ignores everything; the command line subclasses it to show progress."""

    @contextmanager
    def phase(self, name: str, total: int | None = None, unit: str = "events") -> Iterator[Advance]:
        """A stretch of work. Call the result, from any thread, with each amount finished."""
        yield lambda amount: None

    def note(self, message: str) -> None:
        """Something worth knowing."""

    def warn(self, message: str) -> None:
        """Something that must be seen even in a quiet run."""
