"""What one run may use, decided once and handed to everything that it calls."""

import os
from numbers import Integral
from pathlib import Path

from tempreach.errors import ResourceError, UsageError
from tempreach.runtime import limits
from tempreach.runtime.arrays import ScratchArrays
from tempreach.runtime.batches import Batches
from tempreach.runtime.memory import MemoryCap
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.scratch import scratch_folder
from tempreach.runtime.sizes import MIB, format_size, parse_size, too_little_memory
from tempreach.runtime.spills import Spills
from tempreach.runtime.threads import Threads

# The interpreter, the libraries, and one thread's batches.
_LEAST_MEMORY = 256 * MIB
_MEMORY_PER_THREAD = 96 * MIB
_BATCH_BYTES_PER_ROW = 256


class Workspace:
    def __init__(
        self,
        threads: int | None = None,
        memory: str | int | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        monitor: Monitor | None = None,
        cache: str | os.PathLike[str] | None = None,
    ) -> None:
        if threads is not None and (not isinstance(threads, Integral) or threads < 1):
            raise UsageError(f"--threads must be 1 or more, not {threads!r}")
        limit = _memory_limit(memory)
        count = min(threads or limits.allowed_threads(), limit // _MEMORY_PER_THREAD)
        rows = min(1 << 19, limit // count >> 12)

        self.monitor = monitor or Monitor()
        #: The folder for what later runs can reuse.
        self.cache = None if cache is None else Path(cache)
        self.threads = Threads(count)
        self.spills = Spills(scratch_folder(temp_dir, limit), limit, self.monitor)
        self.batches = Batches(rows, self.spills)
        self.arrays = ScratchArrays(min(limit // 4, (limit - _LEAST_MEMORY) // 2), self.spills)
        self.memory = MemoryCap(limit, _BATCH_BYTES_PER_ROW * rows * count, self.spills)


def _memory_limit(asked: str | int | None) -> int:
    limit = limits.allowed_memory() if asked is None else parse_size(asked)
    if asked is None and limit < _LEAST_MEMORY:
        raise ResourceError(
            f"too little memory: the machine, the cgroup and SLURM leave {format_size(limit)} "
            f"free, and even the smallest run takes {format_size(_LEAST_MEMORY)}; ask for more, "
            "or wait until other processes have ended"
        )
    if (ulimit := limits.ulimit()) is not None:
        limit = min(limit, ulimit - limits.UNUSED_ADDRESS_SPACE)
    if limit < _LEAST_MEMORY:
        raise too_little_memory(limit, _LEAST_MEMORY, "even the smallest run")
    return limit
