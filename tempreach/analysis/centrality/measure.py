"""From a question about centrality to its table, or to a shard's part of it."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.centrality.betweenness import dependencies
from tempreach.analysis.centrality.closeness import Closeness
from tempreach.analysis.centrality.sources import NodeRoles, drawn
from tempreach.analysis.centrality.totals import BYTES_PER_NODE, SumColumns, Totals
from tempreach.analysis.paths.find import trips_and_walks
from tempreach.errors import UsageError
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rows import Ids
from tempreach.model.rule import tick_rule
from tempreach.options.choices import CENTRALITIES
from tempreach.options.nodes import CentralityOptions
from tempreach.options.questions import WHOLE, Shard
from tempreach.runtime.workspace import Workspace


def centrality(events: Events, question: CentralityOptions, space: Workspace) -> ResultTable:
    totals, sums = _Summation(events, question, WHOLE, space).run()
    return centrality_table(events.rows.node_columns(slice(None)), totals, sums)


def centrality_part(
    events: Events, question: CentralityOptions, shard: Shard, space: Workspace
) -> ResultTable:
    totals, sums = _Summation(events, question, shard, space).run()

    def build(span: slice) -> pl.DataFrame:
        columns = [pl.Series(name, np.ascontiguousarray(sums[name][span])) for name in sums]
        return events.rows.node_columns(span).hstack(columns)

    table = ResultTable.from_spans(space, events.nodes, build)
    table.facts = {"part": {"totals": [asdict(each) for each in totals]}}
    return table


def centrality_table(
    nodes: pl.DataFrame, totals: Sequence[Totals], sums: SumColumns
) -> ResultTable:
    columns = {name: values for each in totals for name, values in each.finished(sums).items()}
    table = ResultTable.of(nodes.hstack(pl.DataFrame(columns)))
    table.ranked_by = totals[-1].measure
    table.phrases += [
        f"{each.measure} estimated from {each.drawn:,} of {each.population:,} nodes"
        for each in totals
        if each.drawn is not None and each.drawn < each.population
    ]
    return table


class _Summation:
    def __init__(
        self, events: Events, question: CentralityOptions, shard: Shard, space: Workspace
    ) -> None:
        self._events, self._question, self._shard, self._space = events, question, shard, space
        question.paths.require_fitting(*trips_and_walks(events))
        self._rule = tick_rule(question.paths.waiting, events)
        self._measures = self._possible_measures()
        size = BYTES_PER_NODE * len(self._measures) * events.nodes
        space.memory.require(size // (1 if question.samples else 2), f"{events.nodes:,} nodes")
        self._whole = events.whole()
        self._roles = NodeRoles.of(self._whole, space)

    def run(self) -> tuple[list[Totals], SumColumns]:
        steps = {"closeness": self._closeness, "betweenness": self._betweenness}
        done = [steps[measure]() for measure in self._measures]
        columns = {name: column for _, sums in done for name, column in sums.items()}
        return [totals for totals, _ in done], columns

    def _possible_measures(self) -> tuple[str, ...]:
        asked = self._question.measures
        if self._question.paths.lasting:
            obstacle = "lasting links, which can be crossed at countless instants"
        elif self._events.rows.timetable is not None:
            obstacle = "trips and transfers, which can join the same two hops in several ways"
        else:
            return asked or CENTRALITIES
        if asked is None:
            self._space.monitor.warn(
                f"betweenness is left out, as it cannot count walks over {obstacle}; "
                "give --measure closeness to ask for just that"
            )
        elif "betweenness" in asked:
            raise UsageError(
                f"betweenness cannot count walks over {obstacle}; give --measure closeness"
            )
        return ("closeness",)

    def _closeness(self) -> tuple[Totals, SumColumns]:
        """A node's own search gives all its terms, but a sample must give a term to every node."""
        roles, samples = self._roles, self._question.samples
        closeness = Closeness(self._events, self._whole, self._rule, self._question, self._space)
        totals, targets = self._draw("closeness", roles.receives, closeness.time_scale)
        if samples is None or samples >= totals.population:
            terms = closeness.from_sources(self._own(drawn(roles.sends, None, 0)))
        else:
            terms = closeness.to_targets(targets)
        return totals, totals.added_up(terms, roles.sends)

    def _betweenness(self) -> tuple[Totals, SumColumns]:
        roles = self._roles
        totals, sources = self._draw("betweenness", roles.sends)
        terms = dependencies(self._whole, self._rule, self._question.walks, sources, self._space)
        return totals, totals.added_up(terms, roles.sends & roles.receives)

    def _draw(
        self, measure: str, candidates: NDArray[np.bool_], unit: float = 1.0
    ) -> tuple[Totals, Ids]:
        """With the shard's share of the nodes that are drawn."""
        nodes = drawn(candidates, self._question.samples, self._question.seed)
        count = None if self._question.samples is None else len(nodes)
        return Totals(measure, int(candidates.sum()), count, unit), self._own(nodes)

    def _own(self, nodes: Ids) -> Ids:
        """They are dealt out in turn, since nodes that are numbered alike often cost alike."""
        return nodes[self._shard.number :: self._shard.total].copy()
