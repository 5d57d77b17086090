"""Progress, notes and timings on standard error."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tempreach.runtime.monitor import Advance, Monitor
from tempreach.runtime.wording import literal

_BAR_DELAY = 0.3
_LINE_INTERVAL = 10.0


class Console(Monitor):
    """Bars on a terminal, timestamped lines if asked for, and otherwise no progress at all."""

    def __init__(self, quiet: bool, lines: bool, strict: bool) -> None:
        super().__init__(strict)
        self.seconds: Counter[str] = Counter()
        self.messages: list[str] = []
        self._quiet, self._lines = quiet, lines
        self._bars = not quiet and not lines and sys.stderr is not None and sys.stderr.isatty()
        self._open_bars: list[Any] = []
        self._depth = 0
        self._lock = threading.RLock()

    @contextmanager
    def phase(self, name: str, total: int | None = None, unit: str = "events") -> Iterator[Advance]:
        shown = self._bar if self._bars else self._log if self._lines else super().phase
        began = time.perf_counter()
        self._depth += 1
        try:
            with shown(name, total, unit) as advance:
                yield advance
        finally:
            self._depth -= 1
            self.spent(name, time.perf_counter() - began)

    def spent(self, name: str, seconds: float) -> None:
        with self._lock:
            self.seconds[name] += seconds  # type: ignore[assignment]

    def note(self, message: str) -> None:
        if self._is_new(message):
            self.say(f"note: {message}")

    def show_warning(self, message: str) -> None:
        if self._is_new(message):
            self._print(f"warning: {message}")

    def say(self, message: str) -> None:
        if not self._quiet:
            self._print(message)

    def _is_new(self, message: str) -> bool:
        """Work that is repeated after a bad entry in the cache would say everything again."""
        if is_new := message not in self.messages:
            self.messages.append(message)
        return is_new

    def _print(self, message: str) -> None:
        stamp = time.strftime("%Y-%m-%dT%H:%M:%S%z ") if self._lines else ""
        with self._lock, suppress(OSError):  # a closed log must not end the job
            for bar in self._open_bars:
                bar.clear()
            if sys.stderr is not None:
                print(f"{stamp}tempreach: {literal(message)}", file=sys.stderr, flush=True)

    @contextmanager
    def _bar(self, name: str, total: int | None, unit: str) -> Iterator[Advance]:
        from tqdm import tqdm

        large = total is None or total > 9999
        bar = tqdm(
            desc=name, total=total, unit=f" {unit}", unit_scale=large, leave=False, delay=_BAR_DELAY
        )

        def advance(amount: int) -> None:
            with self._lock:
                bar.update(amount)

        self._open_bars.append(bar)
        try:
            yield advance
        finally:
            self._open_bars.remove(bar)
            bar.close()

    @contextmanager
    def _log(self, name: str, total: int | None, unit: str) -> Iterator[Advance]:
        done, last_line = 0, time.monotonic()

        def advance(amount: int) -> None:
            nonlocal done, last_line
            with self._lock:
                done += amount
                if time.monotonic() - last_line >= _LINE_INTERVAL:
                    last_line = time.monotonic()
                    left = f" of {total:,}, {max(total - done, 0):,} left" if total else ""
                    self._print(f"{name}: {done:,} {unit}{left}")

        # An inner phase may come round thousands of times, so it speaks only if it lasts.
        if self._depth == 1:
            self._print(name + (f": {total:,} {unit}" if total else ""))
        yield advance
