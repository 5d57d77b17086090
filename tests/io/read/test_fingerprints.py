"""A file that changes after it was read costs no run, and no result claims to be of the new one."""

import os

import pytest

from tempreach.io.read.bytes.inputs import Input, fingerprint, fingerprint_files

ROWS = "source,target,time\na,b,1\n"


@pytest.mark.parametrize("rows", [ROWS, ""])
def test_what_was_appended_later_is_left_out(tmp_path, rows):
    path = tmp_path / "calls.csv"
    path.write_text(rows)
    as_read, source = fingerprint_files([path]), Input(path)
    with path.open("a") as file:
        file.write("b,c,2\n")
    assert fingerprint([source]) == as_read != fingerprint_files([path])


@pytest.mark.parametrize("change", ["corrected", "replaced", "rotated away"])
def test_a_file_that_is_gone_matches_no_other(tmp_path, change):
    path, new = tmp_path / "calls.csv", tmp_path / "new.csv"
    path.write_text(ROWS)
    os.utime(path, (0, 0))
    new.write_text(ROWS.replace("1", "2"))
    of_new, source = fingerprint_files([new]), Input(path)
    if change == "corrected":
        path.write_text(new.read_text())
    elif change == "replaced":
        new.replace(path)
    else:
        path.unlink()
    assert fingerprint([source]) != of_new
