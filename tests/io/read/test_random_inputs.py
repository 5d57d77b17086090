"""One network in random forms gives the same arrays; damaged input gives them or a clear error."""

import gzip
import io
import json
import lzma
import random
from datetime import datetime, timedelta

import polars as pl
import pytest

from tempreach.errors import TempreachError
from tests.io.read.support import table

TIME_FORMS = [
    lambda time: str((time - datetime(1970, 1, 1)) // timedelta(seconds=1)),
    lambda time: f"{(time - datetime(1970, 1, 1)).total_seconds():.12e}",
    lambda time: time.isoformat(),
    lambda time: f"{time + timedelta(hours=2):%Y-%m-%dT%H:%M:%S}+02:00",
    lambda time: f"{time:%d/%m/%Y %H:%M:%S}",
    lambda time: f"{time:%m/%d/%y %I:%M:%S %p}",
]
HEADERS = [("source", "target", "time"), ("From", "To", "Timestamp"), ("i", "j", "t")]


def network(rng):
    labels = rng.choice([range(1, 9), [-4, 10**15, 7, 99], ["Zoë", "007", "a b", 'x,"y"', "NA"]])
    times = [datetime(2024, 1, 13) + timedelta(seconds=rng.randrange(10**7)) for _ in range(40)]
    times[-1] = datetime(2024, 1, 20)
    return [(str(rng.choice(labels)), str(rng.choice(labels)), time) for time in times]


def delimited(rng, names, rows):
    separator = rng.choice([",", ";", "\t", "|", " ", "  "])
    quote_all, end = rng.random() < 0.3, rng.choice(["", separator])

    def line(cells):
        return separator.join(
            '"' + cell.replace('"', '""') + '"' if quote_all or set(cell) & set(' ,"') else cell
            for cell in cells
        )

    lines = [*rng.choice([[], ["Report"], ["# made today", ""]]), line(names)]
    for row in rows:
        lines += [line(row) + end, *rng.choice([[]] * 9 + [[""], ["% remark"]])]
    text = rng.choice(["\n", "\r\n", "\r"]).join([*lines, ""])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


TEXT_FORMS = ["text", "text", "text", "lines", "array"]


def in_random_form(rng, events, forms):
    spell, order = rng.choice(TIME_FORMS), rng.sample(range(4), 4)
    header = (*rng.choice(HEADERS), "weight")
    names = [header[at] for at in order]
    rows = [[(u, v, spell(time), "1")[at] for at in order] for u, v, time in events]
    form = rng.choice(forms)
    records = [dict(zip(names, row, strict=True)) for row in rows]
    if form == "text":
        return delimited(rng, names, rows)
    if form == "lines":
        return "\n".join(map(json.dumps, records)).encode()
    if form == "array":
        return json.dumps(records, indent=rng.choice([None, 1])).encode()
    pl.DataFrame(records).write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("seed", range(80))
def test_random_forms_give_the_same_arrays(read, seed):
    rng = random.Random(seed)
    events = network(rng)
    plain = read.load(pl.DataFrame(events, schema=HEADERS[0], orient="row"))
    compress = rng.choice([bytes, gzip.compress, lzma.compress])
    data = compress(in_random_form(rng, events, [*TEXT_FORMS, "parquet"]))
    rows = read(data, batch_rows=rng.choice([7, 1000]))
    for name in ("source", "target", "start"):
        assert getattr(rows, name).tolist() == getattr(plain, name).tolist()
    assert rows.labels.cast(pl.String).equals(plain.labels)


PIECES = [*(bytes([byte]) for byte in b'",;\t \n\r#%:-/.\\[]{}\0\xff9eT'), b"", b"9" * 30, b"PM"]
FUZZ_OPTIONS = [
    {"skip_bad_rows": True},
    {"header": False},
    {"source": 1, "target": 2, "time": 3},
    {"delay": 4},
    {"end": 4},
    {"members": 1},
    {"keep": ("2",)},
    {"since": "2024-02-01"},
    {"time_format": "%d/%m/%Y %H:%M:%S"},
]


def assert_rows_or_a_clear_error(read, data, **options):
    try:
        rows = read(data, **options)
    except TempreachError as error:
        assert str(error).isprintable()
    else:
        assert table(rows).height == len(rows.start)
        assert rows.end is None or (rows.end >= rows.start).all()


@pytest.mark.parametrize("seed", range(500))
def test_damaged_text_gives_rows_or_a_clear_error(read, seed):
    rng = random.Random(seed)
    data = bytearray(in_random_form(rng, network(rng)[-rng.choice([1, 3, 12]) :], TEXT_FORMS))
    for _ in range(rng.choice([1, 2, 10])):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 30])] = rng.choice(PIECES)
    options = {}
    for more in rng.sample(FUZZ_OPTIONS, rng.randrange(3)):
        options |= more
    assert_rows_or_a_clear_error(read, bytes(data), batch_rows=rng.choice([2, 100]), **options)


@pytest.mark.parametrize("seed", range(80))
def test_damaged_parquet_gives_rows_or_a_clear_error(read, seed):
    rng = random.Random(seed)
    data = bytearray(in_random_form(rng, network(rng), ["parquet"]))
    # Bytes are changed in place, since moving the footer would only ever test the first check.
    for _ in range(rng.choice([1, 2, 10])):
        data[rng.randrange(len(data))] = rng.randrange(256)
    assert_rows_or_a_clear_error(read, bytes(data))
