"""The random networks that `generate` can make."""

import math
import os
from pathlib import Path

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.choices import (
    DEFAULT_BRANCHING,
    DEFAULT_EXPONENT,
    GAP_KINDS,
    GRAPH_KINDS,
    PROCESS_HOSTS,
)
from tempreach.options.questions import require_choice, require_seed
from tempreach.options.reading import ReadOptions

MAX_GENERATED_NODES = 10**9
_MOST_EVENTS = 5e14
#: Processes are numbered in 32 bits.
_MOST_PROCESSES = 4 * 10**9
#: Beyond this, a Hawkes process would take too many events to forget how it started.
_MOST_REMEMBERED_EVENTS = 10_000
_LEAST_LATTICE_SIDE = 3


@frozen
class PoissonModel:
    nodes: int
    degree: float
    duration: float
    rate: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        _require_graph_size(self.nodes, self.degree)
        _require_amounts(self.duration, self.rate)
        _require_few_enough(self.nodes * self.degree / 2 * self.duration * self.rate)
        require_seed(self.seed)


@frozen
class RandomGraph:
    kind: str
    nodes: int
    degree: float

    def __post_init__(self) -> None:
        nodes, degree = self.nodes, self.degree
        _require_graph_size(nodes, degree)
        if self.kind == "regular" and (degree % 1 or nodes * degree % 2):
            raise UsageError(
                f"no regular graph has {nodes:,} nodes of degree {degree:g}; --degree must be "
                "whole, and it or --nodes even"
            )
        if self.kind == "barabasi-albert" and degree < 2:
            raise UsageError(
                f"each new node brings a link, so --degree {degree:g} must be 2 or more"
            )
        if self.kind == "lattice":
            lattice_side(nodes, degree)


@frozen
class GraphFile:
    path: Path
    reading: ReadOptions


def parse_graph(
    graph: str | os.PathLike[str], nodes: int | None, degree: float | None, reading: ReadOptions
) -> RandomGraph | GraphFile:
    if graph in GRAPH_KINDS:
        if nodes is None or degree is None:
            raise UsageError(f"--graph {graph} needs --nodes and --degree")
        for name, value in vars(reading).items():
            if value != getattr(ReadOptions(), name):
                raise UsageError(f"--{name} is for a graph in a file, not for --graph {graph}")
        return RandomGraph(str(graph), nodes, degree)
    if str(graph) != "-" and not Path(graph).exists():
        raise UsageError(f"--graph {graph} is neither a file nor one of {', '.join(GRAPH_KINDS)}")
    if nodes is not None or degree is not None:
        raise UsageError(f"{graph} has its own nodes and links; leave out --nodes and --degree")
    return GraphFile(Path(graph), reading)


def lattice_side(nodes: int, degree: float) -> int:
    if not degree or degree % 2:
        raise UsageError(
            f"a lattice has no --degree {degree:g}; give 2 for a ring, 4 for a square grid, "
            "6 for a cubic one, and so on"
        )
    dimensions = int(degree) // 2
    side = max(round(nodes ** (1 / dimensions)), _LEAST_LATTICE_SIDE)
    if dimensions > math.log(MAX_GENERATED_NODES, _LEAST_LATTICE_SIDE):
        raise UsageError(f"a lattice of --degree {degree:g} has too many nodes; lower the degree")
    if side**dimensions != nodes:
        raise UsageError(
            f"a lattice of degree {degree:g} has {dimensions} equal sides, which {nodes:,} nodes "
            f"do not fill; give --nodes {side**dimensions}"
        )
    return side


@frozen
class Gaps:
    """The kind of process. A parameter that is None takes its default."""

    kind: str = "exponential"
    exponent: float | None = None
    branching: float | None = None
    decay: float | None = None

    def __post_init__(self) -> None:
        require_choice(self.kind, GAP_KINDS, "--gaps")
        for name, kind in (("exponent", "power-law"), ("branching", "hawkes"), ("decay", "hawkes")):
            if getattr(self, name) is not None and self.kind != kind:
                raise UsageError(f"--{name} applies to --gaps {kind}, not to {self.kind}")
        if self.exponent is not None and not 2 < self.exponent < math.inf:
            raise UsageError(
                f"--exponent must be above 2 for gaps to have a mean, not {self.exponent}"
            )
        if self.branching is not None and not 0 <= self.branching < 1:
            raise UsageError(f"--branching must be from 0 to below 1, not {self.branching}")
        if self.decay is not None and not 0 < self.decay < math.inf:
            raise UsageError(f"--decay must be a finite number above 0, not {self.decay}")

    def parameters(self, rate: float) -> dict[str, float]:
        if self.kind == "hawkes":
            branching = DEFAULT_BRANCHING if self.branching is None else self.branching
            return {"branching": branching, "decay": self.decay or rate}
        return {"exponent": self.exponent or DEFAULT_EXPONENT} if self.kind == "power-law" else {}


@frozen
class ActivationModel:
    graph: RandomGraph | GraphFile
    gaps: Gaps
    duration: float
    rate: float = 1.0
    on: str = "links"
    seed: int = 0

    def __post_init__(self) -> None:
        _require_amounts(self.duration, self.rate)
        require_choice(self.on, PROCESS_HOSTS, "--on")
        require_seed(self.seed)
        object.__setattr__(self, "seed", int(self.seed))  # numpy's integers would overflow
        if self.gaps.kind == "hawkes":
            given = self.gaps.parameters(self.rate)
            if self.rate > _MOST_REMEMBERED_EVENTS * given["decay"] * (1 - given["branching"]):
                raise UsageError(
                    "this Hawkes process would take too long to become stationary; "
                    "lower --branching or raise --decay"
                )

    def require_feasible(self, processes: int) -> None:
        if processes > _MOST_PROCESSES:
            raise UsageError(f"there can be at most {_MOST_PROCESSES:,} {self.on}")
        _require_few_enough(processes * self.duration * self.rate)


def _require_graph_size(nodes: int, degree: float) -> None:
    if not 2 <= nodes <= MAX_GENERATED_NODES:
        raise UsageError(f"--nodes must be from 2 to {MAX_GENERATED_NODES:,}, not {nodes}")
    if not 0 <= degree <= nodes - 1:
        raise UsageError(f"--degree must be from 0 to {nodes - 1:,}, not {degree}")


def _require_amounts(duration: float, rate: float) -> None:
    for flag, value in (("--duration", duration), ("--rate", rate)):
        if not 0 <= value < math.inf:
            raise UsageError(f"{flag} must be a finite number of 0 or more, not {value}")


def _require_few_enough(events: float) -> None:
    if events > _MOST_EVENTS:
        raise UsageError("that would be over 10^14 events; lower --duration or --rate")
