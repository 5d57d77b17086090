"""A folder with a result for each input file, which changes whole or not at all.

The new folder is put together as a draft beside the old one, and the two are then swapped. New
results are written in the draft. Whatever stays is hard-linked into it, so that it keeps its inode
and its modification time: results whose rows have not changed, and every file that is not ours. A
file is ours if its seal names it (see `tempreach.io.stored.seal`).

    with ResultFolder(Path("sizes")) as folder:
        if not folder.keep("monday.parquet"):
            monday.write_parquet(folder.path_for("monday.parquet"))
        tuesday.write_parquet(folder.path_for("tuesday.parquet"))
"""

import os
import shutil
import stat
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from tempreach.errors import UsageError
from tempreach.io.stored.folder import RESULT_ENDING, entries, own_seal
from tempreach.io.stored.seal import add_seal, checksum_of, is_whole_parquet, read_seal
from tempreach.io.write.access import copy_access, copy_inheritance
from tempreach.io.write.atomic import Draft, explained, sync_folder, uninterrupted

_COMPARED_ROWS = 1 << 16


class ResultFolder:
    """Published when its `with` block ends without an exception, unless that was done before.

    Results are named by their paths within the folder. Different threads may work on different
    results at once.
    """

    def __init__(self, path: Path, expected: Iterable[str] = ()) -> None:
        """`expected` names results to come, so that anything in their way is refused at once."""
        self.path = path
        #: For each finished result, a number that changes when the file does.
        self.checksums: dict[str, int] = {}
        #: The results that were not rewritten, and once published, those that were removed.
        self.unchanged: set[str] = set()
        self.removed: list[str] = []
        #: Where files went that were in a result's way. None unless there were any.
        self.set_aside_in: Path | None = None
        self._folder = path.resolve()
        self._unfinished: set[str] = set()
        #: For each file carried over, its inode in the old folder and that in the draft.
        self._carried: dict[str, tuple[int, int]] = {}
        self._published = False
        with explained(path):
            self._require_swappable()
            for name in expected:
                self._require_free(name)
        self._draft = Draft(path, directory=True)

    def __enter__(self) -> "ResultFolder":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._draft:
            if failure is None and not self._published:
                self.publish()

    def path_for(self, name: str) -> Path:
        """Where to write a result, as a Parquet file."""
        with explained(self.path / name):
            drafted = self._clear_place(name)
        self._unfinished.add(name)
        return drafted

    def keep(self, name: str, checksum: int | None = None) -> bool:
        """Carries an existing result over. False if it is missing or damaged, and must be written.

        Another run may have replaced the file since. To rule that out, give the entry that it had
        in `checksums`.
        """
        with explained(self.path / name):
            self._clear_place(name)
            if not own_seal(self._folder, name) or not self._carry(name):
                return False
            seal = own_seal(self._draft.path, name, verify=True)
            if seal is None or checksum not in (None, seal.checksum):
                self._clear_place(name)
                return False
        self.checksums[name] = seal.checksum
        self.unchanged.add(name)
        return True

    def finish(self, name: str) -> None:
        """Seals a written result, or drops it for the existing one if that has the same rows.

        `publish` does this for all that are left, so it is only needed to spread the work.
        """
        drafted, existing = self._draft.path / name, self._folder / name
        with explained(self.path / name):
            # A damaged file must not reach polars, which may panic at it.
            seal = own_seal(self._folder, name, verify=True)
            if seal and _have_same_rows(drafted, existing):
                spare = drafted.rename(drafted.with_name(f".{os.urandom(8).hex()}"))
                if self.keep(name, seal.checksum):
                    spare.unlink()
                    return
                spare.rename(drafted)
            with drafted.open("r+b") as file:
                self.checksums[name] = checksum_of(file.fileno())
                add_seal(file.fileno(), name, self.checksums[name])
                copy_access(existing, drafted)
                os.fsync(file.fileno())
        self._unfinished.discard(name)

    def publish(self) -> None:
        for name in sorted(self._unfinished):
            self.finish(name)
        with explained(self.path):
            found = dict(entries(self._folder))
            ours = {name for name in found if own_seal(self._folder, name)}
            self.removed = sorted(ours - self.checksums.keys())
            if not self._is_up_to_date(found):
                self._swap(found, ours)
        self._published = True

    def _is_up_to_date(self, found: dict[str, os.stat_result]) -> bool:
        in_place = all(
            name in self._carried and name in found and found[name].st_ino == self._carried[name][0]
            for name in self.checksums
        )
        return in_place and not self.removed and self._folder.exists()

    def _swap(self, found: dict[str, os.stat_result], ours: set[str]) -> None:
        for name in self.checksums:
            self._require_free(name)
        folders = [name for name, status in found.items() if stat.S_ISDIR(status.st_mode)]
        others = found.keys() - ours - set(folders)
        for name in others - self.checksums.keys():
            self._carry(name)
        # A folder goes with its last result, but one that was empty already is the user's.
        for name in set(folders) - {str(PurePosixPath(name).parent) for name in found}:
            self._make_folder(name)
        for name, status in reversed(list(entries(self._draft.path))):
            if stat.S_ISDIR(status.st_mode):
                sync_folder(self._draft.path / name)
                copy_access(self._folder / name, self._draft.path / name)
        with uninterrupted():
            self._draft.publish()
            self._empty_old_folder()

    def _empty_old_folder(self) -> None:
        """After the swap, saves what would be lost with the old folder.

        That is whatever someone else put there at the last moment, the originals of files that had
        to be copied for lack of hard links, and unreadable files that stood in a result's place.
        """
        old = self._draft.path
        try:
            for name, status in list(entries(old)):
                if not stat.S_ISDIR(status.st_mode):
                    self._save(name, status.st_ino)
        except OSError:
            # Better a stray folder than a lost file.
            self.set_aside_in = old.rename(self._name_for_setting_aside())

    def _save(self, name: str, inode: int) -> None:
        old, new = self._draft.path / name, self._folder / name
        original, carried = self._carried.get(name, (None, None))
        if inode == carried or (inode != original and own_seal(self._draft.path, name)):
            return
        if os.path.lexists(new) and (new.lstat().st_ino != carried or name in self.checksums):
            if inode != original:
                self.set_aside_in = self.set_aside_in or self._name_for_setting_aside()
                self.set_aside_in.mkdir(mode=0o700, exist_ok=True)
                _move(old, self.set_aside_in / name)
                return
            if new.lstat().st_ino != carried:
                return  # its owner has replaced it since the swap
        _move(old, new)

    def _name_for_setting_aside(self) -> Path:
        return self._folder.with_name(f"{self._folder.name}.set-aside-{os.urandom(3).hex()}")

    def _clear_place(self, name: str) -> Path:
        """Forgets what was done for a result, so that nothing is ever written through a link."""
        relative = PurePosixPath(name)
        if relative.is_absolute() or ".." in relative.parts or relative.suffix != RESULT_ENDING:
            raise ValueError(f"{name!r} is not a name for a result in a folder")
        self._require_free(name)
        self._make_folder(str(relative.parent))
        (self._draft.path / name).unlink(missing_ok=True)
        self._unfinished.discard(name)
        self.unchanged.discard(name)
        self.checksums.pop(name, None)
        self._carried.pop(name, None)
        return self._draft.path / name

    def _make_folder(self, name: str) -> None:
        if not (drafted := self._draft.path / name).is_dir():
            self._make_folder(str(PurePosixPath(name).parent))
            drafted.mkdir(exist_ok=True)
            copy_inheritance(self._folder / name, drafted)

    def _carry(self, name: str) -> bool:
        """Gives a file of the old folder the same name in the draft. False if it has vanished."""
        existing, drafted = self._folder / name, self._draft.path / name
        self._make_folder(str(PurePosixPath(name).parent))
        try:
            original = existing.lstat().st_ino
            try:
                os.link(existing, drafted, follow_symlinks=False)
            except OSError:
                shutil.copy2(existing, drafted, follow_symlinks=False)
        except FileNotFoundError:
            return False
        self._carried[name] = original, drafted.lstat().st_ino
        return True

    def _require_free(self, name: str) -> None:
        """A result may take the place of one of ours, or of a file that no one can read."""
        for above in list(PurePosixPath(name).parents)[:-1]:
            place = self._folder / above
            if place.is_symlink() or (place.exists() and not place.is_dir()):
                raise self._in_the_way(str(above))
        place = self._folder / name
        if place.is_symlink() or (place.exists() and not place.is_file()):
            raise self._in_the_way(name)
        if place.exists():
            with place.open("rb") as file:
                seal = read_seal(file.fileno())
                if is_whole_parquet(file.fileno()) and not (seal and seal.name == name):
                    raise self._in_the_way(name)

    def _in_the_way(self, name: str) -> UsageError:
        return UsageError(
            f"{self.path / name} is in the way of a result, and tempreach did not write it there; "
            "move it, or choose another folder"
        )

    def _require_swappable(self) -> None:
        if not self._folder.is_dir():
            return
        if Path.cwd().is_relative_to(self._folder):
            raise UsageError(
                f"the result folder {self.path} is replaced as a whole, so it cannot be or hold "
                "the current directory; run from outside it, or name a new folder"
            )
        device = self._folder.parent.stat().st_dev
        for name, status in [("", self._folder.stat()), *entries(self._folder)]:
            if stat.S_ISDIR(status.st_mode) and status.st_dev != device:
                raise UsageError(
                    f"the result folder is replaced as a whole, and {self.path / name} is a mount "
                    "point, which cannot be moved; name a new folder inside it"
                )


def _move(file: Path, to: Path) -> None:
    to.parent.mkdir(parents=True, exist_ok=True)
    file.replace(to)


def _have_same_rows(drafted: Path, existing: Path) -> bool:
    import polars as pl

    new, old = (
        pl.scan_parquet(path, glob=False, hive_partitioning=False) for path in (drafted, existing)
    )
    try:
        count, old_count = (frame.select(pl.len()).collect().item() for frame in (new, old))
        if count != old_count or new.collect_schema() != old.collect_schema():
            return False
        return all(
            new.slice(first, _COMPARED_ROWS)
            .collect()
            .equals(old.slice(first, _COMPARED_ROWS).collect())
            for first in range(0, count, _COMPARED_ROWS)
        )
    except (OSError, pl.exceptions.PolarsError):
        return False  # another run has replaced the existing file meanwhile
