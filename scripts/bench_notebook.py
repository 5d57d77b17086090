"""What `tempreach.load` saves: `estimate` on a loaded network, against the same from gzip CSV."""

import argparse
import gzip
import json
import statistics
import sys
from pathlib import Path

import polars as pl
from harness import poisson, process, scratch

#: The calls of a notebook. It prints the seconds of each step.
_SESSION = """
import json, sys, time
import tempreach

def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began

path, dt = sys.argv[1:]
found = {"imports": seconds(lambda: tempreach.estimate)}
found["first"] = seconds(lambda: tempreach.estimate(path, dt))
found["again"] = seconds(lambda: tempreach.estimate(path, dt))
network = tempreach.load(path)
found["loaded"] = seconds(lambda: tempreach.estimate(network, dt))
print(json.dumps(found))
"""


def messages(events: int) -> Path:
    """Named senders and recipients, and dates, with a message on each link every 10 days."""
    path = scratch(f"messages-{events}.csv.gz")
    if not path.exists():
        frame = pl.read_parquet(poisson(events, max(events // 30, 20))).select(
            pl.format("user{}", "source").alias("source"),
            pl.format("user{}", "target").alias("target"),
            pl.from_epoch((pl.col("time") * 864_000).cast(pl.Int64) + 1_700_000_000).alias("time"),
        )
        path.write_bytes(gzip.compress(frame.write_csv(datetime_format="%F %T").encode()))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=60_000)
    parser.add_argument("--sessions", type=int, default=9)
    settings = parser.parse_args()
    path = messages(settings.events)
    for dt in ("6h", "2d"):  # below and above the threshold
        sessions = [
            json.loads(process(sys.executable, "-c", _SESSION, path, dt).output)
            for _ in range(settings.sessions)
        ]
        ms = {step: 1000 * statistics.median(s[step] for s in sessions) for step in sessions[0]}
        print(f"--dt {dt}: on a loaded network {ms['loaded']:.1f} ms")
        for what, time in (
            ("a notebook's first call, which imports the libraries", ms["imports"] + ms["first"]),
            ("that call without the imports", ms["first"]),
            ("a later call on the file", ms["again"]),
        ):
            print(f"  {ms['loaded'] / time:.2f} of {what} ({time:.1f} ms)")


if __name__ == "__main__":
    main()
