"""Rolling windows against one `chains`, and `centrality` against `paths --all-pairs`."""

import argparse
from pathlib import Path

import polars as pl
from harness import poisson, tempreach

from tempreach.options.choices import WALK_KINDS

WINDOWS = 60


def windows(nodes: int, *flags: object) -> None:
    path = poisson(10_000_000, nodes)
    span = (
        pl.scan_parquet(path).select(pl.col("time").max() - pl.col("time").min()).collect().item()
    )
    question = ["chains", path, "--directed", *flags]
    every = 0.9 * span / (WINDOWS - 0.5)
    whole = tempreach(*question)
    rolling = tempreach(*question, "--window", f"{span / 10:.6f}", "--every", f"{every:.6f}")
    count = rolling.report["result_rows"] // rolling.report["nodes"]
    print(f"chains on 10 million events and {nodes:,} nodes", *flags, f"\n  whole: {whole}")
    print(f"  {count} windows of a tenth: {rolling}; {rolling.wall / whole.wall:.1f}x")


def centralities(messages: Path) -> None:
    reading = [messages, "--directed", "--source", 1, "--target", 2, "--time", 3]
    paths = tempreach("paths", *reading, "--all-pairs", repeats=3)
    print(f"{paths.report['events']:,} events on {paths.report['nodes']:,} nodes: paths {paths}")
    for measure in ("closeness", "betweenness"):
        for walks in WALK_KINDS:
            asked = ["--measure", measure, "--walks", walks]
            run = tempreach("centrality", *reading, *asked, repeats=3)
            print(f"  {measure}, {walks}: {run}; {run.wall / paths.wall:.2f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--messages", type=Path, help="rows of source, target and time, such as SNAP's CollegeMsg"
    )
    given = parser.parse_args()
    windows(12_000)
    windows(200_000, "--precision", 10)
    centralities(given.messages or poisson(60_000, 1900))


if __name__ == "__main__":
    main()
