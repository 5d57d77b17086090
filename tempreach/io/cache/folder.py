"""The entries of one user in one cache folder.

An entry is named KIND.KEY.SERIAL.WITNESS.RELEASE. The key is a digest of what it answers, and the
serial number tells apart several entries with one key. The witness is the digest of an input file
without which the entry is of no use. Entries of the kind `input` say where each such file lies.

There are no locks. An entry appears whole, by a rename, and is never changed afterwards. If one
run removes or replaces what another is reading, the other meets a `CacheFault` and tries again.
"""

import hashlib
import json
import os
import re
import stat
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

from tempreach.errors import UsageError
from tempreach.io.cache.entry import CacheFault, Entry, EntryDraft, faults_of
from tempreach.io.read.bytes.folders import is_walked
from tempreach.io.write.abandoned import is_abandoned
from tempreach.runtime.monitor import Monitor
from tempreach.version import VERSION

Outcome = TypeVar("Outcome")

#: Raise it with any change to what entries hold, or to the numbers that a file leads to.
_LAYOUT = 1
_KEPT_UNUSED_SECONDS = 90 * 24 * 3600
#: A file's times are this coarse at worst, so a change this soon after another may not show.
_SETTLED_AFTER_SECONDS = 2
_TRIES = 3
_NAME = re.compile(
    r"(?P<kind>[a-z]+)\.(?P<key>[0-9a-f]{32})\.[0-9a-f]+\.(?P<witness>[0-9a-f]{32})"
    r"\.(?P<release>[0-9a-f]{8})(\.(?P<draft>[0-9a-f]+-[0-9]+-[0-9a-f]+))?"
)


def key_of(*values: object) -> str:
    """A digest of JSON values. Anything else counts as its `repr`."""
    return hashlib.sha256(json.dumps(values, default=repr).encode()).hexdigest()[:32]


def with_cache(
    place: Path | None, monitor: Monitor, work: Callable[["Cache | None"], Outcome]
) -> Outcome:
    """Does the work with the cache if that can be done, and else without."""
    if place is None:
        return work(None)
    for attempt in range(_TRIES):
        try:
            cache = Cache(place, distrustful=attempt > 0)
            outcome = work(cache)
        except CacheFault as fault:
            reason = str(fault)
        else:
            cache.tidy()
            return outcome
    report_unusable(reason, monitor)
    return work(None)


def refuse_cache_among(place: Path, inputs: Sequence[str | os.PathLike[str]]) -> None:
    folders = {Path(given).resolve(): given for given in inputs if Path(given).is_dir()}
    for folder, given in folders.items():
        if place.resolve().is_relative_to(folder) and is_walked(
            place.resolve().relative_to(folder)
        ):
            raise UsageError(
                f"--cache {place} lies in the input folder {given}, and would be read as events; "
                "choose another place"
            )


def report_unusable(reason: str, monitor: Monitor) -> None:
    # The numbers are the same without a cache, so this does not end a strict run.
    monitor.show_warning(f"going on without the cache, which cannot be used: {reason}")


class Cache:
    def __init__(self, place: Path, distrustful: bool = False) -> None:
        """A `distrustful` cache checks the whole of each entry before it hands it out."""
        self._folder, self._distrustful = place / f"tempreach-{os.getuid()}", distrustful
        # polars parses the files, and knows the time zones.
        self._release = key_of(VERSION, _LAYOUT, pl.__version__)[:8]
        self._names: dict[tuple[str, str], list[str]] = defaultdict(list)
        #: The digests of this run's input files, by the keys of their paths.
        self._inputs: dict[str, str] = {}
        with faults_of(place):
            self._open_folder()
            for found in self._listing():
                if found["release"] == self._release and not found["draft"]:
                    self._names[found["kind"], found["key"]].append(found.string)

    def entries(self, kind: str, key: str) -> list[Entry]:
        """Of those that were there when the run began. Unsound ones are removed."""
        entries = []
        for path in (self._folder / name for name in self._names[kind, key]):
            entry = Entry.open(path)
            with suppress(OSError):
                if entry is None or (self._distrustful and not entry.is_intact()):
                    path.unlink()
                else:
                    os.utime(path)
                    entries.append(entry)
        return entries

    def entry(self, kind: str, key: str) -> Entry | None:
        return next(iter(self.entries(kind, key)), None)

    def draft(self, kind: str, key: str, witness: str, unique: bool = False) -> EntryDraft:
        """Unless it is `unique`, the entry replaces one with the same key and witness."""
        serial = os.urandom(6).hex() if unique else "0"
        return EntryDraft(self._folder / f"{kind}.{key}.{serial}.{witness}.{self._release}")

    def remove(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            with suppress(OSError):
                entry.path.unlink()

    def digest(self, file: Path, status: os.stat_result, hashed: Callable[[], bytes]) -> bytes:
        """That of an input file's contents. They are `hashed` unless the file is as it last was.

        The time of the last change of status counts too, since nobody can set that back.
        """
        place = str(file.absolute())
        key, known = key_of(place), None
        facts: dict[str, Any] = {
            "path": place,
            "size": status.st_size,
            "status": [status.st_ino, status.st_mtime_ns, status.st_ctime_ns],
            "settled": time.time() - status.st_ctime > _SETTLED_AFTER_SECONDS,
        }
        earlier = self.entries("input", key)
        for entry in earlier:
            if entry.facts["settled"] and facts.items() <= entry.facts.items():
                known = bytes.fromhex(entry.facts["digest"])
        digest = known or hashed()
        self._inputs[key] = witness = witness_of(digest)
        if not known:
            with self.draft("input", key, witness) as draft:
                made = draft.finish(facts | {"digest": digest.hex()})
            self.remove([entry for entry in earlier if entry.path != made.path])
        return digest

    def tidy(self) -> None:
        """Removes what no run of this release can use, and what none has used for long."""
        with suppress(OSError):
            listing = self._listing()
            witnesses = {found["witness"] for found in listing if self._names_an_input(found)}
            for found in listing:
                with suppress(OSError):
                    if self._is_useless(found, witnesses):
                        (self._folder / found.string).unlink()

    def _names_an_input(self, found: re.Match[str]) -> bool:
        if found["kind"] != "input" or found["draft"]:
            return False
        if found["key"] in self._inputs:
            return self._inputs[found["key"]] == found["witness"]
        if (entry := Entry.open(self._folder / found.string)) is not None:
            with suppress(OSError):
                if Path(entry.facts["path"]).stat().st_size == entry.facts["size"]:
                    return True
            self.remove([entry])
        return False

    def _is_useless(self, found: re.Match[str], witnesses: set[str]) -> bool:
        path = self._folder / found.string
        if found["draft"]:
            return is_abandoned(path, found["draft"])
        if found["release"] != self._release or found["witness"] not in witnesses:
            return True
        return time.time() - path.stat().st_mtime > _KEPT_UNUSED_SECONDS

    def _listing(self) -> list[re.Match[str]]:
        """Whatever has another kind of name is not ours, and is never touched."""
        return [found for path in self._folder.iterdir() if (found := _NAME.fullmatch(path.name))]

    def _open_folder(self) -> None:
        """Entries hold the user's data, and are believed, so nobody else may come near them."""
        self._folder.parent.mkdir(parents=True, exist_ok=True)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        status = self._folder.stat()
        if status.st_uid != os.getuid():
            raise CacheFault(f"{self._folder} belongs to another user")
        if status.st_mode & (stat.S_IRWXG | stat.S_IRWXO):
            self._folder.chmod(0o700)


def witness_of(digest: bytes) -> str:
    return digest[:16].hex()
