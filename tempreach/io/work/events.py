"""The events in a work file, so that later tasks can go on with the very events that were read.

`Events` is made of many small objects, and each is saved as the name of its class and its
attributes, in JSON. Arrays, frames and the files of spools become records. Nothing in the file is
ever executed: it holds no functions, it can name only classes of the packages listed here, and
their objects get their attributes back without a call to any constructor.

Unlike a pickle, this knows only a few kinds of value. Saving any other raises a `TypeError`.
"""

import json
import threading
from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
from tempreach.model.events import Events
from tempreach.runtime.columns import ComputedColumn, PackedColumn
from tempreach.runtime.spool import Bytes, Spool, Spooled
from tempreach.runtime.workspace import Workspace

_PACKAGES = tuple(
    f"tempreach.{name}"
    for name in ("model", "io.read", "options", "core", "runtime.columns", "runtime.spool")
)
_COLLECTIONS: dict[str, type] = {"list": list, "tuple": tuple, "set": set}
_LOCK = type(threading.Lock())


def save_events(events: Events, output: WorkOutput, space: Workspace) -> WorkRecord:
    saver = _Saver(events, output, space)
    saver.saved(events)
    return output.put(json.dumps(saver.objects).encode())


def load_saved_events(file: WorkFile, record: WorkRecord, space: Workspace) -> Events:
    """They no longer know their input's fingerprint, and raise no doubts."""
    loader = _Loader(file, space)
    for saved in json.loads(file.get(record).tobytes()):
        loader.objects.append(loader.loaded(saved))
    events: Events = loader.objects[-1]
    return events


class _Saver:
    """A saved value is a JSON scalar, or a list that starts with its kind."""

    def __init__(self, events: Events, output: WorkOutput, space: Workspace) -> None:
        self._events, self._output, self._space = events, output, space
        #: What may be referred to more than once. Each comes after all that it refers to.
        self.objects: list[Any] = []
        #: By id: the number among those, and the object itself, which keeps its id from reuse.
        self._known: dict[int, tuple[int, object]] = {}

    def saved(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Enum):
            return ["member", *_name_of(type(value)), value.name]
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, TimeSample):
            return None
        if type(value) in _COLLECTIONS.values():
            return [type(value).__name__, *map(self.saved, value)]
        if isinstance(value, dict):
            return ["dict", *([self.saved(k), self.saved(v)] for k, v in value.items())]
        if isinstance(value, tuple):
            return ["named tuple", *_name_of(type(value)), *map(self.saved, value)]
        if isinstance(value, slice):
            return ["slice", self.saved(value.start), self.saved(value.stop)]
        if isinstance(value, Fraction):
            return ["fraction", value.numerator, value.denominator]
        if isinstance(value, Path):
            return ["path", str(value)]
        if isinstance(value, _LOCK | Workspace):
            return ["workspace" if value is self._space else "lock"]
        if id(value) not in self._known:
            saved = self._object(value)
            self._known[id(value)] = len(self.objects), value
            self.objects.append(saved)
        return ["known", self._known[id(value)][0]]

    def _object(self, value: Any) -> list[Any]:
        put = self._output.put
        if isinstance(value, np.ndarray):
            flat = np.ascontiguousarray(value).ravel()
            return ["array", self.saved(dtype_to_descr(value.dtype)), value.shape, put(flat)]
        if isinstance(value, pl.DataFrame):
            return ["frame", put(value.write_ipc_stream(None).getvalue())]
        if isinstance(value, pl.Series):
            return ["series", self.saved(value.to_frame())]
        if isinstance(value, pl.DataType | type(pl.DataType)):
            return ["type", self.saved(pl.DataFrame(schema={"_": value}))]
        if isinstance(value, Spool):
            start = put(b"").offset
            return ["spool", WorkRecord(start, sum(put(data).size for data in value.filed()))]
        if hasattr(value, "cache_info"):  # a function without arguments, which keeps its answer
            return ["answer", self.saved(value())]
        if isinstance(value, ComputedColumn):
            value = self._computed(value)
        return ["object", *_name_of(type(value)), self.saved(_attributes(value))]

    def _computed(self, column: ComputedColumn) -> PackedColumn:
        """Its function cannot be saved, but its value for each row can."""
        space, packed = self._space, PackedColumn(self._space)
        spans = space.batches.spans(self._events.row_count)
        for piece in space.threads.map(lambda span: packed.packed(column[span]), spans):
            packed.append(piece)
            space.spills.trim()
        return packed


