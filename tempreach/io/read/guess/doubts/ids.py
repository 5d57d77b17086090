"""Node ids that are read by the rules, but may not mean what they seem to.

The checks look at the distinct labels, once all rows are read.
"""

import re
import shlex
from collections.abc import Callable

import polars as pl

from tempreach.io.read.convert.matching import BLANKS, are_rounded, as_numbers, without_case
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import shown
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

NOBODY = Doubt(
    "an id such as NA, #N/A, NULL or \\N, or a -1 among ids that are not negative",
    Severity.WARNING,
    confirmed_by="--missing ''",
    corrected_by="--missing ID",
)
SAME_NUMBER = Doubt(
    "two ids spell the same number, as 0702 and 702 do, or 5379.10 and 5379.1",
    Severity.WARNING,
    confirmed_by="--ids exact",
    corrected_by="--ids numbers",
)
SAME_LETTERS = Doubt(
    "two ids differ only in case, or in how an accent is encoded",
    Severity.NOTE,
    confirmed_by="--ids exact",
    corrected_by="--ids loose",
)
LOST_DIGITS = Doubt(
    "an id such as 1.25018E+18 has lost its last digits",
    Severity.WARNING,
    confirmed_by="--ids exact",
    corrected_by="--missing ID",
)
SEVERAL_IN_ONE = Doubt(
    "an id such as bob;cat looks like a list of nodes",
    Severity.WARNING,
    confirmed_by="--list-separator none, or --ids exact where lists are split already",
    corrected_by="--list-separator TEXT",
)

_NOBODY = (
    r"^(?i:#?n/?a|n\.a\.|nan|nat|null|none|nil|[<(\[](?:na|null|none|blank|deleted)[>)\]]|unknown"
    r"|undefined|missing|#(?:ref|value|null|num|div/0)!|#name\?|#nv|\\N|--?|\?|\.)$"
)
#: People, airports and elements have these names. They are suspect only among numbered nodes.
_ALSO_NAMES = ("Na", "Nan", "NAN", "Nat", "NAT", "nat", "Nil", "NIL")
_NEGATIVE_NOBODY = r"-(?:1|2|9+)(?:\.0+)?"
_MOST_MARKERS = 2
#: How many labels are looked at where looking at all would slow down loading.
_COMPARED = 10_000
_NAMED = 3


def doubt_ids(
    labels: pl.Series, text_count: int, grouped: bool, options: ReadOptions, monitor: Monitor
) -> None:
    """`labels` are those of all nodes in order, or under --bipartite those of one side."""
    if "" not in options.missing:
        _doubt_nobody(labels, text_count, monitor)
    if not text_count or labels.dtype != pl.String:
        return
    if options.ids != "exact":
        _doubt_lost_digits(labels, monitor)
    if options.ids is None:
        _doubt_twins(labels, monitor)
    if options.list_separator != "none" and not (grouped and options.ids == "exact"):
        _doubt_lists(labels, grouped, monitor)


def _doubt_nobody(labels: pl.Series, text_count: int, monitor: Monitor) -> None:
    found: list[str] = []
    if text_count and labels.dtype == pl.String:
        negative = labels.filter(labels.str.contains("^-[0-9]"))
        found = labels.filter(labels.str.contains(_NOBODY)).to_list()
        if text_count > len(found):
            found = [label for label in found if label not in _ALSO_NAMES]
    else:  # integers, in order of value
        negative = labels.head(_MOST_MARKERS + 1).cast(pl.String)
        negative = negative.filter(negative.str.starts_with("-"))
    is_lone = len(negative) <= _MOST_MARKERS and len(negative) < len(labels)
    if is_lone and all(re.fullmatch(_NEGATIVE_NOBODY, label) for label in negative):
        found += negative.to_list()
    if not found:
        return
    one = len(found) == 1
    NOBODY.report(
        monitor,
        f"{', '.join(map(shown, found))} {'is read as a node' if one else 'are read as nodes'}, "
        "which links all the rows that have it",
        f"if {'it means' if one else 'they mean'} nobody, drop those rows with "
        f"{_missing_flags(found)}, and if not, give --missing ''",
    )


