"""Times `tempreach paths` against Simard's published times and against TGLib.

Only the computation is timed, on both sides: from events in memory to results in memory. Ratios
use our CPU time, summed over the threads, since both rivals use one thread.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from harness import peer_python

from tempreach.analysis.paths.find import find_paths
from tempreach.io.read.load import load_events
from tempreach.model.events import Events
from tempreach.options.paths import PathOptions
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

TGLIB_PACKAGE = "tglib-python==1.0.2"
NODES, EVENTS = 2_000, 1_000_000

# Runs in TGLib's own interpreter.
TGLIB_PROGRAM = """
import json, sys, time, tglib

edges = tglib.load_ordered_edge_list(sys.argv[1], True)
number, interval = edges.getNodeMap(), edges.getTimeInterval()
sources = json.loads(sys.argv[2])
began = time.process_time()
latencies = [tglib.minimum_durations(edges, number[s], interval) for s in sources]
seconds = (time.process_time() - began) / len(sources)
rows = []
for source, latency in zip(sources, latencies):
    hops = tglib.minimum_hops(edges, number[source], interval)
    arrival = tglib.earliest_arrival_times(edges, number[source], interval)
    rows += [
        (source, target, hops[k], latency[k], arrival[k])
        for target, k in sorted(number.items())
        if target != source and latency[k] <= interval[1] - interval[0]
    ]
print(json.dumps({"seconds": seconds, "rows": rows}))
"""


class Timing(NamedTuple):
    cpu: float
    wall: float
    result: pl.DataFrame

    def __str__(self) -> str:
        return f"{len(self.result):,} rows in {self.cpu:.4f} s of CPU ({self.wall:.4f} s elapsed)"


def load(frame: pl.DataFrame, space: Workspace, **reading: Any) -> Events:
    return load_events(frame, ReadOptions(**reading), space)


def measure(events: Events, space: Workspace, repeats: int, **given: Any) -> Timing:
    """The median run, by CPU time."""
    question, timings = PathOptions.parse(**given), []
    for _ in range(repeats):
        cpu, wall = time.process_time(), time.perf_counter()
        result = find_paths(events, question, space).collect()
        timings.append(Timing(time.process_time() - cpu, time.perf_counter() - wall, result))
    return sorted(timings, key=lambda timing: timing.cpu)[repeats // 2]


def simard_stream(nodes: int, lasting: bool) -> pl.DataFrame:
    """G(n, 0.7), with each edge at one of 8 instants, or during a random part of [0, 10]."""
    rng = np.random.default_rng(nodes)
    pairs = np.array(np.triu_indices(nodes, 1))
    source, target = pairs[:, rng.random(pairs.shape[1]) < 0.7]
    frame = pl.DataFrame({"source": source, "target": target})
    if not lasting:
        return frame.with_columns(time=rng.integers(8, size=len(frame)))
    start = rng.uniform(0, 10, len(frame))
    return frame.with_columns(time=start.round(9), end=rng.uniform(start, 10).round(9))


def against_simard(space: Workspace) -> None:
    print("Simard's Table 2, all pairs. The paper used other hardware: a 2.6 GHz Core i7.")
    events = load(simard_stream(165, lasting=False), space)
    timing = measure(events, space, 5, all_pairs=True, min_wait=0)
    as_links = measure(events, space, 1, all_pairs=True, present_until="time")
    if not timing.result.equals(as_links.result):
        sys.exit("links of zero length disagree with events that chain at one instant")
    print(f"  165 nodes, 8 instants: {timing}; paper 52.12 s; {52.12 / timing.cpu:,.0f}x")
    for nodes, published, kind in ((70, 1248.19, "paper"), (200, 127642.88, "extrapolated")):
        events = load(simard_stream(nodes, lasting=True), space, end="end")
        timing = measure(events, space, 3, all_pairs=True, present_until="end")
        ratio = published / timing.cpu
        print(f"  {nodes} nodes, lasting links: {timing}; {kind} {published:,} s; {ratio:,.0f}x")


def run_tglib(python: Path, frame: pl.DataFrame, sources: list[int]) -> tuple[float, list[Any]]:
    """Seconds a source, and rows of source, target, distance, latency and earliest arrival."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "events.txt"
        frame.write_csv(path, separator=" ", include_header=False)
        command = [str(python), "-c", TGLIB_PROGRAM, str(path), json.dumps(sources)]
        answer = json.loads(subprocess.check_output(command).splitlines()[-1])
    return answer["seconds"], [tuple(row) for row in answer["rows"]]


def against_tglib(space: Workspace, python: Path, sample: int) -> None:
    print(f"TGLib's minimum_durations, {EVENTS:,} directed events on {NODES:,} nodes.")
    rng = np.random.default_rng(0)
    source = rng.integers(NODES, size=EVENTS)
    target = (source + rng.integers(1, NODES, size=EVENTS)) % NODES
    start = np.sort(rng.integers(EVENTS, size=EVENTS))
    frame = pl.DataFrame({"source": source, "target": target, "time": start})
    frame = frame.with_columns(delay=1)
    sources = np.linspace(0, NODES - 1, min(sample, NODES), dtype=int).tolist()
    seconds, rows = run_tglib(python, frame, sources)
    print(f"  TGLib: {seconds:.4f} s a source, over {len(sources):,} of them")

    # In TGLib a hop may leave at the instant when the one before arrives.
    events = load(frame, space, delay="delay", directed=True)
    single = measure(events, space, 5, sources=sources[:1], min_wait=0)
    print(f"  one source: {single}; {seconds / single.cpu:.1f}x")
    every = measure(events, space, 1, all_pairs=True, min_wait=0)
    print(
        f"  all pairs: {every}; TGLib {seconds * NODES:.0f} s; {seconds * NODES / every.cpu:.0f}x"
    )
    shared = every.result.select("source", "target", "distance", "latency", "earliest_arrival")
    if shared.filter(pl.col("source").is_in(sources)).rows() != rows:
        sys.exit("the results disagree with TGLib's")
    print(f"  distance, latency and earliest arrival agree for all {len(rows):,} pairs compared")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["simard", "tglib"], help="run one of the two parts")
    parser.add_argument("--threads", type=int, default=1, help="our threads (default: 1)")
    parser.add_argument("--python", help="a Python 3.10 for TGLib (default: from PATH or pyenv)")
    parser.add_argument(
        "--sample",
        type=int,
        default=20,
        help="sources to time TGLib on, and scale up (default: 20)",
    )
    given = parser.parse_args()
    space = Workspace(given.threads)
    if given.only != "tglib":
        against_simard(space)
    if given.only != "simard":
        against_tglib(
            space, peer_python("3.10", TGLIB_PACKAGE, "tglib", given.python), given.sample
        )


if __name__ == "__main__":
    main()
