"""Random changes, kills and damage between runs with a cache: each equals a run without one."""

import random
import shutil
from pathlib import Path

import polars as pl
import pytest

from tempreach.io.cache import folder
from tests.cli.dumps import (
    DAY,
    Dumps,
    checked_run,
    entries,
    run_until_killed,
    save_often,
)
from tests.support import cramp

KINDS = [
    "",
    "--directed",
    "--delay lag",
    "--directed --delay lag --min-wait 0",
    "--min-wait 0",
    "--min-wait 3 --keep lag",
    "--transmission 0.8 --keep-duplicates",
    "--waiting exponential",
    "--bipartite",
    "--since 130 --until 950",
    "--measure events,mass",
    "--measure nodes",
    "--exact",
]


def new_dump(dumps, draw):
    dumps.add()


def overlapping_dump(dumps, draw):
    back = draw.choice([1, 30, 3 * DAY])
    dumps.add(lambda frame: frame.with_columns(pl.col("time") - back))


def dump_with_repeats(dumps, draw):
    earlier = pl.read_csv(dumps.files[-1], infer_schema=False).tail(9)
    dumps.add(lambda frame: pl.concat([earlier, frame.cast(pl.String)]))


def shuffled_dump(dumps, draw):
    dumps.add(lambda frame: frame.sample(fraction=1, shuffle=True, seed=draw.randrange(99)))


def empty_dump(dumps, draw):
    dumps.add(lambda frame: frame.clear())


def dump_without_delays(dumps, draw):
    dumps.add(lambda frame: frame.with_columns(lag=0))


def corrected_dump(dumps, draw):
    file = draw.choice(dumps.files)
    dumps.frame(int(file.stem)).write_csv(file)


def deleted_dump(dumps, draw):
    draw.choice(dumps.files).unlink()


def oldest_removed(dumps, draw):
    dumps.files[0].unlink()


def new_nodes(dumps, draw):
    dumps.first_node -= 3
    dumps.nodes += 6
    dumps.add()


def many_new_nodes(dumps, draw):
    """Past the limit for exact node counts, which is 128 here."""
    dumps.add(lambda frame: frame.with_columns(source=1000 + pl.int_range(pl.len())))


def finer_decimals(dumps, draw):
    dumps.add(lambda frame: frame.with_columns(pl.col("time") + 0.25))


def text_ids(dumps, draw):
    source = pl.col("source")
    dumps.add(lambda frame: frame.with_columns(source.cast(pl.String).replace("21", "x")))


def damaged_entries(dumps, draw):
    for entry in draw.sample(entries(), 4):
        data = bytearray(entry.read_bytes())
        data[draw.randrange(len(data))] ^= 1
        entry.write_bytes(data if draw.random() < 0.7 else data[: len(data) // 2])


def lost_entries(dumps, draw):
    for entry in entries(draw.choice(["sizes", "frontier", "results", "nodes", "parsed"])):
        if draw.random() < 0.4:
            entry.unlink()


def damaged_result(dumps, draw):
    if results := sorted(Path("sizes").glob("*")):
        result = draw.choice(results)
        data = bytearray(result.read_bytes())
        data[40] ^= 1
        result.write_bytes(data)


def lost_results(dumps, draw):
    shutil.rmtree("sizes", ignore_errors=True)


CHANGES = [
    *[new_dump, overlapping_dump, corrected_dump, new_nodes] * 3,
    *[dump_with_repeats, shuffled_dump, empty_dump, dump_without_delays, deleted_dump],
    *[oldest_removed, many_new_nodes, finer_decimals, text_ids],
    *[damaged_entries, lost_entries, damaged_result, lost_results],
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(KINDS)))
def test_any_sequence_of_changes_gives_the_results_of_a_fresh_run(seed, monkeypatch):
    draw = random.Random(seed)
    cramp(monkeypatch, batch_rows=draw.choice([200, 400]))
    save_often(monkeypatch)
    dumps = Dumps(seed, days=6, nodes=draw.choice([40, 150]))
    kind = KINDS[seed % len(KINDS)].split()
    dt = draw.choice([6, 25, 60] + ["inf"] * ("mass" not in str(kind)))
    direction = draw.choice(["in", "out", "both", "both"])
    for step in range(7):
        question = ["estimate", "dumps", "--dt", dt, "--precision", 4, *kind]
        question += ["--direction", direction, "--threads", draw.choice([1, 2, 3])]
        output = draw.choice(["sizes/"] * 5 + ["sizes.parquet"])
        if step == 0 or draw.random() < 0.3:
            run_until_killed(*question, output=output, after=draw.randrange(700))
        checked_run(*question, output=output)
        for change in draw.choices(CHANGES, k=draw.choice([1, 1, 2])):
            change(dumps, draw)
        if draw.random() < 0.1:
            direction = draw.choice(["in", "out", "both"])
        if draw.random() < 0.05:
            monkeypatch.setattr(folder, "VERSION", f"9.{step}")
