"""System calls that Python lacks."""

import os
from pathlib import Path

from tempreach.core.base.native import lib


def exchange_paths(one: Path, other: Path) -> bool:
    return bool(lib.tr_exchange_paths(os.fsencode(one), os.fsencode(other)))


def share_one_heap() -> None:
    lib.tr_share_one_heap()
