"""The input as parsed files, from which the rows of all of them, or of some, are collected."""

from collections.abc import Collection, Sequence
from functools import partial

import polars as pl

from tempreach.io.cache.entry import Entry
from tempreach.io.cache.folder import Cache, key_of, witness_of
from tempreach.io.read.assembly import Collected, assemble
from tempreach.io.read.bytes.inputs import Input, fingerprint
from tempreach.io.read.cache.parsed_file import ParsedFile
from tempreach.io.read.cache.parsing import FileParser
from tempreach.io.read.convert.labels import Labels
from tempreach.io.read.convert.rows import within_window
from tempreach.io.read.guess.spread import SpreadSample, TimeSample
from tempreach.io.read.store.collector import Collector, ParsedBatch
from tempreach.model.rows import Rows
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace


class Catalogue:
    def __init__(
        self, sources: list[Input], options: ReadOptions, space: Workspace, cache: Cache
    ) -> None:
        """Parses the files that the cache lacks."""
        self.options, self.cache, self._space = options, cache, space
        self._parser = FileParser(sources, options, space, cache)
        self.files = self._parser.parse_all(sources)
        self._nodes_key = key_of(self._parser.key, bool(options.bipartite))
        order_sample = SpreadSample()
        for file in self.files:
            file.add_to_sample("order_sample", order_sample)
        self._parser.first.order_check.report(order_sample, space.monitor)

    @property
    def can_leave_out_files(self) -> bool:
        """Which of a file's rows lie within a window shows only in the rows themselves."""
        options = self.options
        return options.past_the_window or (options.since is None and options.until is None)

    @property
    def outermost_files(self) -> set[int]:
        """The one with the first start, and those that may have the last end."""
        ranges = {number: found for number, f in enumerate(self.files) if (found := f.time_range)}
        last_start = max(found.last_start for found in ranges.values())
        last = {number for number, found in ranges.items() if found.last_end >= last_start}
        return last | {min(ranges, key=lambda number: ranges[number].first_start)}

    def rows(self, waits: Sequence[WaitLimits], wanted: Collection[int] | None = None) -> Rows:
        """With `wanted`, all but the files with these numbers count as having no rows.

        The nodes, the tick and the types are those of the whole input even then.
        """
        space, first, files = self._space, self._parser.first, self.files
        loaded = [wanted is None or number in wanted for number in range(len(files))]
        collector, time_sample = first.new_collector(self.options, space), TimeSample()
        self._collect(collector, loaded)
        if not all(loaded):
            self._include_nodes(collector, loaded)
        for file in files:
            file.add_to_sample("time_sample", time_sample.spread)
        if not self.can_leave_out_files:
            survey = collector.times["time"].survey
            time_sample.restrict(*(map(float, survey[:2]) if survey else (1.0, 0.0)))
        sources = [file.source for file in files]
        from_paths = [value for file in files for value in file.facts["from_paths"]]
        collected = Collected(
            first,
            collector,
            self._parser.style,
            time_sample,
            partial(fingerprint, sources, from_paths),
            [source.path for source in sources],
            [file.facts["rows"] * is_loaded for file, is_loaded in zip(files, loaded, strict=True)],
            {"files_from_cache": sum(file.is_reused for file in files)},
        )
        return assemble(collected, self.options, space, waits)

    def remember_nodes(self, rows: Rows) -> None:
        """Spares a later run the labels of the files that it leaves out."""
        identities = sorted({file.identity for file in self.files})
        earlier = self.cache.entries("nodes", self._nodes_key)
        is_known = any(entry.facts["files"] == identities for entry in earlier)
        if is_known or len(self.files) < 2 or not self.can_leave_out_files:
            return
        labels, split = rows.labels, rows.first_target
        labels = labels if labels.dtype == pl.Int64 else labels.cast(pl.String)
        sides = [labels] if split is None else [labels[:split], labels[split:]]
        witness = witness_of(self.files[-1].source.digest())
        with self.cache.draft("nodes", self._nodes_key, witness, unique=True) as draft:
            parts = [draft.add_frame(side.to_frame()) for side in sides]
            draft.finish({"files": identities, "sides": parts})
        self.cache.remove(
            [old for old in earlier if set(old.facts["files"]).intersection(identities)]
        )

    def _collect(self, collector: Collector, loaded: list[bool]) -> None:
        space, files = self._space, list(zip(self.files, loaded, strict=True))
        places = [
            (file, at) for file, is_loaded in files if is_loaded for at in range(len(file.outlines))
        ]
        batches = space.threads.map(lambda place: self._batch(*place), places)
        total = sum(file.outlines[at].rows for file, at in places)
        with space.monitor.phase("reading the cache", total) as advance:
            for file, is_loaded in files:
                for outline in file.outlines:
                    if is_loaded:
                        collector.append(next(batches))
                        space.spills.trim()
                        advance(outline.rows)
                    else:
                        collector.note(outline)

    def _batch(self, file: ParsedFile, number: int) -> ParsedBatch:
        batch = file.batch(number)
        if self.can_leave_out_files:
            return batch
        rows, inside = within_window(batch.rows, self._parser.style, self.options)
        extras = None if batch.extras is None else batch.extras.filter(inside)
        return ParsedBatch(rows, batch.label_types, extras)

    def _include_nodes(self, collector: Collector, loaded: list[bool]) -> None:
        covered: set[str] = set()
        if (known := self._known_nodes()) is not None:
            covered = set(known.facts["files"])
            sides = [known.frame(part).to_series() for part in known.facts["sides"]]
            for span in self._space.batches.spans(max(map(len, sides))):
                collector.nodes.include([Labels(side[span]) for side in sides])
        for file, is_loaded in zip(self.files, loaded, strict=True):
            # Binary ids must be seen to be spelled in one way throughout.
            if not is_loaded and (file.identity not in covered or file.has_binary_ids):
                for sides_of_batch in file.labels():
                    collector.nodes.include(sides_of_batch)

    def _known_nodes(self) -> Entry | None:
        """Those of an earlier input that is a part of this one."""
        identities = {file.identity for file in self.files}
        entries = self.cache.entries("nodes", self._nodes_key)
        within = [entry for entry in entries if identities.issuperset(entry.facts["files"])]
        return max(within, key=lambda entry: len(entry.facts["files"]), default=None)
