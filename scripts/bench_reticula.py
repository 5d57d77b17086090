"""`estimate` and `component` against reticula 0.13, on the same text files."""

from pathlib import Path

import polars as pl
from harness import SCRIPTS, cached, peer_python, poisson, process, scratch, tempreach, timed, trips

from tempreach import exact_max
from tempreach.analysis.component import component
from tempreach.api.call import Call
from tempreach.options.questions import Roots, WaitLimits

PEER = SCRIPTS / "reticula_peer.py"
COLUMNS = ["--source", 1, "--target", 2, "--time", 3]
EDGE_LIST = {"separator": " ", "include_header": False}


def edge_list(events: int) -> Path:
    return cached(
        f"edges-{events}.txt", lambda: pl.read_parquet(poisson(events, 1024)), **EDGE_LIST
    )


def compare_estimates(python: Path, title: str, theirs: list[object], ours: list[object]) -> None:
    print(title)
    peer = process(python, PEER, *theirs)
    own = tempreach(
        "estimate", *ours, *COLUMNS, "--precision", 13, "--measure", "events", repeats=5
    )
    mean = pl.read_parquet(scratch("result.parquet"))["out_events"].mean()
    print(f"  reticula:  {peer}; mean size {float(peer.output.split()[1]):,.0f}")
    print(f"  tempreach: {own}; mean size {mean!s:.10}")
    print(
        f"  {peer.wall / own.wall:.0f}x faster ({peer.cpu / own.cpu:.0f}x by CPU time), "
        f"in {own.peak_bytes / peer.peak_bytes:.0%} of the memory"
    )


def compare_components(python: Path) -> None:
    path, dt = edge_list(1_020_000), 0.3
    columns = {"source": 1, "target": 2, "time": 3}
    row, *root = exact_max(path, dt, source=1, target=2, time=3).row(0)[:4]
    size, seconds = process(python, PEER, "cluster", path, dt, *root).output.split()

    call = Call(path, columns)  # type: ignore[arg-type]
    events, space = call.events, call.space

    def follow() -> int:
        table = component(events, WaitLimits.parse(dt), "out", Roots((row,)), "events", space)
        return int(table.facts["component_events"])

    own = timed(follow)
    print(f"One component, computation only: {follow():,} events (reticula: {int(size):,})")
    print(f"  reticula {float(seconds):.3f} s, tempreach {own:.3f} s: {float(seconds) / own:.0f}x")


def main() -> None:
    python = peer_python("3.12", "reticula==0.13.*", "reticula")
    edges = edge_list(4_000_000)
    title = "4 million undirected events, 1,024 nodes, δt = 0.1"
    compare_estimates(python, title, ["undirected", edges, 0.1], [edges, "--dt", 0.1])
    flights = cached("flights.txt", lambda: trips(60_000, 279, 3 * 86400, 1800, 21600), **EDGE_LIST)
    ours = [flights, "--dt", "inf", "--directed", "--end", 4]
    compare_estimates(python, "60,000 flights, 279 airports, no limit", ["flights", flights], ours)
    compare_components(python)


if __name__ == "__main__":
    main()
