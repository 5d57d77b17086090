import random

import numpy as np
import polars as pl
import pytest

from tempreach.errors import DataError, UsageError
from tempreach.options.reading import ReadOptions
from tests.io.read.support import CSV, EVENTS, FRAME, events, table


@pytest.mark.parametrize(
    "header",
    [
        "SRC,DST,Timestamp",
        "caller,callee,ts",
        "from_stop_I,to_stop_I,dep_time_ut",
        "i,j,t",
        "node1,node2,time",
        "user_a,user_b,created_at",
        "Sender ID,Recipient ID,Date",
        "start_station_id,end_station_id,starttime",
    ],
)
def test_names_settle_roles_in_any_order(read, header):
    lines = [header, *CSV.splitlines()[1:]]
    text = "".join(",".join(line.split(",")[::-1]) + "\n" for line in lines)
    assert events(read(text, directed=True)) == EVENTS


@pytest.mark.parametrize(
    ("header", "flag"),
    [
        ("source,target,weight,note", "--time"),
        ("source,target,departure,time", "--time"),
        ("source,target,day,time", "--time"),
        ("source,from,to,time", "--source"),
        ("u,v,from,to", "--source"),
        ("giver,taker,time,amount", "--source"),
    ],
)
def test_doubtful_names_are_refused(read, header, flag):
    with pytest.raises(DataError, match=f"cannot tell.*{flag}"):
        read(f"{header}\n1,2,3,4\n2,1,4,5\n", directed=True)


def headerless(order, shuffle=False, origin=1000):
    rng = random.Random(0)
    rows = [
        {"u": rng.randrange(30), "v": rng.randrange(30), "t": origin + 20 * at, "n": at}
        | {"w": rng.randint(1, 5), "e": origin + 20 * at + rng.randrange(90), "c": "NUR"}
        for at in range(200)
    ]
    if shuffle:
        rng.shuffle(rows)
    text = "".join(" ".join(str(row[key]) for key in order) + "\n" for row in rows)
    return text, [(row["u"], row["v"], row["t"]) for row in rows]


@pytest.mark.parametrize("order", ["uvt", "tuv", "tuvcc", "uvwt", "uvtw"])
@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("origin", [1000, 1_700_000_000])
def test_evidence_settles_roles_without_a_header(read, order, shuffle, origin):
    text, expected = headerless(order, shuffle, origin)
    assert events(read(text)) == expected


@pytest.mark.parametrize("order", ["uvte", "uvw", "nuvt", "uvv", "utv"])
def test_unclear_evidence_is_refused(read, order):
    with pytest.raises(DataError, match=r"cannot tell.*--time"):
        read(headerless(order)[0])


@pytest.mark.parametrize("given", [{}, {"time": 4}])
@pytest.mark.parametrize("relation", ["visits", "100"])
def test_a_relation_between_the_nodes_is_no_target(read, relation, given):
    text = "".join(f"{n % 7}\t{relation}{n % 3}\t{n % 5}\t2020-01-{n + 1:02}\n" for n in range(20))
    with pytest.raises(DataError, match=r"cannot tell.*--target"):
        read(text, **given)


def test_a_ranking_is_no_time(read):
    with pytest.raises(DataError, match=r"cannot tell.*--time"):
        read("source,target,calls\n" + "".join(f"1,{n},{90 - n * n}\n" for n in range(9)))


@pytest.mark.parametrize(
    ("names", "cells", "remedy"),
    [
        ("time,created_at", "100,2013-01-01T10:00:00Z", "--time 4 or --time 3"),
        ("Fecha,time", "2024-01-01,08:00:00", "--time 3+4 or --time 4"),
        ("date,hms", "2024-01-01,08:00:00", "--time 3+4 or --time 3"),
        ("weekday,time", "Mon,08:00:00", "--time 3+4"),
        ("t,stamp", "1700000000,2023-11-14", ""),
        ("time,note", "100,hello", ""),
    ],
)
def test_unused_times_are_a_warning(read, names, cells, remedy):
    text = f"source,target,{names}\na,b,{cells}\n"
    for content in (text, pl.read_csv(text.encode())):
        read(content)
        assert read.heard.endswith(remedy) and bool(read.heard) == bool(remedy)


