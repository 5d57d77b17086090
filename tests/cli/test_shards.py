import json
from pathlib import Path

import polars as pl
import pytest
from click.testing import CliRunner

from tempreach.cli.main import tempreach
from tests.support import refusal, run

DATA = Path(__file__).parents[1] / "data"
KINDS = ["estimate", "runs", "sweep", "reach", "reach-estimated", "paths"]


def invoke(*arguments):
    """In this process, as there are many shards to make."""
    result = CliRunner().invoke(tempreach, [*map(str, arguments), "-q"], catch_exceptions=False)
    assert result.exit_code == 0, result.output


def make_parts(arguments, total, prefix="part"):
    names = [f"{prefix}{number}.parquet" for number in range(total)]
    for number, name in enumerate(names):
        invoke(*arguments, "--shard", f"{number}/{total}", "-o", name)
    return names


def metadata(path):
    return json.loads(pl.read_parquet_metadata(path)["tempreach"])


@pytest.mark.parametrize("total", [1, 3, 11])
@pytest.mark.parametrize(
    "question",
    [
        "estimate --dt 600 --precision 8 --direction both --keep lag",
        "estimate --dt 2000 --exact --directed --delay lag --min-wait 0",
        "estimate --dt 600 --precision 4 --measure lifetime",
        "estimate --dt 600 --precision 6 --waiting exponential --runs 4",
        "sweep --dt 100,400,inf --exact-max",
        "sweep --dt 300,900 --transmission 0.8 --runs 4",
        "sweep --precision 5 --measure events --until 1000",
        "reach --dt 900",
        "reach --precision 7",
        "centrality --dt 300 --until 600 --samples 40 --walks foremost",
        "paths --from 1 --from 2 --from 3 --from 4 --dt 900",
    ],
)
def test_merged_shards_equal_a_single_run(medium, question, total):
    command, *options = question.split()
    invoke(command, medium, *options, "-o", "whole.parquet")
    invoke("merge", *make_parts([command, medium, *options], total)[::-1], "-o", "merged.parquet")
    whole, merged = pl.read_parquet("whole.parquet"), pl.read_parquet("merged.parquet")
    assert len(whole) > 0 and merged.schema == whole.schema and merged.equals(whole)
    assert metadata("merged.parquet") == metadata("whole.parquet")


def test_parts_that_do_not_belong_together_are_named(tiny):
    first, second, third = make_parts(["estimate", tiny, "--dt", 5], 3)
    options = make_parts(["estimate", tiny, "--dt", 6], 3, "options")[1]
    fewer = make_parts(["estimate", tiny, "--dt", 5], 2, "fewer")[1]
    tiny.write_text(tiny.read_text().replace("9", "8"))
    other = make_parts(["estimate", tiny, "--dt", 5], 3, "other")[1]
    Path("cut.parquet").write_bytes(Path(second).read_bytes()[:-9])
    for name, rows, changes in (("future.parquet", 4, {"format": 3}), ("short.parquet", 3, {})):
        stored = {"tempreach": json.dumps(metadata(second) | changes)}
        pl.read_parquet(second).head(rows).write_parquet(name, metadata=stored)

    assert "missing parts: 1/3" in refusal("merge", first, third)
    assert "1/3 is repeated" in refusal("merge", first, second, second, third)
    for part, cause in [
        (options, "--dt 6 and 5"),
        (fewer, "numbers of shards"),
        (other, "different input"),
        ("cut.parquet", "cut short"),
        ("short.parquet", "cut short"),
        ("future.parquet", "format version 3"),
    ]:
        line = refusal("merge", first, part, third)
        assert part in line and cause in line


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("version", [1, 2])
def test_stored_parts_still_merge_into_the_stored_result(version, kind):
    folder = DATA / f"format-{version}"
    _, said = run("merge", *folder.glob(f"{kind}.part*.parquet"), "-o", "merged.parquet")
    assert ("rounded down" in said) == ((version, kind) == (1, "runs"))
    assert pl.read_parquet("merged.parquet").equals(pl.read_parquet(folder / f"{kind}.parquet"))
    assert metadata("merged.parquet")["format"] == version


def made_again(path):
    stored = metadata(path)
    command = tempreach.get_command(None, stored["command"])
    with command.make_context(command.name, ["-"], resilient_parsing=True) as context:
        given = context.params | stored["options"] | {"inputs": [DATA / "format-1/events.csv"]}
        command.callback(**given | {"output": Path("again.parquet"), "quiet": True})
    return pl.read_parquet("again.parquet")


@pytest.mark.parametrize("kind", KINDS)
def test_stored_results_still_open_and_are_what_their_seed_gives(kind):
    old, path = (DATA / f"format-{version}" / f"{kind}.parquet" for version in (1, 2))
    invoke("plot", old, "-o", "picture.svg")
    invoke("plot", path, "-o", "picture.svg")
    assert made_again(path).equals(pl.read_parquet(path))


@pytest.mark.parametrize("kind", ["estimate", "reach", "paths"])
def test_exact_values_are_those_of_format_1(kind):
    path = DATA / "format-1" / f"{kind}.parquet"
    old, new = pl.read_parquet(path), made_again(path)
    if kind == "estimate":
        guesses = [f"{side}_{size}" for side in ("out", "in") for size in ("events", "nodes")]
        old, new = (
            frame.with_columns(
                pl.when(name.split("_")[0] + "_exact").then(name) for name in guesses if name in old
            )
            for frame in (old, new)
        )
    assert new.equals(old)


def test_parts_of_two_formats_are_refused_by_name():
    old, new = DATA / "format-1/estimate.part0.parquet", DATA / "format-2/estimate.part1.parquet"
    line = refusal("merge", old, new)
    assert str(old) in line and str(new) in line and "format versions (2 and 1)" in line


def test_an_unused_folder_name_is_no_part_of_the_input(tiny):
    Path("run=3").mkdir()
    Path("run=3/tiny.csv").write_text(tiny.read_text())
    first = make_parts(["estimate", "run=3/tiny.csv", "--dt", 5], 2, "there")[0]
    second = make_parts(["estimate", tiny, "--dt", 5], 2)[1]
    assert run("merge", first, second)[0] == run("estimate", tiny, "--dt", 5)[0]
