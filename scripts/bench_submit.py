"""`submit` against a single run, with every task timed alone on one core. It needs no SLURM."""

import argparse
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator, Sequence

import polars as pl
from harness import TEMPREACH, Run, poisson, process, scratch, tempreach

NODES = 200_000


def stages(question: Sequence[object], tasks: int) -> Iterator[tuple[str, list[Run]]]:
    shutil.rmtree(scratch("joined.parquet.tasks"), ignore_errors=True)
    words = ["submit", "--tasks", tasks, "--dry-run", *question, "-o", scratch("joined.parquet")]
    listing = subprocess.check_output([TEMPREACH, *map(str, words), "-q"], text=True)
    for stage in listing.split("\n\n"):
        commands = [shlex.split(line) for line in stage.splitlines() if not line.startswith("#")]
        yield commands[0][-2], [process(*command) for command in commands]


def compare(question: Sequence[object], task_counts: Sequence[int], clock: str) -> None:
    alone = tempreach(*question)
    print(f"{shlex.join(map(str, question))}\n  alone: {alone} ({alone.phases})", flush=True)
    for tasks in task_counts:
        longest = total = 0.0
        for name, runs in stages(question, tasks):
            seconds = [getattr(run, clock) for run in runs]
            longest, total = longest + max(seconds), total + sum(seconds)
            peak = max(run.peak_bytes for run in runs) / 2**20
            print(
                f"    {name:8} {len(runs):3} x {min(seconds):6.2f} to {max(seconds):6.2f} s, "
                f"{sum(seconds):6.2f} s in all, up to {peak:,.0f} MiB",
                flush=True,
            )
        expected, joined = (pl.scan_parquet(scratch(f"{n}.parquet")) for n in ("result", "joined"))
        if not expected.collect().equals(joined.collect()):
            raise SystemExit("the joined result is not that of the single run")
        single = getattr(alone, clock)
        print(
            f"  {tasks} tasks: the longest of each stage take {longest:.1f} s "
            f"({longest / single:.3f} of the run), and all {total:.1f} s ({total / single:.2f}x)",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["estimate", "sweep"])
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies events and nodes")
    parser.add_argument("--tasks", type=int, nargs="+", default=[8, 32], help="for estimate")
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall")
    given = parser.parse_args()
    path = poisson(int(30e6 * given.scale), int(NODES * given.scale))
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    if given.only != "sweep":
        compare(["estimate", path, "--dt", 0.3, "--threads", 1], given.tasks, given.clock)
    if given.only != "estimate":
        path = poisson(int(5e6 * given.scale), int(NODES // 4 * given.scale))
        compare(["sweep", path, "--dt", "0.01:1:32", "--threads", 1], [8], given.clock)


if __name__ == "__main__":
    main()