def test_columns_by_name_or_position(read):
    assert events(read("a,b,c\n10,2,1\n", source="C", target=2, time="1")) == [(1, 2, 10)]
    with pytest.raises(DataError, match=r"no column 'when' for --time.*'source', 'target', 'time'"):
        read(CSV, time="when")
    with pytest.raises(UsageError, match="both name column"):
        read(CSV, source=1, target="source")


def test_unused_columns_are_hinted_at(read):
    rows = read("u,v,t,arrival\n1,2,3,4\n")
    assert "--end arrival" in read.heard and "--present-until arrival" in read.heard
    assert rows.origin.summary == "comma-separated text: source=u, target=v, time=t"


@pytest.mark.parametrize(
    "options",
    [
        {"delay": 1, "end": 2},
        {"members": 1, "source": 2},
        {"members": 1, "directed": True},
        {"separator": "::"},
        {"encoding": "base64"},
        {"time_unit": "weeks"},
        {"time_format": "YYYY"},
    ],
)
def test_contradictory_options(options):
    with pytest.raises(UsageError):
        ReadOptions(**options)


@pytest.mark.parametrize(
    "labels",
    [
        [-(2**63), -5, 0, 3, 10, 10**12, 2**63 - 1],
        [3, 10, 2**64 - 1],
        [0, 1, 2],
        [0, 63, 64, 130, 2**26 - 1],
        [str(value) for value in (-(10**30), -12, -11, 9, 10, 10**25)],
        ["+7", "-0", "007", "10", "7", "7.0", "NA", "a", "é"],
    ],
)
def test_labels_are_ordered_and_come_back_as_given(read, labels):
    pairs = list(zip(labels[::-1], labels, strict=True))
    rows = read("u,v,t\n" + "".join(f"{u},{v},1\n" for u, v in pairs), batch_rows=2)
    assert rows.labels.to_list() == labels
    assert events(rows) == [(u, v, 1) for u, v in pairs]


@pytest.mark.parametrize("spread", [1, 10**9])
def test_many_labels_with_text_far_down(read, spread):
    ids = np.random.default_rng(1).integers(0, 20_000, (2, 30_000)) * spread
    text = pl.DataFrame({"u": ids[0], "v": ids[1], "t": 1}).write_csv()
    rows = read(text, batch_rows=500)
    assert np.array_equal([rows.source, rows.target], np.unique(ids, return_inverse=True)[1])
    late = read(text + "x,0,2\n", batch_rows=500)
    assert late.labels.to_list() == sorted({*map(str, ids.flat), "x", "0"})
    assert table(late)["source"].to_list() == [*map(str, ids[0]), "x"]


@pytest.mark.parametrize("late", [-1, 2**26])
@pytest.mark.parametrize("spill", [False, True])
def test_small_labels_with_another_far_down(read, late, spill):
    ids = np.random.default_rng(1).integers(0, 20_000, (2, 30_000))
    ids[1, 25_000] = late
    rows = read(pl.DataFrame({"u": ids[0], "v": ids[1], "t": 1}), batch_rows=500, spill=spill)
    labels, numbers = np.unique(ids, return_inverse=True)
    assert np.array_equal(rows.labels, labels)
    assert np.array_equal([rows.source, rows.target], numbers)


@pytest.mark.parametrize("dtype", [pl.UInt8, pl.Float64, pl.String, pl.Categorical])
def test_label_types_give_the_same_nodes(read, dtype):
    source = pl.Series(["10", "9"]).cast(dtype)
    rows = read(pl.DataFrame({"source": source, "target": [9, 100], "time": 1}))
    assert (rows.source.tolist(), rows.target.tolist()) == ([1, 0], [0, 2])
    assert table(rows)["target"].to_list() == [9, 100]


def test_parquet_errors_name_the_row(read):
    frame = pl.concat([FRAME] * 100 + [FRAME.with_columns(source=None)], how="vertical_relaxed")
    with pytest.raises(DataError, match="row 301: column 'source' is empty"):
        read(frame, batch_rows=7)


def node_sets(rows, side):
    offsets, members = rows.sets.offsets, rows.sets.members
    return [rows.labels.gather(members[offsets[k] : offsets[k + 1]]).to_list() for k in side]


@pytest.mark.parametrize("given", [["3;1; 2", "2;2;", "1;2;3"], [[3, 1, 2], [2, 2], [1, 2, 3]]])
def test_members(read, given):
    rows = read(pl.DataFrame({"members": given, "time": 1}), members="members")
    assert rows.source.tolist() == rows.target.tolist() == [0, 1, 0]
    assert (rows.sets.offsets.tolist(), rows.sets.members.tolist()) == ([0, 3, 4], [0, 1, 2, 1])
    assert table(rows)["members"].to_list() == given


