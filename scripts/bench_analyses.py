"""`sweep`, `reach`, and what other waiting rules cost beside the plain one."""

import argparse
from pathlib import Path

import polars as pl
from harness import cached, poisson, process, tempreach


def sweep() -> None:
    path = poisson(10_000_000, 200_000)
    run = tempreach("sweep", path, "--dt", "0.02:0.5:16")
    print(f"16 values of δt on 10 million events and 200,000 nodes: {run} ({run.phases})")


def contacts() -> pl.DataFrame:
    frame = pl.read_parquet(poisson(9_100_000, 18_719))
    return frame.with_columns((pl.col("time") / pl.col("time").max() * 100_000).cast(pl.Int64))


def reach(holme: Path | None = None) -> None:
    path = cached("contacts.txt", contacts, separator=" ", include_header=False)
    run = tempreach("reach", path, "--source", 1, "--target", 2, "--time", 3, repeats=3)
    print(f"reach, 18,719 nodes and 9.1 million contacts: {run} ({run.phases})")
    if holme is not None:
        peer = process(holme, path)
        print(f"  Holme's program: {peer}; {peer.wall / run.wall:.1f}x")
    else:
        print("  Holme's program was not timed; give --holme PATH, or HOLME=PATH to make")


def waiting() -> None:
    path = poisson(5_000_000, 4096)
    tied = cached(
        "tied.parquet", lambda: pl.read_parquet(path).with_columns(pl.col("time").round(2))
    )
    for name, source, flags in (
        ("undirected", path, []),
        ("directed, with ties", tied, ["--directed"]),
    ):
        plain = tempreach("estimate", source, "--dt", 0.3, *flags)
        print(f"5 million events, {name}, δt = 0.3: {plain}")
        for least in (0, 0.02):
            run = tempreach("estimate", source, "--dt", 0.3, *flags, "--min-wait", least)
            print(f"  --min-wait {least}: {run}; {run.wall / plain.wall:.2f}x")

    plain = tempreach("estimate", path, "--dt", 0.3)
    one_sweep = plain.report["phase_seconds"]["sweeping"]
    chance = ["--waiting", "exponential", "--transmission", 0.8]
    for runs in (4, 16):
        run = tempreach("estimate", path, "--dt", 0.3, *chance, "--runs", runs)
        allowed = plain.wall + (runs - 1) * one_sweep
        print(
            f"{runs} runs: {run}; {run.wall / allowed:.2f}x one read, {runs} sweeps and one write"
        )


def main() -> None:
    parts = {work.__name__: work for work in (sweep, reach, waiting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--holme", type=Path, help="Holme's compiled program, to compare with")
    given = parser.parse_args()
    for name in given.only:
        reach(given.holme) if name == "reach" else parts[name]()


if __name__ == "__main__":
    main()
