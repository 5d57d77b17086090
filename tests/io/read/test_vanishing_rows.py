"""No line with the shape of a row is left out in silence, and a flag settles each doubt."""

import pytest

from tempreach.errors import DataError, UsageError
from tests.io.read.support import CSV, EVENTS, events, table

BODY = CSV.partition("\n")[2]
BY_POSITION = {"source": 1, "target": 2, "time": 3}


@pytest.fixture(params=[1, 100])
def read_in_batches(read, request):
    return lambda text, **options: read(text, batch_rows=request.param, **options)


@pytest.mark.parametrize("header", ["", "source,target,time\n", "# source,target,time\n"])
@pytest.mark.parametrize("label", ["#N/A", "##x", "%", "# 4"])
@pytest.mark.parametrize("separator", ",\t")
def test_marked_rows_above_numbers_are_counted(read, header, label, separator):
    text = f"{header}{label},2,1\n{label},3,2\n{BODY}{label},1,40\n".replace(",", separator)
    assert events(read(text)) == EVENTS
    assert f"line {1 + bool(header)}: lines that start with {label[0]}" in read.heard
    assert "read as comments (3 lines)" in read.heard
    assert events(read(text, comment=label[0])) == EVENTS
    assert not read.heard
    assert len(events(read(text, comment="none", missing=("",)))) == 6
    assert "comment" not in read.heard


@pytest.mark.parametrize("label", ["#linux", "##linux", "%%x", "#"])
@pytest.mark.parametrize("at", range(3))
def test_marked_labels_among_text_are_rows(read, read_in_batches, label, at):
    rows = [("ann", "bob", 1), ("bob", "cat", 2)]
    rows.insert(at, (label, "bob", 3))
    text = "source,target,time\n" + "".join(f"{u},{v},{t}\n" for u, v, t in rows) + "## the end\n"
    assert events(read_in_batches(text)) == rows
    assert f"line {at + 2}: " in read.heard
    assert "read as rows (1 line)" in read.heard


@pytest.mark.parametrize(
    "remarks",
    [
        "# Calls, by month, version 2\n",
        "##fileformat=x\n##made,by,us\n",
        "#,,\n########\n",
        "# it's \"odd\n",
    ],
)
def test_remarks_raise_no_doubt(read, remarks):
    assert len(events(read(f"{remarks}u,v,t\n{remarks}a,b,1\n{remarks}b,c,2\n"))) == 2
    assert not read.heard


def test_another_comment_character(read):
    text = "; from to time\n; 7 8 9\n#a b 1\n;\nb c 2\n"
    assert events(read(text, comment=";")) == [("#a", "b", 1), ("b", "c", 2)]
    assert "comment" not in read.heard


def test_numbers_in_the_comments_of_matrix_market_do_not_revive_its_size_line(read):
    text = "%%MatrixMarket matrix\n%made in 2020\n3 3 3\n" + BODY.replace(",", " ")
    assert events(read(text)) == EVENTS


@pytest.mark.parametrize(
    "above", ["# one,other,moment", "#one other moment\n# 3 rows", "a,b,c,d,e"]
)
def test_header_takes_no_event_when_names_stand_above(read, above):
    body = BODY.replace("\n", ",,\n") if above[0] == "a" else BODY
    assert events(read(f"{above}\n{body}", header=True, **BY_POSITION)) == EVENTS
    assert not read.heard


def test_one_name_that_was_asked_for_shows_a_commented_header(read):
    assert events(read("# one,other,moment\n" + BODY, source=1, target=2, time="moment")) == EVENTS


def test_header_says_when_it_takes_an_event_below_comments(read):
    text = "# these are the calls of one week\n" + BODY
    assert events(read(text, header=True, **BY_POSITION)) == EVENTS[1:]
    assert "line 2" in read.heard
    read(text, header=True, comment="#", **BY_POSITION)
    assert not read.heard
    assert events(read("# of three words\n0,1,2\n" + BODY, header=True, **BY_POSITION)) == EVENTS


