"""What a result folder holds: our results, and whatever else its users have put there."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from tempreach.io.stored.seal import Seal, intact_seal, read_seal

RESULT_ENDING = ".parquet"


def entries(folder: Path) -> Iterator[tuple[str, os.stat_result]]:
    """Everything at any depth by its relative name, each folder before what is in it.

    Symbolic links are not followed. What vanishes meanwhile is left out.
    """
    try:
        names = sorted(path.name for path in folder.iterdir())
    except FileNotFoundError:
        return
    for name in names:
        try:
            status = (folder / name).lstat()
        except FileNotFoundError:
            continue
        yield name, status
        if stat.S_ISDIR(status.st_mode):
            yield from ((f"{name}/{inner}", found) for inner, found in entries(folder / name))


def own_seal(folder: Path, name: str, verify: bool = False) -> Seal | None:
    """The file's seal if we wrote the file under this name, and with `verify`, if it is intact."""
    path = folder / name
    try:
        if not name.endswith(RESULT_ENDING) or not stat.S_ISREG(path.lstat().st_mode):
            return None
        with path.open("rb") as file:
            seal = (intact_seal if verify else read_seal)(file.fileno())
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return None
    return seal if seal and seal.name == name else None


def result_checksums(folder: Path) -> dict[str, int | None]:
    """The checksum of each of our results, or None for one that is damaged."""
    names = [name for name, _ in entries(folder) if own_seal(folder, name)]
    seals = {name: own_seal(folder, name, verify=True) for name in names}
    return {name: seal.checksum if seal else None for name, seal in seals.items()}
