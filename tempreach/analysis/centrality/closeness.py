"""The terms of closeness, from the search of `paths`."""

from collections.abc import Iterator
from fractions import Fraction

from tempreach.analysis.centrality.totals import Terms
from tempreach.analysis.paths.regions import search_by_region
from tempreach.analysis.paths.reversal import reversed_in_time
from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.centrality import Floats
from tempreach.core.paths import Columns, Query
from tempreach.frozen import frozen
from tempreach.model.events import Events
from tempreach.model.rows import Ids
from tempreach.options.nodes import CentralityOptions
from tempreach.runtime.workspace import Workspace


@frozen
class Closeness:
    events: Events
    whole: EventBlock
    rule: Rule
    question: CentralityOptions
    space: Workspace

    @property
    def time_scale(self) -> float:
        """In the time column's unit. The terms are this many times too large, and so at most 1."""
        clock, scale = self.events.clock, self.question.time_scale
        ticks = None if scale is None else clock.ticks_in(scale)
        return 1.0 if ticks is None else float(ticks / clock.ticks_per_unit)

    def from_sources(self, sources: Ids) -> Iterator[Terms]:
        """Every term of these nodes' own closeness."""
        for rows in self._search(self.whole, sources, latest_starts=False):
            yield rows["source"], self._terms(rows)

    def to_targets(self, targets: Ids) -> Iterator[Terms]:
        """What these targets add to the closeness of every node, by searching back in time."""
        backward, _ = reversed_in_time(self.whole, self.space)
        for rows in self._search(backward, targets, self.question.walks == "foremost"):
            yield rows["target"], self._terms(rows | {"earliest_arrival": ~rows["sf_start"]})

    def _search(self, events: EventBlock, sources: Ids, latest_starts: bool) -> Iterator[Columns]:
        lasting = self.question.paths.lasting
        query = Query(sources, None, False, lasting, latest_starts=latest_starts)
        with self.space.monitor.phase("searching", len(sources), "sources") as advance:
            yield from search_by_region(events, self.rule, query, self.space, advance)

    def _terms(self, rows: Columns) -> Floats:
        if self.question.walks == "shortest":
            return 1 / rows["distance"]
        clock, scale = self.events.clock, self.time_scale
        if self.question.walks == "fastest":
            return scale / (clock.durations(rows["latency"]) + scale)
        first, since = self.events.extent[0], self.events.rows.since
        lead = Fraction(0) if since is None else (first - since) / clock.ticks_per_unit
        return scale / (clock.durations(rows["earliest_arrival"] - first) + float(lead) + scale)