@pytest.mark.parametrize(
    ("notes", "line"),
    [(["note", '"so', "fine", '12"'], 2), (['"note', "so", 'fine"', "ok"], 1)],
)
def test_rows_between_stray_quotes_are_counted(read, read_in_batches, notes, line):
    text = "".join(f"{row},{note}\n" for row, note in zip(CSV.split(), notes, strict=True))
    assert len(events(read_in_batches(text))) == 1
    assert f"line {line}: a quote" in read.heard
    assert "2 lines" in read.heard
    assert events(read_in_batches(text, quote="none")) == EVENTS
    assert not read.heard
    assert len(events(read_in_batches(text, quote='"'))) == 1
    assert not read.heard


def test_a_bad_row_takes_no_others_with_it(read_in_batches):
    text = 'u,v,t,note\n4,"5,6,x\n1,2,10,x\n2,3,20,12"\n3,1,35,x\n'
    with pytest.raises(DataError, match=r"line 2: .*--quote none"):
        read_in_batches(text)
    rows = read_in_batches(text, skip_bad_rows=True)
    assert events(rows) == EVENTS
    assert rows.origin.dropped == {"unclosed quote": 1}


def test_true_quoted_lines_raise_no_doubt(read):
    text = (
        'u,v,t,note\n1,2,10,"Dear all,\n\nbring a, b, c, d.\n1,2,3,4\nYours"\n2,3,20,\n3,1,35,x\n'
    )
    assert events(read(text)) == EVENTS
    assert not read.heard


@pytest.mark.parametrize(
    ("written", "meant"),
    [(r'"say \"hi\", ok"', 'say "hi", ok'), (r'"12\""', '12"'), (r'"\"a\\\" b"', r'"a\" b')],
)
def test_quotes_behind_a_backslash(read, read_in_batches, written, meant):
    text = f'source,target,time\n{written},b,1\n"c",{written},2\n'
    assert events(read_in_batches(text)) == [(meant, "b", 1), ("c", meant, 2)]
    assert "--escape" in read.heard
    assert events(read_in_batches(text, escape="\\")) == [(meant, "b", 1), ("c", meant, 2)]
    assert not read.heard


def test_a_backslash_is_plain_text_where_the_row_is_sound(read):
    text = 'source,target,time\n"C:\\data\\","\\\\host",1\n'
    for options in ({}, {"escape": "none"}, {"escape": '"'}):
        assert events(read(text, **options)) == [("C:\\data\\", "\\\\host", 1)]
    with pytest.raises(DataError, match="line 3"):
        read(text + '"a\\", \\"b",c,2\n', escape="none")


def test_another_quote_character(read):
    text = "'source','target','time'\n'a,''b',\"c,1\n"
    assert events(read(text, quote="'")) == [("a,'b", '"c', 1)]
    with pytest.raises(UsageError, match="--comment"):
        read(text, quote="'", comment="'")


@pytest.mark.parametrize("lengths", [(2, 2, 2), (172, 172, 172), (3, 1, 5)])
def test_a_last_name_may_stand_for_a_list(read, lengths):
    rows = "".join(f"{row}{',0.5' * n}\n" for row, n in zip(BODY.split(), lengths, strict=True))
    assert events(read("source,target,time,comma_separated_list_of_features\n" + rows)) == EVENTS
    assert not read.heard


def test_the_layout_of_jodie(read):
    header = "user_id,item_id,timestamp,state_label,comma_separated_list_of_features\n"
    assert events(read(header + BODY.replace("\n", ",0,0.5,0.5\n"), bipartite=False)) == EVENTS


def test_other_wide_rows_are_a_doubt(read):
    text = "source,target,time,rest\n" + BODY.replace("\n", ",7,8\n")
    assert events(read(text)) == EVENTS
    assert "--source 1 --target 2 --time 3" in read.heard
    assert table(read(text, keep=("rest",), **BY_POSITION))["rest"].to_list() == ["7"] * 3
    assert not read.heard


def test_wide_rows_are_refused_where_the_last_name_is_used(read):
    text = "source,target,time\nx,1,2,10\ny,2,3,20\nz,3,1,35\n"
    with pytest.raises(DataError, match="--source 2 --target 3 --time 4"):
        read(text, source="source", target="target", time="time")
    assert events(read(text, source=2, target=3, time=4)) == EVENTS
