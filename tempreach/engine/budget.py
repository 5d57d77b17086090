"""Adding up the memory of stages that grow side by side."""

import threading

from tempreach.runtime.pipeline import Abandon


class Outgrown(Abandon):
    def __init__(self, used: int, done: float, components: int) -> None:
        #: The bytes wanted, the share of the events passed, and the most components alive so far.
        self.used, self.done, self.components = used, done, components


class Budget:
    """Each stage says what it holds after every chunk, or before it where it can tell."""

    def __init__(self, room: int, events: int) -> None:
        self.room, self._events = room, max(events, 1)
        #: The most that all stages have held together, and the most components alive at once.
        self.peak_bytes = self.peak_components = 0
        self._held: dict[object, int] = {}
        self._lock = threading.Lock()

    def hold(self, stage: object, size: int, events_done: int, components: int) -> None:
        with self._lock:
            self._held[stage] = size
            used = sum(self._held.values())
            self.peak_bytes = max(self.peak_bytes, used)
            self.peak_components = max(self.peak_components, components)
        if used > self.room:
            raise Outgrown(used, max(events_done, 1) / self._events, self.peak_components)