def _attributes(value: object) -> dict[str, Any]:
    """Without those that are made on demand, those with their defaults, and the input's digest."""
    kind = type(value)
    return {
        name: attribute
        for name, attribute in vars(value).items()
        if not isinstance(default := getattr(kind, name, MISSING), cached_property)
        and attribute is not default
        and name != "digest"
    }


def _name_of(kind: type) -> tuple[str, str]:
    if not kind.__module__.startswith(_PACKAGES):
        raise TypeError(f"a {kind.__name__} cannot be saved in a work file")
    return kind.__module__, kind.__name__


class _Loader:
    def __init__(self, file: WorkFile, space: Workspace) -> None:
        self._file, self._space = file, space
        self.objects: list[Any] = []

    def loaded(self, saved: Any) -> Any:
        match saved:
            case None | int() | float() | str():
                return saved
            case ["known", number]:
                return self.objects[number]
            case [kind, *items] if kind in _COLLECTIONS:
                return _COLLECTIONS[kind](map(self.loaded, items))
            case ["dict", *pairs]:
                return {self.loaded(key): self.loaded(value) for key, value in pairs}
            case ["member", module, name, member]:
                return self._class(module, name).__members__[member]
            case ["named tuple", module, name, *items]:
                return tuple.__new__(self._class(module, name), map(self.loaded, items))
            case ["object", module, name, attributes]:
                return _instance(self._class(module, name), self.loaded(attributes))
            case ["slice", start, stop]:
                return slice(start, stop)
            case ["fraction", numerator, denominator]:
                return Fraction(numerator, denominator)
            case ["path", text]:
                return Path(text)
            case ["answer", answer]:
                value = self.loaded(answer)
                return lambda: value
            case ["workspace"]:
                return self._space
            case ["lock"]:
                return threading.Lock()
            case ["array", layout, shape, record]:  # numpy refuses to view bytes as objects
                data = self._file.get(record).copy()
                return data.view(descr_to_dtype(self.loaded(layout))).reshape(shape)
            case ["frame", record]:
                return pl.read_ipc_stream(self._file.get(record).tobytes())
            case ["series", frame]:
                return self.loaded(frame).to_series()
            case ["type", frame]:
                return self.loaded(frame).dtypes[0]
            case ["spool", record]:
                return _CopiedSpool(self._file, WorkRecord(*record))
        raise self._file.damaged()

    def _class(self, module: str, name: str) -> Any:
        kind = vars(import_module(module)).get(name) if module.startswith(_PACKAGES) else None
        if not isinstance(kind, type) or kind.__module__ != module:
            raise self._file.damaged()
        return kind


def _instance(kind: type, attributes: dict[str, Any]) -> object:
    instance: object = object.__new__(kind)
    # A default that is a function would otherwise be found on the class, as a method.
    declared = fields(kind) if is_dataclass(kind) else ()
    defaults = {field.name: field.default for field in declared if field.default is not MISSING}
    vars(instance).update(defaults | attributes)
    return instance


class _CopiedSpool:
    """A spool that can only be read."""

    def __init__(self, file: WorkFile, whole: WorkRecord) -> None:
        self._file, self._start = file, whole.offset

    def get(self, spooled: Spooled, span: slice = slice(None)) -> Bytes:
        if not isinstance(spooled, tuple):
            return spooled[span]
        return self._file.get(WorkRecord(self._start + spooled.offset, spooled.size), span)
