"""Large runs at P=10: against the machine's floor, growing, capped, and at the paper's size."""

import argparse
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import polars as pl
from harness import SCRIPTS, Run, poisson, process, scratch, tempreach

from tempreach.api import load
from tempreach.engine.members import count_components
from tempreach.engine.plan import make_plan
from tempreach.model.rule import tick_rule
from tempreach.options.questions import WaitLimits

NODES = 5_000_000
WIDTH = 1024
#: Table I of Badie-Modiri et al.: CPU minutes near the threshold, and without a limit.
PAPER_MINUTES = {"0.08": 85, "inf": 106}
#: Virtual machines reuse just-freed memory far more cheaply, which would favour whoever ran second.
SETTLING = 8
RESULT = scratch("result.parquet")


def estimate(path: Path, dt: str, *more: object, output: Path = RESULT) -> Run:
    return tempreach("estimate", path, "--dt", dt, "--precision", 10, *more, output=output)


def table_floor(path: Path) -> tuple[float, float]:
    """Seconds for polars to read the input and write the result again, then to sync it."""
    result, copy = pl.read_parquet(RESULT), scratch("copy.parquet")
    began = time.perf_counter()
    pl.read_parquet(path)
    with copy.open("wb") as file:
        result.write_parquet(file, compression="snappy")
        written = time.perf_counter()
        os.fsync(file.fileno())
    synced = time.perf_counter()
    copy.unlink()
    return written - began, synced - written


def floor() -> None:
    path, program = poisson(40_000_000, NODES), scratch("floor")
    flags = ["-O3", "-march=native", "-pthread", "-D_GNU_SOURCE"]
    subprocess.run(["cc", *flags, SCRIPTS / "floor.c", "-o", program], check=True)
    for dt in ("inf", "0.08"):
        time.sleep(SETTLING)
        run = estimate(path, dt)
        threads, sketches = run.report["threads"], 2 * run.report["peak_sketches"]
        moves = run.report["merges"] + run.report["copies"]
        time.sleep(SETTLING)
        loop = process(program, sketches // threads, WIDTH, moves, threads).wall
        time.sleep(SETTLING)
        tables, sync = table_floor(path)
        print(f"40 million events, δt = {dt}: {run} ({run.phases})")
        print(
            f"  floor: {moves:,} merges or copies {loop:.1f} s + polars {tables:.1f} s + sync "
            f"{sync:.1f} s; {run.wall / (loop + tables + sync):.2f}x the floor, "
            f"{run.wall / (loop + tables):.2f}x if the floor need not reach the disk"
        )


def growth() -> None:
    for dt in ("0.08", "inf"):
        small, large = (estimate(poisson(count, 50_000), dt) for count in (4_000_000, 40_000_000))
        print(f"50,000 nodes, δt = {dt}: 4 million events {small}; 40 million {large}")
        print(f"  {large.wall / small.wall:.1f}x the time")


def cap() -> None:
    path, capped_result = poisson(40_000_000, 500_000), scratch("capped.parquet")
    free = estimate(path, "inf")
    capped = estimate(path, "inf", "--memory", "1G", output=capped_result)
    same = pl.read_parquet(RESULT).equals(pl.read_parquet(capped_result))
    capped_result.unlink()
    print(f"40 million events, 500,000 nodes: free {free}; under 1G {capped} ({capped.phases})")
    passes = capped.report["passes"]
    print(f"  {capped.wall / free.wall:.2f}x the time in {passes} passes; same numbers: {same}")


def check_sample(path: Path, dt: str) -> None:
    """Counts 64 rows exactly, by following the plan instead of sketching."""
    events, space = load(path, {})
    view = events.oriented("out", space)
    plan = make_plan(view, tick_rule(WaitLimits.parse(dt), events.clock), space)
    # Evenly over time, and among those the components large enough to be estimates.
    stretch = events.row_count // 64
    result = pl.scan_parquet(RESULT)
    rows = pl.concat(
        result.slice(k * stretch, 2000).filter(~pl.col("out_exact")).head(1).collect()
        for k in reversed(range(64))
    )
    numbers = rows["row"].to_numpy()
    if events.event_of_row is not None:
        numbers = events.event_of_row[numbers]
    positions = view.indexes(numbers.astype(np.uint32))

    def errors(measure: str) -> str:
        exact = count_components(plan, positions, measure == "nodes", space)
        error = rows[f"out_{measure}"].to_numpy() / exact - 1
        return (
            f"  {measure} of {len(rows)} rows ({exact.min():,} to {exact.max():,}): "
            f"RMS error {np.sqrt(np.mean(error**2)):.2%}, worst {np.abs(error).max():.2%}"
        )

    print(*space.threads.map(errors, ["events", "nodes"]), sep="\n")


def huge() -> None:
    path = poisson(325_000_000, NODES)
    for dt, minutes in PAPER_MINUTES.items():
        run = estimate(path, dt)
        print(f"{run.report['events']:,} events, δt = {dt}: {run} ({run.phases})")
        print(
            f"  1/{60 * minutes / run.cpu:.1f} of the paper's CPU time, on other hardware and data;"
            f" {run.report['spilled_bytes'] / 2**30:.1f} GiB spilled"
        )
        check_sample(path, dt)
    print(f"  plotting that result: {tempreach('plot', RESULT, output=scratch('sizes.png'))}")
    RESULT.unlink()


def main() -> None:
    parts = {work.__name__: work for work in (floor, growth, cap, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
