"""The table in docs/doubts.md has a row for each `Doubt` constant, and no other."""

import importlib
import pkgutil
import re

import pytest

from tempreach.io.read.guess import doubts
from tempreach.io.read.guess.doubts.doubt import Doubt
from tests.test_manual import COMMANDS, ROOT, flags_in, flags_of

DOUBTS = {
    value: name
    for module in pkgutil.iter_modules(doubts.__path__, f"{doubts.__name__}.")
    for name, value in vars(importlib.import_module(module.name)).items()
    if isinstance(value, Doubt)
}


def row_of(doubt):
    cells = doubt.evidence, doubt.severity.value, doubt.confirmed_by, doubt.corrected_by
    row = " | ".join(cell.replace("|", r"\|") for cell in cells)
    return re.sub(
        r"(?<![\w`-])--[a-z][a-z-]*( (0|s|none|''|[A-Z+]+)(?!\w))?", r"`\g<0>`", f"| {row} |"
    )


def without_code_marks(row):
    """The page is free to choose what it sets as code."""
    return row.replace("`", "")


def test_the_table_lists_every_doubt_once():
    page = (ROOT / "docs" / "doubts.md").read_text().partition("\n## Every doubt\n")[2]
    listed = [without_code_marks(row) for row in re.findall(r"(?m)^\|.*", page)[2:]]
    wanted = {without_code_marks(row): row for row in map(row_of, DOUBTS)}
    faults = [f"Add:\n{row}" for plain, row in wanted.items() if plain not in listed]
    faults += [f"Remove:\n{row}" for row in listed if row not in wanted or listed.count(row) > 1]
    if faults:
        pytest.fail("\n".join(["docs/doubts.md is out of date.", *faults]), pytrace=False)


def test_doubts_name_only_flags_that_exist():
    existing = set().union(*map(flags_of, COMMANDS.values()))
    named = {name: flags_in(row_of(doubt)) for doubt, name in DOUBTS.items()}
    assert {name: flags - existing for name, flags in named.items() if flags - existing} == {}


def test_no_doubt_is_defined_where_the_table_would_miss_it():
    sources = (ROOT / "tempreach").rglob("*.py")
    homes = {source.parent.name for source in sources if "= Doubt(" in source.read_text()}
    assert homes == {"doubts"}