def test_lists_of_sources_and_targets(read):
    text = "from,to,time\nc,b|a,1\na|b,c,2\n"
    rows = read(text, list_separator="|", directed=True)
    assert node_sets(rows, rows.source) == node_sets(rows, rows.target)[::-1] == [["c"], ["a", "b"]]
    rows = read(text, list_separator="|")
    assert node_sets(rows, rows.source) == [["a", "b", "c"]] * 2
    assert events(rows) == [("c", "b|a", 1), ("a|b", "c", 2)]


def test_kept_columns_stay_text_and_overwrite_nothing(read):
    rows = read("u,v,t,row,code\n1,2,3,x,007\n2,3,4,y,1.50\n", keep=("row", "code"))
    kept = rows.origin.columns(np.array([1, 0, 1], np.uint32)).drop("source", "target", "time")
    assert kept.columns == ["row", "input_row", "code"]
    assert kept.rows() == [(1, "y", "1.50"), (0, "x", "007"), (1, "y", "1.50")]


def test_spilled_rows_come_back(read):
    count = 100_000
    frame = pl.DataFrame({"source": range(count), "target": 1, "time": np.arange(count) / 8})
    frame = frame.with_columns(note=pl.format("note number {}", "source"))
    rows = read(frame.write_csv(), keep=("note",), since="1", spill=True)
    assert read.space.spills.peak_bytes > count
    assert table(rows).drop("row").equals(frame[8:])
    assert rows.origin.columns(slice(5000, 9000)).drop("row").equals(frame[5008:9008])


@pytest.mark.parametrize("prefix", ["", "1", "1é"])
def test_text_labels_sort_by_their_bytes(read, prefix):
    rng = random.Random(0)
    stems = ["", "user", "https://example.org/people/", "é" * 30]
    labels = {
        rng.choice(stems) + "".join(rng.choices("ab1\0é", k=rng.randint(1, 9))) for _ in range(4000)
    }
    labels |= {"x" * size for size in range(1, 200)}
    labels = {prefix + label for label in labels}
    rows = read(pl.DataFrame({"source": sorted(labels, reverse=True), "target": "1", "time": 1}))
    assert rows.labels.to_list() == sorted(labels | {"1"}, key=str.encode)


@pytest.mark.parametrize(
    ("first", "later", "said"),
    [
        ("u,v,date\na,b,2024-01-01\n", "u,v,date,time\na,b,2024-01-01,10:00\n", "--time 3+4"),
        ("1 2 1700000000\n", "1700000002 3 4\n", "its source column looks like times"),
        ("1 2 1700000000\n", "3 4 1700000002\n", ""),
    ],
)
def test_later_files_are_doubted_too(read, first, later, said):
    read(first, later)
    assert said in read.heard and bool(said) == bool(read.heard)


def test_doubts_about_directories(read):
    folder = read.folder / "table"
    (folder / "dt=2024-01-01").mkdir(parents=True)
    (folder / "dt=2024-01-01" / "part.csv").write_text("u,v,time\na,b,10:00\n")
    read.load([folder])
    assert "--time 4+3" in read.heard


def test_a_long_list_of_columns_keeps_the_likely_ones(read):
    names = [f"measure_{n}" for n in range(60)] + ["OriginCity", "OriginState", "DestCity"]
    names += ["DestState", "DepTime", "tail_number"]
    text = ",".join(names) + "\n" + ",".join("1" * len(names)) + "\n"
    with pytest.raises(DataError, match=r"66 columns include .*'OriginState', 'DestCity'.*DepTime"):
        read(text)
    with pytest.raises(DataError, match="'tail_number'"):
        read(text, keep=("tailnumber",), source=61, target=63)


def test_overlaid_days_can_be_confirmed(read):
    read("u,v,weekday,time\na,b,Mon,08:00:00\n", time_unit="s")
    assert not read.heard


def test_skipping_every_row_is_an_error(read):
    with pytest.raises(DataError, match=r"every row is bad: 2 .*without --skip-bad-rows"):
        read("u,v,t\n1,2,soon\n2,3,later\n", skip_bad_rows=True)
    read("u,v,t\n1,2,soon\n2,3,5\n", skip_bad_rows=True, since="9")
    assert "every row was dropped" in read.heard
