from typing import Any

import numpy as np
import polars as pl

from tempreach.analysis.paths.find import find_paths
from tempreach.io.read.load import load_events
from tempreach.model.events import Events
from tempreach.options.paths import PathOptions
from tempreach.options.questions import WHOLE, Shard
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace


def events_of(frame: pl.DataFrame, **reading: Any) -> Events:
    space = Workspace(threads=1)
    return load_events(frame, ReadOptions(**reading), space)


def paths(
    events: Events, space: Workspace | None = None, shard: Shard = WHOLE, **given: Any
) -> pl.DataFrame:
    question = PathOptions.parse(**{"all_pairs": "sources" not in given, **given})
    return find_paths(events, question, space or Workspace(threads=1), shard).collect()


def random_frame(nodes: int, count: int, span: int, longest: int) -> pl.DataFrame:
    rng = np.random.default_rng(nodes)
    source, target = rng.integers(nodes, size=(2, count))
    time = rng.integers(span, size=count)
    end = time + rng.integers(longest + 1, size=count)
    return pl.DataFrame({"source": source, "target": target, "time": time, "end": end})
