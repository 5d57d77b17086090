"""Writing small inputs and reading them back."""

import os
import threading
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import polars as pl

from tempreach.io.read.load import read_rows
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

CSV = "source,target,time\n1,2,10\n2,3,20\n3,1,35\n"
EVENTS = [(1, 2, 10), (2, 3, 20), (3, 1, 35)]
FRAME = pl.DataFrame(EVENTS, schema=["source", "target", "time"], orient="row")


class Listener(Monitor):
    def __init__(self):
        super().__init__()
        self.heard = []

    def note(self, message):
        self.heard.append(message)

    warn = note


class Files:
    """Calling it writes each content to a file of its own and reads them all, into arrays."""

    def __init__(self, folder):
        self.folder = folder
        self.heard = ""
        self._count = 0

    def write(self, content):
        self._count += 1
        path = self.folder / f"input[{self._count}]"
        if isinstance(content, pl.DataFrame):
            content.write_parquet(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def pipe(self, data):
        self._count += 1
        path = self.folder / f"pipe{self._count}"
        os.mkfifo(path)

        def feed():
            with suppress(BrokenPipeError):
                path.write_bytes(data)

        threading.Thread(target=feed, daemon=True).start()
        return path

    def load(self, inputs, batch_rows=None, spill=False, **options):
        listener = Listener()
        self.space = Workspace(threads=2, temp_dir=self.folder, monitor=listener)
        self.space.batches.rows = batch_rows or 4096
        while spill and any(self.space.arrays.claim(1 << bits) for bits in range(50, -1, -1)):
            pass
        rows = read_rows(inputs, ReadOptions(**options), self.space)
        self.heard = "\n".join(listener.heard)
        columns = {name: getattr(rows, name) for name in ("start", "end", "source", "target")}
        whole = slice(0, rows.count)
        return replace(rows, **{name: c[whole] for name, c in columns.items() if c is not None})

    def __call__(self, *contents, **options):
        return self.load([self.write(content) for content in contents], **options)


def table(rows):
    return rows.origin.columns(slice(0, rows.count))


def events(rows):
    return table(rows).select("source", "target", "time").rows()


def exact(ticks, rows):
    return [Fraction(tick) / rows.clock.ticks_per_unit for tick in ticks.tolist()]


def with_times(*times, separator="\t"):
    lines = [("source", "target", "time"), *(("a", "b", str(time)) for time in times)]
    return "".join(separator.join(line) + "\n" for line in lines)
