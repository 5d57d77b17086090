"""Times that are spread over more than two columns."""

from datetime import UTC, datetime

import polars as pl
import pytest

from tempreach.errors import DataError


def seconds(*fields):
    return int(datetime(*fields, tzinfo=UTC).timestamp())


def spread(*parts):
    names = [f"p{index}" for index in range(len(parts))]
    frame = pl.DataFrame({"source": "a", "target": "b", **dict(zip(names, parts, strict=True))})
    return frame, "+".join(names)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("parts", "pattern", "expected"),
    [
        ((2013, 1, 2), None, (2013, 1, 2)),
        ((2013.0, 1.0, 2.0), None, (2013, 1, 2)),
        ((2013, "Jan", 2), None, (2013, 1, 2)),
        ((31, 1, 2013), None, (2013, 1, 31)),
        ((2013, 1, 2, "5:07"), None, (2013, 1, 2, 5, 7)),
        ((2013, 1, 2, "25:07:00"), None, (2013, 1, 3, 1, 7)),
        ((2013, 1, 2, 5, 7), None, (2013, 1, 2, 5, 7)),
        ((2013, 1, 2, 15, 17, 9), None, (2013, 1, 2, 15, 17, 9)),
        (("2013-01-02", 5, 17), None, (2013, 1, 2, 5, 17)),
        (("2013-01-02", "05:17", "+01:00"), None, (2013, 1, 2, 4, 17)),
        ((2013, 1, 2, 30), "%Y %m %d %H%M", (2013, 1, 2, 0, 30)),
        ((2013, 1, 2, 2400), "%Y %m %d %H%M", (2013, 1, 3)),
        ((2013, 1, 2, 5), "%Y %m %d %H", (2013, 1, 2, 5)),
        ((2013, 33, 5, 7), "%Y %j %H %M", (2013, 2, 2, 5, 7)),
    ],
)
def test_any_number_of_columns_is_joined(read, parts, pattern, expected, as_text):
    frame, columns = spread(*parts)
    rows = read(frame.write_csv() if as_text else frame, time=columns, time_format=pattern)
    assert rows.start.tolist() == [seconds(*expected)]
    assert rows.origin.layout["columns"]["time"] == columns


@pytest.mark.parametrize("parts", [(2013, 1, 2, 5), (2013, 1, 2, 530), (1, 2, 2013), (5, 12, 30)])
def test_parts_that_could_mean_two_things_need_a_pattern(read, parts):
    frame, columns = spread(*parts)
    with pytest.raises(DataError, match="--time-format"):
        read(frame, time=columns)


def test_an_empty_part_is_an_empty_time(read):
    with pytest.raises(DataError, match="line 2: column 'y' or 'm' or 'd' is empty"):
        read("u,v,y,m,d\na,b,2013,,2\n", time="y+m+d")
