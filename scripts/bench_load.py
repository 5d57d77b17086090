"""Times loading clean text against polars' own scan, and many small files against one."""

import argparse
import gzip
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from tempreach.io.read.load import read_rows
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

CHUNK = 1_000_000
#: The separator of each form, and the ratio that it should stay under.
FORMS = {"CSV": (",", 2.2), "whitespace": (" ", 2.5)}


def write_events(path: Path, separator: str, rows: int, integer_times: bool) -> None:
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, rows, CHUNK):
            count = min(CHUNK, rows - start)
            source, target = rng.integers(0, max(rows // 10, 2), (2, count))
            times = (start + count * np.sort(rng.random(count))) / 10
            if integer_times:
                times = times.astype(np.int64) + 1_700_000_000
            frame = pl.DataFrame({"source": source, "target": target, "time": times})
            frame.write_csv(file, separator=separator, include_header=not start)


def best_of(repeats: int, work: Callable[[], object]) -> tuple[float, float]:
    """The least wall-clock and CPU seconds."""
    runs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(wall for wall, _ in runs), min(cpu for _, cpu in runs)


def write_as(kind: str, frame: pl.DataFrame, path: Path) -> None:
    if kind == "Parquet":
        frame.write_parquet(path)
    else:
        text = frame.write_csv().encode()
        path.write_bytes(gzip.compress(text, 1) if kind == "gzip CSV" else text)


def compare_small_files(folder: Path, rows: int, files: int, repeats: int) -> None:
    whole, dumps = folder / "whole", folder / "dumps"
    write_events(whole, ",", rows, integer_times=True)
    frame = pl.read_csv(whole)
    dumps.mkdir()
    for kind in ("CSV", "gzip CSV", "Parquet"):
        write_as(kind, frame, whole)
        for day in range(files):
            write_as(kind, frame[rows * day // files : rows * (day + 1) // files], dumps / str(day))
        (one, _), (many, _) = (
            best_of(repeats, lambda path=path: read_rows([path], ReadOptions(), Workspace()))
            for path in (whole, dumps)
        )
        print(
            f"{kind:12}{one:7.2f} s as one file{many:7.2f} s as {files}   "
            f"{many / one:.1f}×, or {(many - one) / files * 1000:.2f} ms a file"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--integer-times", action="store_true", help="instead of 17-digit ones")
    parser.add_argument("--files", type=int, default=730, help="how many small files")
    parser.add_argument("--file-rows", type=int, default=2000, help="the rows of each")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare_small_files(Path(folder), args.files * args.file_rows, args.files, args.repeats)
        path = Path(folder) / "events.txt"
        for form, (separator, goal) in FORMS.items():
            write_events(path, separator, args.rows, args.integer_times)
            if form == "CSV":
                scan = best_of(args.repeats, lambda: pl.scan_csv(path).collect())
                print(f"{'polars scan':12}{scan[0]:7.2f} s wall{scan[1]:7.2f} s CPU")
            wall, cpu = best_of(args.repeats, lambda: read_rows([path], ReadOptions(), Workspace()))
            print(
                f"{form:12}{wall:7.2f} s wall{cpu:7.2f} s CPU   "
                f"{wall / scan[0]:.2f}× wall, {cpu / scan[1]:.2f}× CPU (goal {goal}×)"
            )


if __name__ == "__main__":
    main()
