"""`--exact` and a proven `exact-max`, each against `estimate` on the same file."""

import argparse
from pathlib import Path

import polars as pl
from harness import Run, poisson, scratch, tempreach


def both_ways(path: Path, dt: object) -> Run:
    """Prints how `--exact` compares, and returns its run."""
    plain, exact = (tempreach("estimate", path, "--dt", dt, *flag) for flag in ([], ["--exact"]))
    print(f"{path.stem}, δt = {dt}, {exact.report['peak_sketches']:,} sketches alive at once")
    print(f"  estimate {plain}; --exact {exact}; {exact.wall / plain.wall:.2f}x")
    return exact


def growth(scale: float) -> None:
    short, long = (both_ways(poisson(int(n * scale), 1024), 0.1) for n in (2e6, 20e6))
    print(f"ten times the events take {long.wall / short.wall:.1f} times as long")


def frontier(scale: float) -> None:
    for dt, node_counts in ((0.1, (4096, 8192, 16_384)), ("inf", (512, 1024, 2048, 4096))):
        for nodes in node_counts:
            both_ways(poisson(int(2e6 * scale), nodes), dt)


def largest(scale: float) -> None:
    path = poisson(int(30e6 * scale), 65_536)
    plain = tempreach("estimate", path, "--dt", 0.1)
    print(f"{path.stem}, δt = 0.1: estimate {plain}")
    for measure in ("events", "nodes"):
        run = tempreach("exact-max", path, "--dt", 0.1, "--miss-probability", 0, "--by", measure)
        found = pl.read_parquet(scratch("result.parquet"))
        size, checked = found.select(f"out_{measure}", "checked").row(0)
        print(f"  exact-max: {size:,} {measure}, {checked:,} checked; {run} ({run.phases})")
        print(f"    {run.wall / plain.wall:.2f}x")


def main() -> None:
    parts = {work.__name__: work for work in (growth, frontier, largest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of events")
    given = parser.parse_args()
    for name in given.only:
        parts[name](given.scale)


if __name__ == "__main__":
    main()
