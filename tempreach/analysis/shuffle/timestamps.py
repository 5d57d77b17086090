"""The model that keeps each link's count and all the times, and draws which event gets which.

A plain shuffle does that, unless it gives two events of a link the same time. On dense data it
always does, and mending those few would favour some outcomes. `by_swaps` therefore starts from the
real events and only makes swaps that keep all events distinct.

It works in rounds. A round puts the instants in a random order, cuts them into groups that fit in
the cache, and shuffles the events within each group.
"""

import math
from functools import partial

import numpy as np

from tempreach.analysis.shuffle.event_list import EventList, Values, runs_of
from tempreach.analysis.shuffle.original import Original
from tempreach.core.random import hash_each, subkey, swap_items

#: Fixed, so that the result does not depend on the memory.
_GROUP_EVENTS = 1 << 15
_LEAST_INSTANTS_IN_GROUP = 8
#: Few events get more passes, as those cost nothing and their rare swaps matter more.
_LEAST_SWAPS = 1 << 18
#: Over all rounds. Where nearly every swap is refused, few other outcomes exist.
_MOST_PASSES = 256
_SWAPS_PER_CALL = 1 << 22
_KEY_PLAIN, _KEY_GROUPS, _KEY_SWAPS = range(3)


def plainly(original: Original, key: int) -> EventList:
    """The result may have repeats."""
    events = original.by_time
    moved = events.without("start").shuffled(subkey(key, _KEY_PLAIN))
    return events.having(moved.columns)


def by_swaps(original: Original, key: int) -> EventList:
    events = original.by_time
    largest = max(int(runs_of(events.read("start", s))[1].max()) for s in events.whole("start"))
    group_events = max(_GROUP_EVENTS, _LEAST_INSTANTS_IN_GROUP * largest)
    rounds = _rounds(events.count, largest, group_events)
    for number in range(rounds):
        events = _with_instants_shuffled(events, subkey(key, _KEY_GROUPS, number))
        mix = partial(_mix_group, events, subkey(key, _KEY_SWAPS, number), rounds)
        events = events.rewritten(events.whole("start", group_events), mix)
    return events.sorted_by("start")


def _rounds(events: int, largest: int, group_events: int) -> int:
    """Each round spreads what is left of an instant over its whole group.

    There are enough to bring that below the noise of a sample of this size.
    """
    if events <= group_events:
        return 1
    return math.ceil(math.log(events**1.5 / largest, group_events / largest))


def _with_instants_shuffled(events: EventList, key: int) -> EventList:
    return events.sorted_with(lambda span: hash_each(key, events.read("start", span)))


def _mix_group(events: EventList, key: int, rounds: int, span: slice) -> Values:
    instants = events.read("start", span)
    items = hash_each(key, events.read("link", span), *events.delays(span))
    origins = np.arange(len(items), dtype=np.uint32)
    refused = swap_items(instants, items, origins, subkey(key, span.start, 0), passes=1)
    passes = _passes(refused / len(items), events.count, rounds)
    per_call = max(_SWAPS_PER_CALL // len(items), 1)
    for done in range(1, passes, per_call):
        more = min(per_call, passes - done)
        swap_items(instants, items, origins, subkey(key, span.start, done), more)
    return {
        name: events.read(name, span).take(origins) for name in events.columns if name != "start"
    }


def _passes(refused_share: float, events: int, rounds: int) -> int:
    """Enough for a round that, in all of them, hardly an event has every swap refused."""
    passes = _LEAST_SWAPS // events
    if refused_share:
        passes = max(passes, 2 * rounds, math.ceil(-math.log(events, refused_share)))
    return math.ceil(min(passes, _MOST_PASSES) / rounds)
