"""Each null model against reticula 0.13, and a replica of `sweep --null` against a plain sweep."""

import argparse
from functools import partial
from pathlib import Path

import polars as pl
from harness import SCRIPTS, cached, peer_python, poisson, process, tempreach, timed

from tempreach import load, shuffle
from tempreach.options.choices import NULL_MODELS

TICKS_PER_UNIT = 100_000
#: reticula is stopped after this, and its ratio is then a lower bound.
MOST_SECONDS = 30
#: From below the threshold of the random model to far above it. With the 20 or more values that a
#: sweep usually has, the shuffle would be a smaller share of a replica.
WAITS = ",".join(str(round(dt * TICKS_PER_UNIT)) for dt in (0.03, 0.06, 0.1, 0.3))


def edge_list(events: int) -> Path:
    """With integer times, and 100 events for each node."""

    def make() -> pl.DataFrame:
        frame = pl.read_parquet(poisson(events, events // 100))
        return frame.with_columns((pl.col("time") * TICKS_PER_UNIT).cast(pl.Int64))

    return cached(f"ticks-{events}.txt", make, separator=" ", include_header=False)


def compare_shuffles(path: Path, models: list[str]) -> None:
    """Both sides start from a network that they have read, and end with the shuffled events."""
    python = peer_python("3.12", "reticula==0.13.*", "reticula")
    shared = [model for model in models if model != "timestamp"]  # which reticula lacks
    output = process(
        python, SCRIPTS / "reticula_peer.py", "shuffle", path, MOST_SECONDS, *shared
    ).output
    theirs = dict(zip(shared, map(float, output.split()), strict=True))
    network = load(path, source=1, target=2, time=3, undirected=True)
    print("Shuffling, without reading or writing")
    for model in models:
        own = timed(partial(shuffle, network, model), repeats=1)
        peer = (
            f", reticula {theirs[model]:.2f} s: {theirs[model] / own:.1f}x"
            if model in theirs
            else ""
        )
        print(f"  {model}: {own:.2f} s{peer}")


def compare_sweeps(path: Path, models: list[str]) -> None:
    sweep = ["sweep", path, "--source", 1, "--target", 2, "--time", 3, "--dt", WAITS]
    plain = tempreach(*sweep)
    print(f"A plain sweep of δt = {WAITS}: {plain}")
    for model in models:
        run = tempreach(*sweep, "--null", model, "--replicas", 1)
        ratios = f"{run.wall / plain.wall - 1:.2f}x, {run.cpu / plain.cpu - 1:.2f}x CPU"
        print(f"  with one {model} replica: {run}; the replica costs {ratios}")


def main() -> None:
    parts = {"shuffles": compare_shuffles, "sweeps": compare_sweeps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000_000)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--models", nargs="+", choices=NULL_MODELS, default=NULL_MODELS)
    arguments = parser.parse_args()
    for name, compare in parts.items():
        if arguments.only in (None, name):
            compare(edge_list(arguments.events), arguments.models)


if __name__ == "__main__":
    main()
