"""How much memory a task of each kind of stage should ask for.

These are generous reckonings, not limits. A task keeps under whatever it is given, with more passes
and temporary files if need be, and says how much it wants if that is still too little.
"""

from collections.abc import Callable

from tempreach.cli.submit.line import CommandLine
from tempreach.frozen import frozen
from tempreach.options.questions import SizeOptions
from tempreach.runtime.sizes import MIB

#: The interpreter, the libraries, and batches of a size that works well.
_BASE = 768 * MIB
#: A run keeps a third of its cap for batches, arrays and margins.
_HEADROOM = 1.5
_BYTES_PER_NODE, _PLANNER_BYTES_PER_NODE = 64, 192
_BYTES_PER_LIST = 512
#: For work that takes what it gets, and would go through more passes with less.
_AMPLE = 2048 * MIB
_MANY_NODES, _ROWS_PER_NODE = 250_000, 32


@frozen
class JobSize:
    rows: int
    nodes: int
    #: The most that are alive at once, where a plan has shown it.
    components: int | None = None

    @classmethod
    def guessed(cls, rows: int) -> "JobSize":
        """Before the events are read."""
        return cls(rows, min(2 * rows, max(rows // _ROWS_PER_NODE, _MANY_NODES)))

    @property
    def alive(self) -> int:
        return self.nodes if self.components is None else self.components


#: The bytes that grow with the job, from its command line, its size and the stage's tasks.
Need = Callable[[CommandLine, JobSize, int], int]


def memory_to_ask(need: Need, line: CommandLine, size: JobSize, tasks: int) -> int:
    return _BASE + int(_HEADROOM * need(line, size, tasks))


def to_parse(line: CommandLine, size: JobSize, tasks: int) -> int:
    return 0


def to_copy(line: CommandLine, size: JobSize, tasks: int) -> int:
    return size.rows // 16  # the footer, or the tables that find values in packed columns


def for_nodes(line: CommandLine, size: JobSize, tasks: int) -> int:
    return to_copy(line, size, tasks) + _BYTES_PER_NODE * size.nodes * 4


def to_prepare(line: CommandLine, size: JobSize, tasks: int) -> int:
    # Waiting steps may take a sixteenth of the cap, and sorting works best with some room too.
    room = min(8 * size.rows, _AMPLE)
    return for_nodes(line, size, tasks) + _PLANNER_BYTES_PER_NODE * size.nodes + room


def to_count(line: CommandLine, size: JobSize, tasks: int) -> int:
    return for_nodes(line, size, tasks) + _BYTES_PER_LIST * size.alive


def to_merge(line: CommandLine, size: JobSize, tasks: int) -> int:
    sizing = line.typed(SizeOptions.parse)
    if sizing.chance.runs or sizing.counting.exact:
        return to_sweep(line, size, tasks)
    # Counters have tasks of their own, or else take turns.
    counters = len(set(sizing.counting.measures) - {"lifetime"}) * len(sizing.directions)
    width = _sketch_bytes(sizing.counting.precision) * min(counters, tasks) // tasks
    return 8 * size.nodes + size.alive * (64 + width)


def to_sweep(line: CommandLine, size: JobSize, tasks: int) -> int:
    counting = line.typed(SizeOptions.parse).counting
    sketched = len(set(counting.measures) - {"lifetime"})
    width = size.rows // 8 if counting.exact else _sketch_bytes(counting.precision)
    sketches = sketched * size.alive * width
    sketches = min(sketches, 4 * _AMPLE) if counting.exact else sketches
    return to_prepare(line, size, tasks) + sketched * _BYTES_PER_LIST * size.alive + sketches


def to_reach(line: CommandLine, size: JobSize, tasks: int) -> int:
    precision = line.flags["precision"]
    width = size.nodes // 8 if precision is None else min(2**precision, size.nodes // 8)
    sketches = min(2 * size.nodes * (64 + width // tasks), 4 * _AMPLE + 256 * size.nodes)
    return to_prepare(line, size, tasks) + _BYTES_PER_LIST * size.nodes + sketches


def to_search(line: CommandLine, size: JobSize, tasks: int) -> int:
    """All events are held as one block, in the quarter of the cap that arrays may take."""
    return for_nodes(line, size, tasks) + 64 * size.rows + min(4096 * size.nodes, _AMPLE)


def _sketch_bytes(precision: int) -> int:
    """Nodes get bits instead of registers while these take no more than a byte a register."""
    return 1 << precision
