"""From events to shuffled events, without writing or parsing anything."""

from collections.abc import Callable
from dataclasses import replace

from tempreach.analysis.shuffle import links, times, timestamps
from tempreach.analysis.shuffle.event_list import EventList, nodes_of
from tempreach.analysis.shuffle.original import Original
from tempreach.analysis.shuffle.timeline import timeline
from tempreach.core.random import subkey
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.model.events import Events
from tempreach.model.rows import Rows
from tempreach.options.choices import NULL_MODELS
from tempreach.runtime.columns import ComputedColumn
from tempreach.runtime.workspace import Workspace

MODELS_THAT_DRAW_TIMES = {
    "timeline": timeline,
    "weight-constrained-timeline": times.weight_constrained_timeline,
    "activity-constrained-timeline": times.activity_constrained_timeline,
    "inter-event": times.inter_event,
}
#: Each gives its events in order of time.
_MODELS: dict[str, Callable[[Original, int], EventList]] = {
    "timestamp": timestamps.plainly,
    "instant-event": links.instant_event,
    "link": links.link,
    "connected-link": links.connected_link,
    "topology-constrained-link": links.topology_constrained_link,
    **MODELS_THAT_DRAW_TIMES,
}
#: Keeps these draws apart from the estimator's, which come from the same seed.
_KEY_SHUFFLES = 100


@frozen
class Replica:
    #: Their rows are those of `listed`. They share the input's origin, which knows nothing of them.
    events: Events
    listed: EventList


class Shuffler:
    def __init__(self, events: Events, model: str, space: Workspace) -> None:
        _require_suitable(events.rows, model)
        self._original, self._model = Original(events, space), model
        if self._original.has_trips:
            space.monitor.note(
                "a shuffle breaks up the trips: nobody stays aboard, and every stop is a change"
            )

    def replica(self, seed: int) -> Replica:
        original = self._original
        if not len(original.events):
            return Replica(original.events, EventList({}, 0, original.space))
        key = subkey(seed, _KEY_SHUFFLES, NULL_MODELS.index(self._model))
        with original.space.monitor.phase("shuffling"):
            replica = self._as_events(_MODELS[self._model](original, key))
            if self._model == "timestamp" and len(replica.events) < len(original.events):
                replica = self._as_events(timestamps.by_swaps(original, key))
        if len(replica.events) != len(original.events):
            raise RuntimeError(f"the {self._model} model lost an event")
        return replica

    def _as_events(self, listed: EventList) -> Replica:
        original, columns = self._original, listed.columns
        ends = ComputedColumn(lambda which: columns["start"][which] + columns["delay"][which])
        rows = replace(
            original.rows,
            count=listed.count,
            start=columns["start"],
            end=ends if "delay" in columns else None,
            start_error=None,
            end_error=None,
            timetable=original.rows.timetable and replace(original.rows.timetable, trips=None),
            source=ComputedColumn(lambda which: nodes_of(columns["link"][which])[0]),
            target=ComputedColumn(lambda which: nodes_of(columns["link"][which])[1]),
        )
        return Replica(Events(rows, original.allows_repeats, original.space), listed)


def _require_suitable(rows: Rows, model: str) -> None:
    if rows.sets is not None and model != "timestamp":
        raise DataError(
            f"the {model} model needs events between two nodes, but these are hyperevents; "
            "only the timestamp model takes those"
        )
    if rows.first_target is not None and model == "connected-link":
        raise DataError(
            "the connected-link model cannot keep the two sides of --bipartite apart; "
            "use link or topology-constrained-link"
        )
