"""Uneven data against even data, and networks of the size of the paper's transport data."""

from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl
from harness import cached, tempreach, trips

EVENTS, NODES, SPAN = 6_000_000, 100_000, 10**12
#: Each node has about ten events within this.
LONG_WAIT = 10 * SPAN * NODES // (2 * EVENTS)
DELAYED = ["--directed", "--end", "end"]


def network(change: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    draw = np.random.default_rng(0)
    source, target = draw.integers(NODES, size=(2, EVENTS))
    time = draw.integers(SPAN, size=EVENTS)
    return change(pl.DataFrame({"source": source, "target": target, "time": time})).sort("time")


def replacing(column: str, one_in: int, value: int) -> Callable[[pl.DataFrame], pl.DataFrame]:
    chosen = pl.int_range(pl.len()) % one_in == 0
    return lambda frame: frame.with_columns(
        pl.when(chosen).then(value).otherwise(column).alias(column)
    )


def in_bursts(frame: pl.DataFrame) -> pl.DataFrame:
    """Trains of 20 events on a link, with heavy-tailed gaps."""
    gaps = np.minimum(np.random.default_rng(1).pareto(0.8, (EVENTS // 20, 20)) * 1e5, SPAN / 100)
    trains = frame.gather_every(20)[np.arange(EVENTS) // 20]
    return trains.with_columns(pl.col("time") + gaps.cumsum(axis=1).astype(np.int64).ravel())


def delayed(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        end=pl.col("time") + np.random.default_rng(1).integers(LONG_WAIT // 10, size=EVENTS)
    )


def main() -> None:
    shapes = {
        "even": (lambda frame: frame, []),
        "a hub in a third of the events": (replacing("source", 3, 0), []),
        "a million events at one instant": (replacing("time", 6, SPAN // 2), []),
        "bursty": (in_bursts, []),
        "directed and delayed": (delayed, DELAYED),
    }
    print(f"{EVENTS:,} events on {NODES:,} nodes, P=10, δt of ten events a node")
    even = None
    for number, (name, (change, flags)) in enumerate(shapes.items()):
        path = cached(f"shape-{number}.parquet", partial(network, change))
        run = tempreach("estimate", path, "--dt", LONG_WAIT, "--precision", 10, *flags)
        even = even or run
        steps = run.report["steps"] / EVENTS
        print(f"  {name}: {run}; {run.wall / even.wall:.2f}x; {steps:.2f} steps an event")

    transport = {
        "664,138 trips on 6,858 stops": ((664_138, 6858, 86400, 30, 300), "60 s", "59 min"),
        "180,112 flights on 279 airports": (
            (180_112, 279, 864_000, 1800, 21600),
            "17 s",
            "235 min",
        ),
    }
    for name, (model, *published) in transport.items():
        path = cached(f"trips-{model[0]}.parquet", partial(trips, *model))
        for dt, paper in zip(("271", "inf"), published, strict=True):
            run = tempreach("estimate", path, "--dt", dt, "--precision", 14, *DELAYED)
            print(f"{name}, P=14, δt = {dt}: {run}; the paper, on its real data: {paper}")


if __name__ == "__main__":
    main()
