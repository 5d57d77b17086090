"""The other analyses, each against the plain `estimate` runs that it could replace."""

import argparse
from pathlib import Path

import numpy as np
import polars as pl
from harness import cached, poisson, process, scratch, tempreach

RESULT = scratch("result.parquet")


def largest() -> None:
    path = poisson(5_000_000, 4096)
    for dt in (0.06, 0.082, 0.1, 0.3):
        plain = tempreach("estimate", path, "--dt", dt)
        print(f"5 million events, δt = {dt}: estimate {plain}")
        for risk in (0.01, 0):
            run = tempreach("exact-max", path, "--dt", dt, "--miss-probability", risk)
            size, checked = pl.read_parquet(RESULT).select("out_events", "checked").row(0)
            ratio = run.wall / plain.wall
            print(f"  risk {risk}: {run}; {ratio:.2f}x; {size:,} events, {checked:,} checked")


def largest_huge() -> None:
    run = tempreach("exact-max", poisson(100_000_000, 65_536), "--dt", 0.1, "--memory", "2G")
    size, checked = pl.read_parquet(RESULT).select("out_events", "checked").row(0)
    print(
        f"100 million events under 2G: {run}; {size:,} events, {checked:,} checked ({run.phases})"
    )


def sweep() -> None:
    path, spec = poisson(10_000_000, 4096), "0.01:1:32"
    capped = tempreach("sweep", path, "--dt", spec, "--memory", "800M")
    curve = pl.read_parquet(RESULT)
    run = tempreach("sweep", path, "--dt", spec)
    same = curve.equals(pl.read_parquet(RESULT))
    separate = sum(tempreach("estimate", path, "--dt", dt).wall for dt in curve["dt"])
    print(f"32 values on 10 million events: {run} ({run.phases})")
    print(f"  {run.wall / separate:.0%} of 32 estimates ({separate:.0f} s)")
    print(f"  under 800M: {capped}; same numbers: {same}")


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


def shards() -> None:
    path = poisson(20_000_000, 500_000)
    question = ["estimate", path, "--dt", "inf", "--precision", 11]
    print(f"20 million events, 500,000 nodes, P=11, whole: {tempreach(*question)}")
    for total in (2, 4, 8):
        parts = [scratch(f"part-{number}.parquet") for number in range(total)]
        runs = [
            tempreach(*question, "--shard", f"{number}/{total}", output=part)
            for number, part in enumerate(parts)
        ]
        merge = tempreach("merge", *parts, output=scratch("merged.parquet"))
        sizes = np.array([part.stat().st_size for part in parts]) / 2**20
        print(f"  {total} shards: first {runs[0]} ({runs[0].phases}), {sizes[0]:.0f} MiB part")
        print(f"    last {runs[-1]}; other parts {sizes[1:].mean():.0f} MiB each; merge {merge}")
        for part in parts:
            part.unlink()


def main() -> None:
    parts = {work.__name__: work for work in (largest, largest_huge, sweep, reach, waiting, shards)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--holme", type=Path, help="Holme's compiled program, to compare with")
    given = parser.parse_args()
    for name in given.only:
        reach(given.holme) if name == "reach" else parts[name]()


if __name__ == "__main__":
    main()
