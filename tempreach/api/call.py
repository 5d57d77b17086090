"""The one way from a function's arguments to events, and from a result table to a frame."""

import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from tempreach.api.descriptions import attach_description
from tempreach.api.keywords import Common, FilePath, Reading, Running
from tempreach.errors import UsageError
from tempreach.io.read.load import Inputs, load_events
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import WaitLimits, several
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

Source = FilePath | Sequence[FilePath] | pl.DataFrame | pl.LazyFrame


class Call:
    """One call of a function that reads events. Making it reads them, so check options first."""

    def __init__(
        self,
        events: Source,
        common: Common,
        waits: Sequence[WaitLimits] = (),
        adapt: Callable[[ReadOptions], ReadOptions] = lambda options: options,
    ) -> None:
        """`waits` are as for `load_events`. `adapt` lets a question change how events are read."""
        options = adapt(read_options(common))
        self.space = workspace(common)
        self.events: Events = load_events(_inputs(events), options, self.space, waits)

    def frame(self, table: ResultTable) -> pl.DataFrame:
        frame = table.collect()
        attach_description(frame, {"input": self.events.counts(), **table.facts})
        return frame


class _Warner(Monitor):
    def show_warning(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def time_text(time: object) -> str | None:
    return None if time is None else str(time)


def _inputs(events: Source) -> Inputs:
    if isinstance(events, pl.DataFrame | pl.LazyFrame):
        return events
    files = several(events)
    # Iterating over a dict or a pandas frame gives column names, which would pass for paths.
    if hasattr(events, "keys") or not all(isinstance(f, str | os.PathLike) for f in files):
        raise UsageError(
            "events must be a path, a list of paths or a polars frame, not "
            f"{type(events).__module__}.{type(events).__name__}; polars.DataFrame(events) converts "
            "most tables"
        )
    return files


def read_options(common: Common) -> ReadOptions:
    as_given: dict[str, Any] = {
        name: value for name, value in common.items() if name in Reading.__annotations__
    }
    as_given |= {name: time_text(common.get(name)) for name in ("since", "until")}
    as_given["keep"] = several(common.get("keep"))
    as_given["missing"] = tuple(map(str, several(common.get("missing"))))
    return ReadOptions(**as_given)


def workspace(common: Running) -> Workspace:
    monitor = _Warner(common.get("strict", False))
    return Workspace(common.get("threads"), common.get("memory"), common.get("temp_dir"), monitor)
