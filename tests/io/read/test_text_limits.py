"""Text that is unusual but sound is read, and the rest is refused for its true reason."""

import io
import json
import zipfile

import pytest

from tempreach.core.input.scanner import DEEPEST_JSON, MOST_COLUMNS
from tempreach.errors import DataError
from tests.io.read.support import CSV, EVENTS, events, table

RECORD = '{"u":"a","v":"b","t":0}'
ARRANGEMENTS = ["{}\n{}", "{}\n{}\n", "[{},\n{}]"]


@pytest.mark.parametrize("word", ["nul", "b", "None", "tru", "1.", "01", "1e", "-", "1-2", "0x1f"])
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_a_bare_word_is_no_json_value(read, arrangement, word):
    with pytest.raises(DataError, match=r"line 2: .*(not valid JSON|malformed)"):
        read(arrangement.format(RECORD, f'{{"u":"a","v":{word},"t":1}}'))


@pytest.mark.parametrize("text", ['\n{"u":nul}\n', '[\n{"u":nul}]'])
def test_a_broken_first_record_is_located(read, text):
    with pytest.raises(DataError, match="line 2, character 6"):
        read(text)


def test_json_numbers_and_unused_words(read):
    text = RECORD + '\n{"u":true,"v":-1.5E+3,"t":1e1,"w":None}\n'
    assert events(read(text))[1] == ("true", "-1.5E+3", 10)


@pytest.mark.parametrize("arrangement", ["{}\n{}", "[{},\n{}"])
def test_json_that_is_cut_short(read, arrangement):
    with pytest.raises(DataError, match=r"line 2: .*cut short"):
        read(arrangement.format(RECORD, RECORD[:-4]), skip_bad_rows=True)


def test_no_byte_splits_a_json_id(read):
    records = [{"members": ["a\x1fb", "c"], "t": 1}, {"members": "d\x1fe", "t": 2}]
    rows = read("\n".join(map(json.dumps, records)))
    assert table(rows)["members"].to_list() == [["a\x1fb", "c"], ["d\x1fe"]]
    with pytest.raises(DataError, match="line 2"):
        read("\n".join(map(json.dumps, [records[0], {"members": ["a\0b"], "t": 2}])))


@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_the_depth_of_json(read, arrangement):
    def nested(depth):
        return RECORD[:-1] + ',"x":' + "[" * (depth - 1) + "]" * (depth - 1) + "}"

    assert len(events(read(arrangement.format(RECORD, nested(DEEPEST_JSON))))) == 2
    for depth in (DEEPEST_JSON + 1, 100_000):
        for line, pair in ((1, (nested(depth), RECORD)), (2, (RECORD, nested(depth)))):
            with pytest.raises(DataError, match=f"line {line}: .*limit being {DEEPEST_JSON}"):
                read(arrangement.format(*pair))


def test_the_number_of_columns(read):
    def forms(width):
        names = ["u", "v", "t", *(f"x{at}" for at in range(width - 3))]
        row = ",".join(["1", "2", "10"] + ["0"] * (width - 3))
        return f"{','.join(names)}\n{row}\n", json.dumps(
            dict(zip(names, map(int, row.split(",")), strict=True))
        )

    assert events(read(forms(MOST_COLUMNS)[0])) == EVENTS[:1]
    for text in forms(MOST_COLUMNS + 1):
        with pytest.raises(DataError, match=f"limit being {MOST_COLUMNS:,}"):
            read(text)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<gexf>\n</gexf>\n', "XML"),
        ('<graphml xmlns="x">\n<edge source="1" target="2"/>', "XML"),
        ("<events>\n  <e>1 2 3</e>\n</events>".encode("utf-16"), "XML"),
        ("\n<!DOCTYPE html>\n<html>Sign in, or 404, 2</html>", "HTML"),
    ],
)
def test_markup_is_named(read, text, kind):
    with pytest.raises(DataError, match=kind):
        read(text)


def test_labels_in_angle_brackets_are_no_markup(read):
    assert events(read("<a> <b> 1\n<b> <c> 2\n")) == [("<a>", "<b>", 1), ("<b>", "<c>", 2)]


def test_zstd_with_its_largest_window(read):
    """A frame as `zstd --long=31` writes it from a pipe, here with one stored block."""
    window, block = (31 - 10) << 3, len(CSV) << 3 | 1
    frame = b"\x28\xb5\x2f\xfd\0" + bytes([window]) + block.to_bytes(3, "little") + CSV.encode()
    assert events(read(frame)) == EVENTS


@pytest.mark.parametrize(("offset", "value"), [(8, 1), (10, 9)], ids=["password", "deflate64"])
def test_a_sound_zip_that_cannot_be_unpacked_is_not_called_damaged(read, offset, value):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("events.csv", CSV)
    data = bytearray(buffer.getvalue())
    data[data.index(b"PK\x01\x02") + offset] = value
    with pytest.raises(DataError, match="unpack it first") as refusal:
        read(bytes(data))
    assert "damaged" not in str(refusal.value).rpartition("/")[2]
