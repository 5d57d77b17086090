"""What a Python call shows while it runs: warnings, and on request progress bars and notes."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from tempreach.runtime.monitor import Advance, Monitor


class CallMonitor(Monitor):
    def __init__(self, strict: bool, progress: bool) -> None:
        super().__init__(strict)
        self._progress = progress
        # Notebooks cannot redraw one bar above another, so only the outermost phase gets one.
        self._has_bar = False

    @contextmanager
    def phase(self, name: str, total: int | None = None, unit: str = "events") -> Iterator[Advance]:
        if not self._progress or self._has_bar:
            yield lambda amount: None
            return
        from tqdm import tqdm

        lock = threading.Lock()

        def advance(amount: int) -> None:
            with lock:
                bar.bar_format = None
                bar.update(amount)

        large = total is None or total > 9999
        # Some phases never count anything, and should not end with "0 events".
        layout = None if total else "{desc} [{elapsed}]"
        self._has_bar = True
        try:
            with tqdm(
                desc=name, total=total, unit=f" {unit}", unit_scale=large, bar_format=layout
            ) as bar:
                yield advance
        finally:
            self._has_bar = False

    def note(self, message: str) -> None:
        if self._progress:
            print(f"\nnote: {message}" if self._has_bar else f"note: {message}", file=sys.stderr)

    def show_warning(self, message: str) -> None:
        warnings.warn(message, stacklevel=_levels_to_the_caller())


def _levels_to_the_caller() -> int:
    """Python shows a warning once for each place, so the place must be the user's own line."""
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None:
        if frame.f_globals.get("__name__") == "tempreach.api.checks":
            return level + 1
        frame, level = frame.f_back, level + 1
    return 1  # on a worker thread
