"""What other programs write as text comes back as the same ids and times."""

import csv
import io
import json
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tempreach

# Odd ids and times raise doubts, which are tested elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HEADER = ("source", "target", "time")
#: What has a meaning in some text format, and characters of one to four bytes.
AWKWARD = st.text(" ,;|\t\n\r\"'\\#%{}[]:=0.-aé€😀", max_size=5)
# The brackets keep an id from being blank or a number, and from starting a comment.
ids = AWKWARD.map(lambda text: f"<{text}>")
rows = st.lists(st.tuples(ids, ids, st.integers(0, 99)), min_size=1, max_size=6)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([HEADER, *rows])
    return text.getvalue()


def estimate(folder, text, encoding="utf-8", dt="inf", **options):
    path = folder / "events"
    path.write_bytes(text.encode(encoding))
    return tempreach.estimate(path, dt, **options)


@given(
    rows,
    st.sampled_from(",;|\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_ids_in_delimited_text(tmp_path, rows, separator, quoting, encoding):
    text = as_csv(rows, delimiter=separator, quoting=quoting)
    assert estimate(tmp_path, text, encoding).select(HEADER).rows() == rows


@given(rows, st.booleans(), st.booleans())
def test_ids_in_json(tmp_path, rows, as_array, ensure_ascii):
    records = [
        json.dumps(dict(zip(HEADER, row, strict=True)), ensure_ascii=ensure_ascii) for row in rows
    ]
    text = f"[{','.join(records)}]" if as_array else "\n".join(records)
    assert estimate(tmp_path, text).select(HEADER).rows() == rows


def is_within(folder, first, second, dt):
    """Whether an event at the second time follows one at the first."""
    text = as_csv([("a", "b", first), ("b", "c", second)])
    return estimate(folder, text, dt=dt)["out_events"][0] == 2


@given(
    st.integers(-(10**17), 10**17), st.integers(1, 10**9), st.integers(0, 9), st.sampled_from("fe")
)
def test_decimal_times_keep_their_last_digit(tmp_path, start, wait, decimals, notation):
    def written(ticks):
        return format(Decimal(ticks).scaleb(-decimals), notation)

    times = written(start), written(start + wait)
    assert is_within(tmp_path, *times, written(wait))
    assert not is_within(tmp_path, *times, written(wait - 1))


zones = st.integers(-48, 56).map(lambda quarters: timezone(timedelta(minutes=15 * quarters)))


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1), timezones=st.just(UTC)),
    st.timedeltas(timedelta(microseconds=1), timedelta(days=800)),
    zones,
    zones,
)
def test_dates_keep_their_microseconds_and_zones(tmp_path, start, wait, here, there):
    times = start.astimezone(here).isoformat(), (start + wait).astimezone(there).isoformat()
    assert is_within(tmp_path, *times, wait)
    assert not is_within(tmp_path, *times, wait - timedelta(microseconds=1))
