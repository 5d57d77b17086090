"""Node ids that are read by the rules, but may not mean what they seem to.

The checks look at the distinct labels, once all rows are read.
"""

import re
import shlex
from collections.abc import Callable

import numpy as np
import polars as pl

from tempreach.io.read.convert.matching import (
    BLANKS,
    SCIENTIFIC,
    are_rounded,
    as_numbers,
    without_case,
)
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import shown
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

NOBODY = Doubt(
    "an id such as NA, #N/A, NULL or \\N, a word among numbered nodes, or a -1 among ids "
    "that are not negative",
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
    "an id such as 1.25018E+18 has lost its last digits, or all long ids have only zeros after "
    "their 15th digit",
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
#: Among this many numbered nodes, any word is suspect, such as "anonymous" or "Total".
_MANY_NUMBERED = 20
_CAPITAL_OR_ACCENT = r"[A-Z[:^ascii:]]"
#: How many labels are looked at where looking at all would slow down loading.
_COMPARED = 10_000
_NAMED = 3
_ZEROS_BEYOND_CHANCE = 6


def doubt_ids(
    labels: pl.Series, text_count: int, grouped: bool, options: ReadOptions, monitor: Monitor
) -> None:
    """`labels` are those of all nodes, or under --bipartite those of one side."""
    if "" not in options.missing:
        _doubt_nobody(labels, text_count, monitor)
    if options.ids != "exact":
        _doubt_lost_digits(labels, monitor)
    if not text_count:
        return
    if options.ids is None:
        _doubt_twins(labels, monitor)
    if options.list_separator != "none" and not (grouped and options.ids == "exact"):
        _doubt_lists(labels, grouped, monitor)


def _doubt_nobody(labels: pl.Series, text_count: int, monitor: Monitor) -> None:
    found: list[str] = []
    if text_count:
        negative = labels.filter(labels.str.starts_with("-"))
        negative = negative.filter(negative.str.contains("^-[0-9]"))
        stands_out = text_count <= _MOST_MARKERS and len(labels) >= _MANY_NUMBERED
        pattern = "^[^0-9]+$" if stands_out else _NOBODY
        found = labels.filter(labels.str.contains(pattern)).sort().to_list()
        if text_count > len(found):
            found = [label for label in found if label not in _ALSO_NAMES]
    else:
        negative = labels.filter(labels < 0).head(_MOST_MARKERS + 1).cast(pl.String)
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
    rounded = _ending_in_zeros(labels)
    if not len(rounded) and labels.dtype == pl.String:
        suspects = labels.filter(labels.str.contains(SCIENTIFIC))
        rounded = suspects.filter(are_rounded(suspects))
    if not len(rounded):
        return
    others = ", like others," if len(rounded) > 1 else ""
    dropping = _missing_flags(rounded.to_list()) if len(rounded) <= _NAMED else "--missing ID"
    LOST_DIGITS.report(
        monitor,
        f"the id {shown(rounded[0])}{others} seems to have lost its last digits, so it may "
        "stand for several nodes",
        f"export the ids again as text, drop those rows with {dropping}, "
        "or keep them with --ids exact",
    )


def _ending_in_zeros(labels: pl.Series) -> pl.Series:
    """Some long ids, if all of them look as a spreadsheet leaves them: 15 digits, then zeros."""
    some = labels.tail(_COMPARED // 10).cast(pl.String)
    long = some.filter(some.str.contains("^[1-9][0-9]{15,}$"))
    rest = "".join(long.str.slice(15))
    # Round numbers such as 10^18 had no digits to lose.
    is_cut = not rest.strip("0") and long.str.contains("^[0-9]{14}[1-9]").any()
    return long if is_cut and len(rest) >= _ZEROS_BEYOND_CHANCE else long.clear()


def _doubt_twins(labels: pl.Series, monitor: Monitor) -> None:
    # Equal floats are quick to find, but long ids have them by chance.
    values = labels.cast(pl.Float64, strict=False)
    ordered = np.sort(values.drop_nulls().to_numpy())
    repeated = pl.Series(ordered[1:][ordered[1:] == ordered[:-1]])
    if pair := _twins(labels.filter(values.is_in(repeated.implode())), as_numbers):
        SAME_NUMBER.report(monitor, _seen_apart(pair), _advice_on_twins("numbers"))
    if not len(marked := labels.filter(labels.str.contains(_CAPITAL_OR_ACCENT)).head(_COMPARED)):
        return
    lowered = labels.filter(labels.is_in(without_case(marked).implode()))
    if pair := _twins(pl.concat([marked, lowered]).unique(maintain_order=True), without_case):
        SAME_LETTERS.report(monitor, _seen_apart(pair), _advice_on_twins("loose"))


def _twins(labels: pl.Series, plainest: Callable[[pl.Series], pl.Series]) -> list[str]:
    """Two of the labels that have the same plainest spelling, that one first. Else none."""
    plain = plainest(labels)
    if not len(shared := plain.filter(plain.is_duplicated())):
        return []
    return sorted(labels.filter(plain == shared[0]), key=lambda text: (text != shared[0], text))[:2]


def _seen_apart(pair: list[str]) -> str:
    return f"{shown(pair[0])} and {shown(pair[1])} are read as different nodes"


def _advice_on_twins(matching: str) -> str:
    return f"if they are one, give --ids {matching}, and if not, --ids exact"


def _doubt_lists(labels: pl.Series, grouped: bool, monitor: Monitor) -> None:
    # As one pattern, these two take five times as long.
    suspects = labels.filter(labels.str.contains(r"[;|,\[{]") | labels.str.contains(r"^\d+ \d"))
    suspects = suspects.gather_every(len(suspects) // _COMPARED + 1)
    suspects = suspects.filter(~suspects.str.contains(SCIENTIFIC))  # as 1,25018E+18 is
    confirm = "--ids exact" if grouped else "--list-separator none"
    # Splitting leaves the opening bracket on a list's first member.
    bracketed = r"""^[\[{](?:.*,.*[\]}]$|['"0-9][^\]}]*$)"""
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
