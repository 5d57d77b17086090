"""Sources and targets that may be different kinds of things, with ids of their own.

User 1 and item 1 are read as one node unless --bipartite is given. That matters only if some id
occurs on both sides, so no file without such an id is doubted.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import ColumnMap, InputTable, shown
from tempreach.model.rows import Ids
from tempreach.runtime.monitor import Monitor

TWO_KINDS = Doubt(
    "an id is both a source and a target, but the columns are named like user and item, a KONECT "
    "file says bip, or each column is numbered from 0 or 1 up to a count of its own",
    Severity.WARNING,
    confirmed_by="--no-bipartite",
    corrected_by="--bipartite",
)

#: The words in one line name the same kind of thing, so their ids may well be shared.
_KINDS = (
    "user uid customer client person people member author editor reviewer reader viewer visitor "
    "buyer seller owner student patient actor player employee worker developer voter listener",
    "item iid product sku asin article book isbn movie film video song track album game app ad",
    "page url site website domain article wiki document doc paper publication",
    "post thread topic question answer comment tweet message story",
    "group community forum subreddit channel club team board committee",
    "place location venue poi room ward hospital shop store merchant business restaurant hotel",
    "project repo repository package",
    "course class lesson exercise problem",
    "event meeting session",
    "tag hashtag keyword category genre",
    "company firm employer",
    "artist",
    "file",
    "plant flower",
    "pollinator",
)
#: After this many rows, a file that has given no cause for doubt is no longer watched.
_FIRST_ROWS = 1 << 18
_GLANCE = 1000
#: A numbering has at least this many ids, and uses this share of the numbers up to its last.
_FEWEST_IDS, _LEAST_SHARE = 20, 0.8
#: Two numberings differ if one goes this many times as far as the other.
_LEAST_RATIO = 1.25


class SideWatch:
    """Notes the codes that occur as sources and as targets, as long as that could raise a doubt."""

    def __init__(self, table: InputTable, column_map: ColumnMap) -> None:
        source, target = (column_map.roles[role] for role in ("source", "target"))
        names = table.names[source], table.names[target]
        self._cause: str | None = None
        if table.konect == "bip":
            self._cause = f"{table.name} says that it is a bipartite KONECT file"
        elif _name_two_kinds(*names):
            titles = f"{table.title(source)} and {table.title(target)}"
            self._cause = f"the columns {titles} seem to hold different kinds of things"
        self._watching = bool(self._cause) or not (table.konect or known.are_sides(*names))
        #: By side and code.
        self._seen = np.zeros((2, 0), np.bool_)
        self._rows = 0
        self._has_equal_ids = False
        self._has_seen_enough = False

    def add(self, source: Ids, target: Ids, are_labels: bool) -> None:
        """With `are_labels`, the codes are the ids themselves, and there is one for each row."""
        self._watching &= are_labels or bool(self._cause)
        if not self._watching or self._has_seen_enough or not len(source):
            return
        if (size := int(max(source.max(), target.max())) + 1) > self._seen.shape[1]:
            before, self._seen = self._seen, np.zeros((2, size + size // 2), np.bool_)
            self._seen[:, : before.shape[1]] = before
        self._seen[0][source] = self._seen[1][target] = True
        if self._cause is not None:  # one id on both sides is all that it takes
            self._has_seen_enough = bool(self._seen[1][source[:_GLANCE]].any())
        else:
            self._has_equal_ids = self._has_equal_ids or bool((source == target).any())
            self._rows += len(source)
            if self._rows >= _FIRST_ROWS:
                self._watching = self._separate_numberings() is not None

    def report(self, labels: pl.Series, numbers: Ids, monitor: Monitor) -> None:
        """`numbers` has the place in `labels` of each code."""
        if not self._watching or not (cause := self._cause or self._separate_numberings()):
            return
        if len(shared := np.flatnonzero(self._seen[0] & self._seen[1])):
            example = shown(labels[int(numbers[shared].min())])
            TWO_KINDS.report(
                monitor,
                f"{cause}, but the source {example} and the target {example} are read as one node",
                "if they are not one, give --bipartite, and if they are, --no-bipartite",
            )

    def _separate_numberings(self) -> str | None:
        """Among separate ids, some row has two equal ones by chance. Few networks have loops."""
        if not self._has_equal_ids:
            return None
        source, target = map(_last_of_numbering, self._seen)
        if not source or not target or max(source, target) < _LEAST_RATIO * min(source, target):
            return None
        return (
            f"the sources are numbered up to {source:,} and the targets up to {target:,}, "
            "like two kinds of things"
        )


def _last_of_numbering(seen: NDArray[np.bool_]) -> int | None:
    """The largest id, if the ids count up to it from 0 or 1 with few gaps."""
    count, last = np.count_nonzero(seen), len(seen) - 1 - int(seen[::-1].argmax())
    return last if seen[:2].any() and count >= max(_FEWEST_IDS, _LEAST_SHARE * last) else None


def _name_two_kinds(source: str, target: str) -> bool:
    first, second = _kinds_named(source), _kinds_named(target)
    return (source, target) == ("u", "i") or bool(first and second and first.isdisjoint(second))


def _kinds_named(name: str) -> set[str]:
    """Of a name such as post_author_id, the last noun counts. It may be written as "userid"."""
    for word in reversed(known.words(name)):
        forms = {word, word.removesuffix("s"), word.removesuffix("id"), word.removesuffix("name")}
        if kinds := {kind for kind in _KINDS if not forms.isdisjoint(kind.split())}:
            return kinds
    return set()
