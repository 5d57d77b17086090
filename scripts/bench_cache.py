"""What --cache costs and saves on daily gzip CSV dumps: filling it, one more dump, and a stop."""

import argparse
import gzip
import json
import shutil
import signal
import subprocess
import time
from itertools import pairwise
from pathlib import Path

import polars as pl
from harness import DEGREE, TEMPREACH, Run, poisson, process, scratch

NODES = 200_000
#: The threshold is near 0.09.
CASES = {"in-above": ("in", 0.3), "out-below": ("out", 0.05), "out-above": ("out", 0.3)}
STOPPED_AT = 0.7


def dumps(days: int, events: int) -> list[Path]:
    """One more than `days`, which together have that many events."""
    folder = scratch(f"dumps-{days}-{events}")
    if not folder.exists():
        source, draft = poisson(events * (days + 1) // days, NODES), scratch("dumps-draft")
        draft.mkdir(exist_ok=True)
        day = 2 * events / NODES / DEGREE / days
        rows = pl.read_parquet(source)
        cuts = rows["time"].search_sorted(pl.Series(range(days + 2)) * day)
        for number, (first, stop) in enumerate(pairwise(cuts)):
            text = rows[first:stop].write_csv(float_precision=9)
            (draft / f"{number:03}.csv.gz").write_bytes(gzip.compress(text.encode(), 1))
        draft.rename(folder)
    return sorted(folder.iterdir())


def size_of(paths: list[Path]) -> str:
    return f"{sum(path.stat().st_size for path in paths) / 1e9:.2f} GB"


def clear(*folders: Path) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def measure(files: list[Path], direction: str, dt: float, stop: bool) -> None:
    cache, results, report = scratch("cache"), scratch("sizes"), scratch("report.json")
    command = [TEMPREACH, "estimate", "--dt", dt, "--direction", direction, "-o", f"{results}/"]
    command.append("--quiet")
    cached = [*command, "--cache", cache]

    def show(name: str, run: Run) -> None:
        print(f"  {name}: {run}; {run.wall / full.wall:.1%} of the full run", flush=True)

    clear(cache, results)
    full = process(*command, *files)
    print(f"--direction {direction} --dt {dt}\n  full run, without a cache: {full}")
    clear(results)
    show("first run, filling the cache", first := process(*cached, *files[:-1]))
    kinds = {kind: list(cache.glob(f"*/{kind}.*")) for kind in ("parsed", "sizes", "frontier")}
    print("  cache:", ", ".join(f"{kind} {size_of(found)}" for kind, found in kinds.items()))
    show("one more dump", process(*cached, *files))
    if stop:
        clear(cache, results)
        with subprocess.Popen(map(str, [*cached, *files])) as stopped:
            time.sleep(STOPPED_AT * first.wall)
            stopped.send_signal(signal.SIGKILL)
        show(f"after SIGKILL at {STOPPED_AT:.0%}", process(*cached, *files, "--report", report))
        print("  sizes from the cache:", json.loads(report.read_text())["sizes_from_cache"])
    clear(cache, results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--events", type=int, default=100_000_000)
    parser.add_argument("--only", nargs="*", choices=CASES, default=list(CASES))
    parser.add_argument("--no-stop", action="store_true", help="leave out the stopped run")
    arguments = parser.parse_args()
    files = dumps(arguments.days, arguments.events)
    print(f"{len(files)} dumps, {size_of(files)}")
    for name in arguments.only:
        measure(files, *CASES[name], stop=name == "in-above" and not arguments.no_stop)


if __name__ == "__main__":
    main()