def _doubt_lost_digits(labels: pl.Series, monitor: Monitor) -> None:
    suspects = labels.filter(labels.str.contains(r"[eE]\+"))
    if not len(rounded := suspects.filter(are_rounded(suspects))):
        return
    others = f", like {len(rounded) - 1:,} more," if len(rounded) > 1 else ""
    dropping = _missing_flags(rounded.to_list()) if len(rounded) <= _NAMED else "--missing ID"
    LOST_DIGITS.report(
        monitor,
        f"the id {shown(rounded[0])}{others} has lost its last digits, so it may stand for "
        "several nodes",
        f"export the ids again as text, drop those rows with {dropping}, "
        "or keep them with --ids exact",
    )


def _doubt_twins(labels: pl.Series, monitor: Monitor) -> None:
    # Equal floats are quick to find, but long ids have them by chance.
    values = labels.cast(pl.Float64, strict=False)
    numbers = labels.filter(values.is_not_null()).filter(values.drop_nulls().is_duplicated())
    if pair := _twins(numbers, as_numbers):
        SAME_NUMBER.report(monitor, _seen_apart(pair), _advice_on_twins("numbers"))
    # Capitals sort first, so the first labels are the ones that may have a twin in lower case.
    first = labels.head(_COMPARED)
    lowered = labels.filter(labels.is_in(without_case(first).implode()))
    if pair := _twins(pl.concat([first, lowered]).unique(maintain_order=True), without_case):
        SAME_LETTERS.report(monitor, _seen_apart(pair), _advice_on_twins("loose"))


def _twins(labels: pl.Series, plainest: Callable[[pl.Series], pl.Series]) -> list[str]:
    """Two of the labels that have the same plainest spelling, that one first. Else none."""
    plain = plainest(labels)
    if not len(shared := plain.filter(plain.is_duplicated())):
        return []
    return sorted(labels.filter(plain == shared[0]), key=lambda label: label != shared[0])[:2]


def _seen_apart(pair: list[str]) -> str:
    return f"{shown(pair[0])} and {shown(pair[1])} are read as different nodes"


def _advice_on_twins(matching: str) -> str:
    return f"if they are one, give --ids {matching}, and if not, --ids exact"


def _doubt_lists(labels: pl.Series, grouped: bool, monitor: Monitor) -> None:
    suspects = labels.filter(labels.str.contains(r"[;|,\[]|^[0-9]+ [0-9]"))
    suspects = suspects.gather_every(len(suspects) // _COMPARED + 1)
    confirm = "--ids exact" if grouped else "--list-separator none"
    # Splitting leaves the opening bracket on a list's first member.
    bracketed = r"""^\[(?:.*,.*\]$|['"0-9][^\]]*$)"""
    if len(found := suspects.filter(suspects.str.contains(bracketed))):
        remedy = "remove its brackets and quotes, and give --list-separator ,"
    else:
        for separator in ";|, ":
            if len(found := _lists_among(suspects, separator, labels, grouped)):
                remedy = f"give --list-separator '{separator}'"
                break
        else:
            return
    SEVERAL_IN_ONE.report(
        monitor,
        f"{shown(found[0])} is read as one node",
        f"if it is a list of nodes, {remedy}, and if not, give {confirm}",
    )


def _lists_among(
    suspects: pl.Series, separator: str, labels: pl.Series, grouped: bool
) -> pl.Series:
    """The suspects that seem to be lists with this separator, unlike "Smith, John"."""
    # The semicolon of &amp; separates nothing.
    bare = suspects.str.replace_all(r"&#?\w+;", "&").str.strip_chars(separator + BLANKS)
    has_it = bare.str.contains("^[0-9 ]+ [0-9]+$" if separator == " " else f"[{separator}]")
    suspects = suspects.filter(has_it)
    if separator == ";" or not len(suspects):
        return suspects
    pieces = suspects.str.split(separator).list.eval(pl.element().str.strip_chars(BLANKS))
    nodes = labels.filter(labels.is_in(pieces.explode().implode()))
    known = pieces.list.eval(pl.element().is_in(nodes.implode()))
    # Names often hold a comma and a space, so there one piece that is a node says too little.
    like_a_name = suspects.str.contains(", ", literal=True)
    addresses = suspects.str.contains(f"@.*[{separator}].*@")
    # Lists were expected, and most labels have this mark: the wrong separator was given.
    unsplit = grouped and 2 * len(suspects) > min(len(labels), _COMPARED)
    return suspects.filter(
        known.list.all() | addresses | (~like_a_name & (known.list.any() | unsplit))
    )


def _missing_flags(labels: list[str]) -> str:
    return " ".join(f"--missing {shlex.quote(label)}" for label in labels)
