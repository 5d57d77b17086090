"""Excel workbooks."""

import io
from datetime import date, datetime, time, timedelta

import pytest

from tempreach.errors import DataError
from tempreach.io.read.formats import workbook
from tests.io.read.support import EVENTS, events, table

pytest.importorskip("fastexcel")
xlsxwriter = pytest.importorskip("xlsxwriter")

HEADER = ("source", "target", "time")
FORMATS = {datetime: "d.m.yy h:mm", date: "d-mmm", time: "h:mm", timedelta: "[h]:mm"}


def book(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as writer:
        for name, rows in sheets.items():
            sheet = writer.add_worksheet(name)
            for number, row in enumerate(rows):
                for at, value in enumerate(row):
                    shown = writer.add_format({"num_format": FORMATS.get(type(value), "0")})
                    sheet.write(number, at, value, shown)
    return content.getvalue()


@pytest.mark.parametrize("above", [[HEADER], [], [(), ("Calls of 2024",), (), HEADER]])
def test_a_sheet_is_read_like_text(read, above):
    content = book(Empty=[], Calls=[*above, *EVENTS[:2], (), EVENTS[2]])
    assert events(read(content)) == EVENTS
    assert "sheets" not in read.heard


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (0.1234567890123, 0.1234567890123),
        (datetime(2024, 1, 2, 3, 4, 5, 500_000), datetime(2024, 1, 2, 3, 4, 5, 500_000)),
        (date(2024, 1, 2), date(2024, 1, 2)),
        (time(8, 30, 1), "08:30:01"),
        (timedelta(hours=30, seconds=1), "30:00:01"),
    ],
)
def test_times_do_not_depend_on_how_they_are_displayed(read, cell, expected):
    assert table(read(book(Calls=[HEADER, (1, 2, cell)])))["time"].to_list() == [expected]


def test_odd_cells_are_not_lost(read):
    rows = read(book(Calls=[HEADER, (1, "NA", 1), (2, 3, 2), (1234567890123456789, 3, 3)]))
    assert table(rows)["target"].to_list() == ["NA", "3", "3"]
    assert "lost" in read.heard
    with pytest.raises(DataError, match="line 4: column 'time' has 'soon'"):
        read(book(Calls=[(), HEADER, (1, 2, 3), (1, 2, "soon"), (1, 2, 4)]))


def test_one_of_several_sheets_is_chosen(read):
    content = book(May=[HEADER, EVENTS[0]], June=[HEADER, EVENTS[1]])
    assert events(read(content)) == EVENTS[:1]
    assert "--sheet 'May' or --sheet 'June'" in read.heard
    assert (events(read(content, sheet="June")), read.heard) == (EVENTS[1:2], "")
    with pytest.raises(DataError, match="one of 'May', 'June'"):
        read(content, sheet="July")


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setattr(workbook, "find_spec", lambda name: None)
    with pytest.raises(DataError, match=r"tempreach\[excel\]"):
        read(book(Calls=EVENTS))
