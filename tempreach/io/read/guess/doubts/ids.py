"""Node ids that are read by the rules, but may not mean what they seem to."""

from collections.abc import Callable
from fractions import Fraction

import polars as pl

from tempreach.io.read.table import shown
from tempreach.runtime.monitor import Monitor

_MISSING = r"^(?i:na|n/a|nan|null|none|\\N|-|\?)$"
_LIST = r"^[\[({]|[,;|]|^\d+ \d+"
#: Where nobody spoke of lists, "Smith, John" is one node.
_CLEAR_LIST = r"^\[.*,.*\]$|@.*[,;].*@"
_AS_FLOAT = r"\.0$|^-?\d{1,18}(\.\d{1,17})?[eE]\+\d\d$"
_LOOKED_AT = 100
_COMPARED = 10_000


def hint_at_labels(labels: pl.Series, text_count: int, grouped: bool, monitor: Monitor) -> None:
    if not text_count or labels.dtype != pl.String:
        return
    if text_count <= 2 < len(labels) - text_count:
        for label in labels.filter(labels.str.contains(_MISSING)):
            monitor.warn(
                f"{label!r} is read as a node among numbered ones; "
                "if it marks a missing value, empty those cells and give --skip-bad-rows"
            )
    floats = labels.filter(labels.str.contains(_AS_FLOAT)).head(_LOOKED_AT)
    whole = [label[:-2] if label.endswith(".0") else str(Fraction(label)) for label in floats]
    _hint_at_twins(labels, floats, pl.Series(whole, dtype=pl.String), monitor.warn)
    # Capitals sort first. Ids may well differ by case alone, so this is no warning.
    first = labels.head(_COMPARED)
    _hint_at_twins(labels, first, first.str.normalize("NFC").str.to_lowercase(), monitor.note)
    some = pl.concat([first, labels.tail(_LOOKED_AT)])
    if len(odd := some.filter(some.str.contains(_LIST if grouped else _CLEAR_LIST))):
        monitor.warn(f"{shown(odd[0])} is read as one node; if it is not, check --list-separator")


def _hint_at_twins(
    labels: pl.Series, given: pl.Series, plain: pl.Series, say: Callable[[str], None]
) -> None:
    """`plain` is the usual spelling of each label in `given`."""
    odd = given != plain
    given, plain = given.filter(odd), plain.filter(odd)
    if len(plain) and len(twins := labels.filter(labels.is_in(plain.implode()))):
        say(
            f"{shown(twins[0])} and {shown(given.filter(plain == twins[0])[0])} are read as "
            "different nodes; if they are one, write all ids the same way"
        )
