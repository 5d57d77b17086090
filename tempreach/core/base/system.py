"""System calls that Python lacks."""

import os
import sys
from pathlib import Path

from tempreach.core.base.native import lib


def exchange_paths(one: Path, other: Path) -> bool:
    return bool(lib.tr_exchange_paths(os.fsencode(one), os.fsencode(other)))


def memory_footprint() -> int:
    """0 where the core has no way to ask."""
    return int(lib.tr_memory_footprint())


def share_one_heap() -> None:
    lib.tr_share_one_heap()


def return_free_memory() -> None:
    """What the allocators keep for later counts against a memory cap."""
    if pyarrow := sys.modules.get("pyarrow"):
        pyarrow.default_memory_pool().release_unused()
    lib.tr_return_free_memory()
