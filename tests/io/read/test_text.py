import gzip
import random

import pytest

from tempreach.errors import DataError
from tests.io.read.support import CSV, EVENTS, events, table

BODY = CSV.partition("\n")[2]
SPELLINGS = {
    **{repr(mark): CSV.replace(",", mark) for mark in (";", "\t", "|", " ", "  \t ", ", ")},
    "tabs and spaces": "1 2\t1\t10\n2 3\t1\t20\n3 1\t1\t35\n",
    "aligned": "  1  2  10 \n  2  3  20 \n  3  1  35 \n",
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last line end": CSV.rstrip(),
    "quotes": '"source","target","time"\n"1","2","10"\n"2" , "3",20\n3,1,"35"\n',
    "blank lines": "\n" + CSV.replace("\n", "\n\n \n,,\n"),
    "comments": "# it's \"odd\n% more\n" + CSV.replace("\n2", "\n# 9,9,9\n%\n2"),
    "many comments": "#remark\n" * 200 + CSV,
    "header behind a mark": "# Calls, 2024\n# time\tFromNodeId\tToNodeId\n10 1 2\n20 2 3\n35 3 1\n",
    "title": "Call report,,\nExported:,2024-01-05\n\n" + CSV,
    "title above a marked header": "Call report\n#" + CSV,
    "sep line": "sep=:\n" + CSV.replace(",", ":"),
    "index": ",source,target,time\n0,1,2,10\n1,2,3,20\n2,3,1,35\n",
    "row names": '"from" "to" "t"\n"1" 1 2 10\n"2" 2 3 20\n"3" 3 1 35\n',
    "trailing separators": CSV.replace("\n", ",\n"),
    "trailing separators in rows": "source,target,time\n" + BODY.replace("\n", ",\n"),
    "generic header": "V1,V2,V3\n" + BODY,
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("batch_rows", [1, 100])
def test_spellings_of_one_file(read, name, batch_rows):
    assert events(read(SPELLINGS[name], batch_rows=batch_rows)) == EVENTS


def test_quoted_labels_come_back_as_they_were(read):
    text = 'source,target,time\n"a,""b""","x\r\ny",1\n5" disk,"Al" Y,2\nx^,,3\n'
    with pytest.raises(DataError, match="line 5: column 'target' is empty"):
        read(text)
    expected = [('a,"b"', "x\r\ny", 1), ('5" disk', '"Al" Y', 2)]
    assert events(read(text, skip_bad_rows=True, batch_rows=1)) == expected


def test_hashtags_are_not_comments(read):
    assert events(read("#a,#b,1\n# a remark\n#b,c,2\n")) == [("#a", "#b", 1), ("#b", "c", 2)]
    assert "read as rows" in read.heard
    assert events(read(CSV + "#4,5,6\n")) == EVENTS
    assert "read as comments" in read.heard


def test_code_pages(read):
    text = "source,target,time\nZoë,€,1\n"
    assert events(read(text.encode("cp1252"))) == [("Zoë", "€", 1)]
    assert "Windows-1252" in read.heard
    assert events(read(text.encode("cp1250"), encoding="cp1250")) == [("Zoë", "€", 1)]
    for batch_rows in (1, 100):
        with pytest.raises(DataError, match=r"line 3: .*--encoding"):
            read(text.encode() + "Zoë,b,2\n".encode("cp1252"), batch_rows=batch_rows)


@pytest.mark.parametrize(
    ("row", "message", "cause"),
    [
        ("4,5", "has 2 fields instead of 3", "wrong number of fields"),
        ("4,5,6,7", "has 4 fields instead of 3", "wrong number of fields"),
        ('4,"5,6', "quote is not closed", "unclosed quote"),
        ("4,,6", "column 'target' is empty", "no target"),
        ("4,5,", "column 'time' is empty", "no time"),
        ("4,5,soon", "column 'time' has 'soon'", "unreadable time"),
        ("4,5,nan", "column 'time' has 'nan'", "unreadable time"),
        ("4,5,2024-01-01", "not a number as the other times are", "time of another kind"),
    ],
)
@pytest.mark.parametrize("line", [2, 4])
def test_bad_rows(read, row, message, cause, line):
    lines = CSV.splitlines()
    text = "\n".join([*lines[: line - 1], row, *lines[line - 1 :], ""])
    with pytest.raises(DataError, match=f"line {line}: .*{message}.*--skip-bad-rows"):
        read(text)
    rows = read(text, skip_bad_rows=True)
    assert events(rows) == EVENTS
    assert rows.labels.to_list() == [1, 2, 3]
    assert rows.origin.dropped == {cause: 1}
    assert table(rows)["row"].to_list() == [row for row in range(4) if row != line - 2]


@pytest.mark.parametrize("first", ["1,2", "1,2,", "a,b,oops", "x,y,NA", "x,y,", "x,y"])
def test_a_damaged_first_row_is_not_taken_for_a_header_or_title(read, first):
    with pytest.raises(DataError, match="line 1"):
        read(f"{first}\n" + "a,b,1\nb,c,2\nc,a,3\n" * 3, source=1, target=2, time=3)


@pytest.mark.parametrize("last", ["3,1", "3,1,17000"])
def test_a_last_row_cut_short(read, last):
    with pytest.raises(DataError, match=r"line 6: .*cut short"):
        read("u,v,t\n" + "1,2,1700000000\n" * 4 + last, skip_bad_rows=True)


@pytest.mark.parametrize("start", ["", CSV, '{"u":1,"v":2,"t":3}\n{"u":"'])
def test_an_endless_line(read, start):
    with pytest.raises(DataError, match="limit being 8 MiB"):
        read(gzip.compress(start.encode()) + gzip.compress(b"x" * (1 << 20)) * 4000)


def test_a_long_line_within_the_limit(read):
    label = "x" * (3 << 20)
    assert events(read(f"u,v,t\n{label},b,1\n")) == [(label, "b", 1)]


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_runs_of_numeric_lines_agree_with_quoted_ones(read, separator, end):
    rng = random.Random(0)
    odd = ["007", "-3", "1.5", "", "9" * 19, "1" * 40, "1.2.3", ".", "0", "1e3"]
    rows = [
        [rng.choice(odd) if rng.random() < 0.01 else str(rng.randrange(10**7)) for _ in range(4)]
        for _ in range(3000)
    ]

    def read_as(quote):
        lines = [[cell and quote + cell + quote for cell in row] for row in rows]
        text = "".join(separator.join(line) + end for line in ["uwvt", *lines])
        return table(read(text, skip_bad_rows=True, batch_rows=100))

    assert read_as("").equals(read_as('"'))


def test_a_matrix_market_size_line_is_no_event(read):
    text = (
        "%%MatrixMarket matrix coordinate integer general\n% note\n3 3 3\n1 2 10\n2 3 20\n3 1 35\n"
    )
    assert read(text).start.tolist() == [10, 20, 35]


def test_a_header_settles_the_separator_beside_lists(read):
    rows = read("members,time\n1;2;3,10\n2;3;4,11\n3;1;5,12\n")
    assert rows.start.tolist() == [10, 11, 12]
    assert rows.sets.members.tolist() == [0, 1, 2, 0, 2, 4, 1, 2, 3]
