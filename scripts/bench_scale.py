"""Large runs at P=10: against the machine's floor, growing, capped, and at the paper's size.

`--only billion` runs a billion events, which takes 75 GB of disk.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path

import numpy as np
import polars as pl
from harness import SCRIPTS, TEMPREACH, Run, poisson, process, scratch, tempreach, tempreach_at

from tempreach.api.call import Call
from tempreach.engine.members import count_components
from tempreach.engine.passes import observe
from tempreach.engine.plan import Plan
from tempreach.engine.recording import Recording
from tempreach.model.rule import tick_rule
from tempreach.options.questions import WaitLimits

NODES = 5_000_000
WIDTH = 1024
#: Table I of Badie-Modiri et al.: CPU minutes near the threshold, and without a limit.
PAPER_MINUTES = {"0.08": 85, "inf": 106}
#: Virtual machines reuse just-freed memory far more cheaply, which would favour whoever ran second.
SETTLING = 8
RESULT = scratch("result.parquet")


def estimate(
    path: Path, dt: str, *more: object, output: Path = RESULT, program: Path = TEMPREACH
) -> Run:
    time.sleep(SETTLING)
    question = ["estimate", path, "--dt", dt, "--precision", 10, *more]
    return tempreach(*question, output=output, program=program)


def described(run: Run) -> str:
    scratch_bytes = run.report["spilled_bytes"] / run.report["events"]
    return f"{run}, {scratch_bytes:.1f} bytes of scratch an event ({run.phases})"


def estimate_beside(path: Path, dt: str, baseline: Path | None) -> Run:
    """Runs the baseline first, so that the result left behind is ours."""
    other = baseline and estimate(path, dt, program=baseline)
    run = estimate(path, dt)
    print(f"{run.report['events']:,} events on {run.report['nodes']:,} nodes, δt = {dt}")
    print(f"  {described(run)}")
    if other:
        print(f"  baseline: {described(other)}; {other.wall / run.wall:.2f}x our time")
    return run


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


def floor(_: Path | None) -> None:
    path, program = poisson(40_000_000, NODES), scratch("floor")
    flags = ["-O3", "-march=native", "-pthread", "-D_GNU_SOURCE"]
    subprocess.run(["cc", *flags, SCRIPTS / "floor.c", "-o", program], check=True)
    for dt in ("inf", "0.08"):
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


def growth(baseline: Path | None) -> None:
    for dt in ("0.08", "inf"):
        inputs = (poisson(count, 50_000) for count in (4_000_000, 40_000_000))
        small, large = (estimate_beside(path, dt, baseline) for path in inputs)
        memory = large.peak_bytes / small.peak_bytes
        print(f"ten times the history: {large.wall / small.wall:.1f}x time, {memory:.2f}x memory")


def cap(_: Path | None) -> None:
    path, capped_result = poisson(40_000_000, 500_000), scratch("capped.parquet")
    free = estimate(path, "inf")
    capped = estimate(path, "inf", "--memory", "1G", output=capped_result)
    same = pl.read_parquet(RESULT).equals(pl.read_parquet(capped_result))
    capped_result.unlink()
    print(f"40 million events, 500,000 nodes: free {free}; under 1G {capped} ({capped.phases})")
    passes = capped.report["passes"]
    print(f"  {capped.wall / free.wall:.2f}x the time in {passes} passes; same numbers: {same}")


def sample_of_result(count: int) -> pl.DataFrame:
    """64 rows, evenly over time, whose components are large enough to be estimates."""
    result = pl.scan_parquet(RESULT)
    return pl.concat(
        result.slice(k * (count // 64), 2000).filter(~pl.col("out_exact")).head(1).collect()
        for k in reversed(range(64))
    )


def check_sample(path: Path, dt: str, rows: pl.DataFrame) -> None:
    """Counts the rows exactly, by following the plan instead of sketching."""
    call = Call(path, {})
    events, space = call.events, call.space
    recording = Recording(events.traversal("out"))
    observe(Plan(recording.traversal, tick_rule(WaitLimits.parse(dt), events)), [recording.add])
    positions = recording.traversal.positions_of(rows["row"].to_numpy())

    def errors(measure: str) -> str:
        exact = count_components(recording, positions, measure == "nodes").sizes
        error = rows[f"out_{measure}"].to_numpy() / exact - 1
        return (
            f"  {measure} of {len(rows)} rows ({exact.min():,} to {exact.max():,}): "
            f"RMS error {np.sqrt(np.mean(error**2)):.2%}, worst {np.abs(error).max():.2%}"
        )

    print(*space.threads.map(errors, ["events", "nodes"]), sep="\n")


def huge(baseline: Path | None) -> None:
    path = poisson(325_000_000, NODES)
    for dt, minutes in PAPER_MINUTES.items():
        run = estimate_beside(path, dt, baseline if dt != "inf" else None)
        print(
            f"  1/{60 * minutes / run.cpu:.1f} of the paper's CPU time, on other hardware and data"
        )
        check_sample(path, dt, sample_of_result(run.report["rows"]))
    print(f"  plotting that result: {tempreach('plot', RESULT, output=scratch('sizes.png'))}")
    RESULT.unlink()


def billion(_: Path | None) -> None:
    path = poisson(1_000_000_000, NODES)
    rows = sample_of_result(estimate_beside(path, "0.08", None).report["rows"])
    RESULT.unlink()  # the check needs its room
    check_sample(path, "0.08", rows)
    path.unlink()


def main() -> None:
    parts = {work.__name__: work for work in (floor, growth, cap, huge, billion)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts)[:-1])
    parser.add_argument("--beside", metavar="COMMIT", help="also time the command at this commit")
    arguments = parser.parse_args()
    for name in arguments.only:
        parts[name](arguments.beside and tempreach_at(arguments.beside))


if __name__ == "__main__":
    main()
