"""Telling a feed from other input, and opening its files, in a zip archive or in a folder."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath

from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.io.read.bytes.folders import FEED_FILES, STOP_TIMES
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.bytes.stream import ZIP_FAILURES, ZIP_STARTS, Stream, damaged, guarded
from tempreach.options.reading import ReadOptions


@frozen
class Feed:
    name: str
    #: The archive, or else the files of the folder.
    sources: list[Input]
    #: By its name in the standard, each file that is there: itself, or its entry in the archive.
    members: dict[str, Input | zipfile.ZipInfo]

    @property
    def main_source(self) -> Input:
        """The one that holds the halts."""
        member = self.members[STOP_TIMES]
        return member if isinstance(member, Input) else self.sources[0]

    def place(self, name: str) -> str:
        """A file as messages name it."""
        return f"{self.name}/{name}"

    def size(self, name: str) -> int | None:
        member = self.members[name]
        return member.size if isinstance(member, Input) else member.file_size

    @contextmanager
    def opened(self, name: str) -> Iterator[Stream]:
        member = self.members[name]
        if isinstance(member, Input):
            with member.opened() as file:
                yield Stream(partial(member.read, file))
            return
        with self.sources[0].opened() as file, ExitStack() as stack:
            with _unpacking(self.name):
                archive = stack.enter_context(zipfile.ZipFile(file))
                unpacked = stack.enter_context(archive.open(member))
            yield guarded(unpacked.read, "zip", self.name, zipfile.BadZipFile)


def find_feed(sources: list[Input], options: ReadOptions) -> Feed | None:
    """None for other input, which must then have been given no option that is only for feeds."""
    main = next((source for source in sources if source.path.name == STOP_TIMES), None)
    # Without --date, a stop_times.txt all by itself is a table like any other.
    if main is not None and (len(sources) > 1 or options.date is not None):
        return _in_folder(main, sources)
    if len(sources) == 1 and sources[0].is_file and (feed := _in_archive(sources[0])):
        return feed
    refuse_feed_options(sources[0].name if len(sources) == 1 else "this input", options)
    return None


def refuse_feed_options(name: str, options: ReadOptions) -> None:
    """For an input that is no feed."""
    for flag, given, advice in (
        ("--date", options.date, "--since and --until"),
        ("--walk", options.walk, "--transfers"),
    ):
        if given is not None:
            raise UsageError(
                f"{flag} is for one GTFS feed, a zip file or a folder with {STOP_TIMES}, which "
                f"{name} is not; other events take {advice}"
            )


def _in_folder(main: Input, sources: list[Input]) -> Feed:
    folder = main.path.parent
    if stranger := next((source for source in sources if source.path.parent != folder), None):
        raise DataError(
            f"{folder} is a GTFS feed, and {stranger.name} is no part of it; give one feed as the "
            "only input"
        )
    name = main.name.removesuffix(STOP_TIMES).rstrip("/") or "."
    return Feed(name, sources, {source.path.name: source for source in sources})


def _in_archive(source: Input) -> Feed | None:
    entries = []
    with source.opened() as file, _unpacking(source.name):
        if file.read(4) in ZIP_STARTS:
            entries = zipfile.ZipFile(file).infolist()
    by_folder: dict[PurePosixPath, dict[str, Input | zipfile.ZipInfo]] = {}
    for entry in entries:
        path = PurePosixPath(entry.filename.replace("\\", "/"))
        if path.name.lower() in FEED_FILES:
            by_folder.setdefault(path.parent, {})[path.name.lower()] = entry
    folders = [folder for folder, members in by_folder.items() if STOP_TIMES in members]
    if len(folders) > 1:
        raise DataError(
            f"{source.name} holds {len(folders)} GTFS feeds, such as {str(folders[0])!r} and "
            f"{str(folders[1])!r}; unpack it and name the folder of one"
        )
    return Feed(source.name, [source], by_folder[folders[0]]) if folders else None


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except ZIP_FAILURES as error:
        raise damaged(name, "zip", error) from error
