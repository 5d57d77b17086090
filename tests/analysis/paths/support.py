from typing import Any

import numpy as np
import polars as pl

from tempreach.analysis.paths.find import find_paths
from tempreach.analysis.paths.question import PathQuestion
from tempreach.events import Events, build_events
from tempreach.io.read.load import read_rows
from tempreach.io.read.options import ReadOptions
from tempreach.options import WHOLE, Shard
from tempreach.workspace import Workspace


def events_of(frame: pl.DataFrame, **reading: Any) -> Events:
    space = Workspace(threads=1)
    return build_events(read_rows(frame, ReadOptions(**reading), space), False, space)


def paths(
    events: Events, space: Workspace | None = None, shard: Shard = WHOLE, **given: Any
) -> pl.DataFrame:
    question = PathQuestion.parse({"all_pairs": "sources" not in given, **given})
    return find_paths(events, question, space or Workspace(threads=1), shard).collect()


def random_frame(nodes: int, count: int, span: int, longest: int) -> pl.DataFrame:
    rng = np.random.default_rng(nodes)
    source, target = rng.integers(nodes, size=(2, count))
    time = rng.integers(span, size=count)
    end = time + rng.integers(longest + 1, size=count)
    return pl.DataFrame({"source": source, "target": target, "time": time, "end": end})
