"""Finding the entry of each input file, or parsing the file to make one.

How a file is read depends on two things outside it. One is the first file, whose columns carry
over. That goes into the entry's key. The other is the style of the times, such as whether the day
or the month comes first, which any earlier file may have settled. So an entry says in which style
it was read, and a file that needs the answer of a later one is put off until that is known.
"""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from tempreach.io.cache.folder import Cache, key_of, witness_of
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.cache.parsed_file import ParsedFile, Stored, store_batch, store_sample
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.first import FirstInput
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.guess.doubts.files import doubt_empty_file
from tempreach.io.read.reader import Reader, no_table, read_with_progress
from tempreach.io.read.table import InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Advance, Monitor
from tempreach.runtime.workspace import Workspace

#: These options act on rows once they are parsed, so one entry serves them all.
_ACT_LATER = ("directed", "undirected", "bipartite", "keep_duplicates", "transfers", "end_flag")
_WINDOW = ("since", "until", "past_the_window")


class FileParser:
    def __init__(
        self, sources: list[Input], options: ReadOptions, space: Workspace, cache: Cache
    ) -> None:
        self._space, self._cache, self._is_alone = space, cache, len(sources) == 1
        self.first = _first_input(sources, options, space)
        self.style = TimeStyle(zone=options.time_zone)
        # The doubt about a repeated hour is only for the rows within the window.
        parses_window = options.time_zone is not None and options.repeated_hour is None
        left_out = _ACT_LATER if parses_window else _ACT_LATER + _WINDOW
        defaults: dict[str, Any] = {name: getattr(ReadOptions(), name) for name in left_out}
        self._options = replace(options, **defaults)
        table = self.first.table
        #: Of all that decides how files are read, but for the files themselves.
        self.key = key_of(self._options, table.names, list(table.partitions), self.first.column_map)
        self._previous: InputTable | None = None
        self._topics: set[str] = set()

    def parse_all(self, sources: list[Input], settle: bool = True) -> list[ParsedFile]:
        """Without `settle`, files that are put off are left out."""
        total = sum(source.size or 0 for source in sources)
        with self._space.monitor.phase("reading", total, "B") as advance:
            keys = list(self._space.threads.map(self._key_of, sources))
            known = [self._known(*each) for each in zip(sources, keys, strict=True)]
            turns = list(zip(sources, keys, known, strict=True))
            styles, files = [], []
            for turn in turns:
                before = self.style
                files.append(self._in_turn(*turn, advance))
                styles.append({"before": _as_json(before), "after": _as_json(self.style)})
            for number, turn in enumerate(turns):
                if files[number] is None and settle:
                    files[number] = self._at_last(*turn, styles[number])
        return [file for file in files if file is not None]

    def _key_of(self, source: Input) -> str:
        source.recall_digest(self._cache.digest(source.path, source.first_status, source.digest))
        table = self.first.table
        leads_without_names = source.name == table.name and not any(table.names)
        partitions = [folder for folder in source.path.parent.parts if "=" in folder]
        place = (leads_without_names, partitions, source.path.suffixes[-2:])
        return key_of(self.key, source.digest().hex(), place)

    def _known(self, source: Input, key: str) -> ParsedFile | None:
        entry = self._cache.entry("parsed", key)
        if entry is None or (entry.facts["messages"] and entry.facts["name"] != source.name):
            return None
        return ParsedFile(source, entry, is_reused=True)

    def _in_turn(
        self, source: Input, key: str, known: ParsedFile | None, advance: Advance
    ) -> ParsedFile | None:
        """None if the file is put off."""
        if known is not None:
            style = known.facts["style"]
            is_as_before = style["before"] == _as_json(self.style)
            if is_as_before:
                self.style = _from_json(style["after"])
            if is_as_before or self._fits(known):
                advance(source.size or 0)
                return self._accepted(known) if self._fits(known) else None
        return self._parse(source, key, advance, None)

    def _at_last(
        self, source: Input, key: str, known: ParsedFile | None, in_turn: Stored
    ) -> ParsedFile | None:
        if known is not None and self._fits(known):
            return self._accepted(known)
        return self._parse(source, key, lambda _: None, in_turn)

    def _fits(self, file: ParsedFile) -> bool:
        """Whether every answer that the file was read with holds now."""
        if (used := file.facts["style"]["used"]) is None:
            return False
        now = _as_json(self.style)
        return used["zone"] == now["zone"] and all(used[key] in (None, now[key]) for key in now)

    def _parse(
        self, source: Input, key: str, advance: Advance, in_turn: Stored | None
    ) -> ParsedFile | None:
        """A file that was put off comes with the styles before and after its turn."""
        space, before = copy(self._space), self.style
        space.monitor = transcript = Transcript()
        batches: list[Stored] = []
        with self._cache.draft("parsed", key, witness_of(source.digest())) as draft:
            store = partial(store_batch, draft)
            reader = Reader(self.first, self._options, space, lambda b: batches.append(store(b)))
            reader.style, rows = self.style, 0
            with open_table(source, self._options, space, self._previous) as table:
                if table is not None:
                    self._previous = table
                    rows = read_with_progress(source, table, reader.read(table), advance)
            is_settled, self.style = reader.flush(), reader.style
            if not is_settled and in_turn is None:
                return None
            reader.settle()
            self.style = reader.style
            # What was settled for want of evidence must be settled anew, as evidence may come.
            style = in_turn or {"before": _as_json(before), "after": _as_json(self.style)}
            facts = {
                "key": key,
                "name": source.name,
                "layout": table and table.layout,
                "rows": rows,
                "style": style | {"used": _as_json(self.style) if is_settled else None},
                "messages": transcript.messages,
                "topics": sorted(reader.topics),
                "from_paths": reader.from_paths,
                "time_sample": store_sample(draft, reader.time_sample.spread),
                "order_sample": store_sample(draft, reader.order_sample),
                "batches": batches,
            }
            return self._accepted(ParsedFile(source, draft.finish(facts), is_reused=False))

    def _accepted(self, file: ParsedFile) -> ParsedFile:
        """Says what reading the file had to say, unless an earlier file said the same."""
        monitor, messages = self._space.monitor, file.facts["messages"]
        if file.facts["layout"] is None and not self._is_alone:
            doubt_empty_file(file.source.name, self._options, monitor)
        for topic, is_warning, message in messages:
            if topic not in self._topics:
                (monitor.warn if is_warning else monitor.note)(message)
        self._topics.update(file.facts["topics"], (topic for topic, *_ in messages if topic))
        if file.source.name == self.first.table.name:
            self.first.table.layout |= file.facts["layout"]
        return file


def _first_input(sources: list[Input], options: ReadOptions, space: Workspace) -> FirstInput:
    """Only its first rows are read."""
    for source in sources:
        with open_table(source, options, space) as table:
            if table is not None:
                return FirstInput(table, options, space.monitor)
    raise no_table(sources)


class Transcript(Monitor):
    """Keeps messages, each with its topic and whether it is a warning."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[tuple[str | None, bool, str]] = []
        self._topic: str | None = None

    def about(self, topic: str) -> Monitor:
        sharing = copy(self)
        sharing._topic = topic
        return sharing

    def note(self, message: str) -> None:
        self.messages.append((self._topic, False, message))

    def warn(self, message: str) -> None:
        self.messages.append((self._topic, True, message))


def _as_json(style: TimeStyle) -> Stored:
    return vars(style) | {"family": style.family and style.family.name}


def _from_json(stored: Stored) -> TimeStyle:
    fields: Stored = stored | {"family": stored["family"] and Family[stored["family"]]}
    return TimeStyle(**fields)
