"""The one way from a function's arguments to events, and from a result table to a frame."""

import copy
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import polars as pl

from tempreach.api.checks import ArgumentError, shown_argument
from tempreach.api.descriptions import attach_description
from tempreach.api.keywords import Common, FilePath, Reading, Running, with_home
from tempreach.api.monitor import CallMonitor
from tempreach.api.network import Network
from tempreach.errors import UsageError
from tempreach.io.read.formats.columnar import ArrowStream
from tempreach.io.read.load import Inputs, doubt_waits, load_events
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import WaitLimits, several
from tempreach.options.reading import Column, ReadOptions
from tempreach.runtime.workspace import Workspace

Source = FilePath | Sequence[FilePath] | pl.DataFrame | pl.LazyFrame | ArrowStream | Network

_NOTHING_SAID = ReadOptions()
_COLUMN_KEYWORDS = [name for name, kind in Reading.__annotations__.items() if kind == Column | None]
#: From a reading keyword to its option, where they differ in type.
_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "since": str,
    "until": str,
    "transfers": with_home,
    "date": lambda day: str(day).removesuffix(" 00:00:00"),  # pandas has only timestamps
    "walk": str,
    "keep": several,
    "missing": lambda ids: tuple(map(str, several(ids))),
}
#: The running keywords that a workspace does not depend on.
_ABOUT_MESSAGES = ("strict", "progress")


class Call:
    """One call of a function that takes events. Making it reads them, so check options first."""

    def __init__(
        self,
        events: Source,
        common: Common,
        waits: Sequence[WaitLimits] = (),
        adapt: Callable[[ReadOptions], ReadOptions] = lambda options: options,
        uses_keep: bool = False,
    ) -> None:
        """`waits` are as for `load_events`. `adapt` lets a question change how events are read."""
        if isinstance(events, Network):
            _require_same_reading(events.options, adapt(read_options(common, events.options)))
            self.network = _reused(events, events.running | _running(common))
            doubt_waits(self.network.events, waits, self.network.space)
        else:
            inputs = _inputs(events)
            options = adapt(read_options(_with_column_labels(common, inputs)))
            space = workspace(common)
            loaded = load_events(inputs, options, space, waits)
            self.network = Network(loaded, space, options, _running(common))
        self.events, self.space = self.network.events, self.network.space
        # What `load` was told to keep is meant for the other calls.
        if common.get("keep") and not uses_keep:
            self.network.options.warn_of_unused_keep(self.space.monitor)
        self._dts = ",".join(str(wait.dt) for wait in waits)

    def frame(self, table: ResultTable) -> pl.DataFrame:
        frame = table.collect()
        described = {"input": self.events.counts(), "options": {"dt": self._dts}}
        attach_description(frame, described | self.events.rows.coordinates | table.facts)
        return frame


def _reused(network: Network, running: Running) -> Network:
    if _resources(running) == _resources(network.running):
        events, space = network.events, copy.copy(network.space)
        space.monitor = _monitor(running)
    else:  # the order of the events lives in a workspace, and counts against its memory
        space = workspace(running)
        events = Events(network.events.rows, network.options.keep_duplicates, space)
    return Network(events, space, network.options, running)


def time_text(time: object) -> str | None:
    return None if time is None else str(time)


def _inputs(events: object) -> Inputs:
    if isinstance(events, pl.DataFrame | pl.LazyFrame | ArrowStream):
        return events
    files = several(events)
    # Iterating over a dict gives its keys, and over an open file its lines. Both pass for paths.
    is_other = hasattr(events, "keys") or hasattr(events, "read")
    if is_other or not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise ArgumentError(
            "events must be a path, a list of paths, what tempreach.load returned, or a table such "
            f"as a pandas or polars frame, not {shown_argument(events)}; polars.DataFrame(events) "
            "converts most other data"
        )
    return [with_home(file) for file in files]


def read_options(common: Common, defaults: ReadOptions = _NOTHING_SAID) -> ReadOptions:
    given: dict[str, Any] = {
        name: _CONVERSIONS[name](value) if name in _CONVERSIONS else value
        for name, value in common.items()
        if name in Reading.__annotations__ and value is not None
    }
    return replace(defaults, **given)


def _with_column_labels(common: Common, inputs: Inputs) -> Common:
    """pandas may label columns with integers. Such a label wins over that position."""
    labels = list(inputs.keys()) if hasattr(inputs, "keys") else []
    given: dict[str, Any] = dict(common)
    named = {role: str(given[role]) for role in _COLUMN_KEYWORDS if given.get(role) in labels}
    return cast(Common, given | named)


def _require_same_reading(loaded: ReadOptions, asked: ReadOptions) -> None:
    """A reading keyword may be said again for a loaded network, but cannot change."""
    # `undirected` only says the default aloud.
    for name in sorted(Reading.__annotations__.keys() - {"undirected"}):
        if (wanted := getattr(asked, name)) != getattr(loaded, name):
            raise UsageError(
                f"these events were read with {name}={getattr(loaded, name)!r}, which cannot "
                f"change now; give {name}={wanted!r} to tempreach.load"
            )


def _running(common: Common) -> Running:
    given = {name: value for name, value in common.items() if name in Running.__annotations__}
    return cast(Running, given)


def workspace(running: Running) -> Workspace:
    temp_dir, cache = running.get("temp_dir"), running.get("cache")
    space = Workspace(
        running.get("threads"),
        running.get("memory"),
        temp_dir and with_home(temp_dir),
        _monitor(running),
        cache and with_home(cache),
    )
    space.batches.are_all_kept = True
    return space


def _resources(running: Running) -> dict[str, object]:
    return {
        name: value
        for name, value in running.items()
        if name not in _ABOUT_MESSAGES and value is not None
    }


def _monitor(running: Running) -> CallMonitor:
    return CallMonitor(running.get("strict", False), running.get("progress", False))
