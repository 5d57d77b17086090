"""Small files share their detection and their batches, and still mean what each would alone."""

import polars as pl
import pytest

from tempreach.errors import DataError
from tempreach.io.read.formats import text
from tests.io.read.support import CSV, EVENTS, FRAME, events

BARE = "1 2 10\n2 3 20\n3 1 35\n"


@pytest.mark.parametrize("content", [CSV, BARE, "# calls\n" + CSV.replace("\n", "\r\n")])
def test_a_layout_is_not_detected_again_and_again(read, monkeypatch, content):
    detect, calls = text.detect_dialect, []
    monkeypatch.setattr(text, "detect_dialect", lambda *given: calls.append(1) or detect(*given))
    assert events(read(*[content] * 9)) == EVENTS * 9
    assert len(calls) == 2


@pytest.mark.parametrize("usual", [CSV, BARE, BARE.replace(" ", ",")])
@pytest.mark.parametrize(
    "odd",
    [
        "time,source,target\n10,1,2\n",
        "time source target\n10 1 2\n",
        "source,target,time,weight\n1,2,10,5\n",
        'source,target,time\n"1",7,8,10\n"2",8,9,20\n',
        "source,target,time\na,b,1\n#c,d,2\n",
        "source,target,time\n",
        "1;2;10\n",
        "# 7 8 9\n1 2 10",
    ],
)
def test_a_file_means_the_same_after_many_as_after_one(read, usual, odd):
    assert events(read(usual, usual, usual, odd))[9:] == events(read(usual, odd))[3:]


@pytest.mark.parametrize("as_text", [False, True])
def test_an_error_names_its_own_file_and_row(read, as_text):
    bad = FRAME.with_columns(time=pl.Series([1, None, 3]))
    frames = [FRAME, FRAME, FRAME.clear(), bad, FRAME]
    with pytest.raises(DataError, match=r"input\[4\], " + ("line 3" if as_text else "row 2")):
        read(*(frame.write_csv() if as_text else frame for frame in frames))


def test_the_rows_of_each_file_stay_known(read):
    rows = read(FRAME, FRAME.head(2), FRAME.clear(), pl.concat([FRAME] * 9), FRAME, batch_rows=24)
    assert list(rows.origin.file_rows) == [3, 2, 0, 27, 3]
    assert events(rows) == EVENTS + EVENTS[:2] + EVENTS * 10


def test_each_file_keeps_the_values_of_its_folders(read):
    for day in range(1, 6):
        (folder := read.folder / f"time={day}").mkdir()
        (folder / "part.csv").write_text("source,target\n" + "1,2\n" * day)
    assert read.load([read.folder]).start[:].tolist() == [1, 2, 2, *[3] * 3, *[4] * 4, *[5] * 5]
