"""The model that keeps only the graph and the number of events.

Every link must keep an event, or the graph would change. So the model first draws how many events
each link gets, and then their times.
"""

from collections.abc import Iterator

import numpy as np

from tempreach.analysis.shuffle.event_list import EventList
from tempreach.analysis.shuffle.original import Original, count_loops
from tempreach.analysis.shuffle.times import draw_times
from tempreach.core.order import Integers
from tempreach.core.random import deal_in_pairs, draw_distinct, subkey
from tempreach.errors import DataError
from tempreach.runtime.columns import indexes_of

#: A round deals each link's events twice, and each deal halves what is left of the even start.
_LEAST_ROUNDS, _MOST_ROUNDS = 10, 32
#: Few events get more rounds, as those cost nothing.
_LEAST_DEALT = 1 << 16
#: So many places that taking one makes no difference, as when repeats are allowed.
_ENDLESS = 1 << 62
_KEY_COUNTS, _KEY_DELAYS, _KEY_TIMES = range(3)


def timeline(original: Original, key: int) -> EventList:
    events, links = original.by_link, original.links
    loop_events, loops = count_loops(events), count_loops(links)
    kinds = [(0, loops, loop_events), (loops, links.count - loops, events.count - loop_events)]

    def new_links() -> Iterator[Integers]:
        for first, link_count, event_count in kinds:
            if not link_count:
                continue
            counts = _counts(original, link_count, event_count, subkey(key, _KEY_COUNTS, first))
            for span in _spans(original, link_count, event_count):
                events.require_room(int(counts[span].sum()), "link")
                own = links.read("link", slice(first + span.start, first + span.stop))
                yield np.repeat(own, counts[span])

    delays = events.without("link", "start").shuffled(subkey(key, _KEY_DELAYS), loop_events)
    dealt = delays.rewritten(new_links(), lambda new: {"link": new})
    return draw_times(original, dealt, subkey(key, _KEY_TIMES), delays_tell_apart=False)


def _counts(original: Original, links: int, events: int, key: int) -> Integers:
    places = _ENDLESS if original.allows_repeats else original.grid.size
    if events > links * places:
        raise DataError(
            f"the timeline model gives no link two events at one time, but {events:,} events do "
            f"not fit on {links:,} links at {places:,} times; use weight-constrained-timeline"
        )
    counts: Integers = original.space.arrays.zeros(links, np.int64)
    for span in original.space.batches.spans(links):
        gets_one_more = draw_distinct(key, indexes_of(span), links) < events % links
        counts[span] = events // links + gets_one_more
    rounds = min(max(_LEAST_DEALT // events, _LEAST_ROUNDS), _MOST_ROUNDS)
    for number in range(rounds if links > 1 else 0):
        offset = 1 + subkey(key, number, 0) % (links - 1)
        for span in _spans(original, links, events):
            deal_in_pairs(counts, span, offset, places, subkey(key, number, 1))
    return counts


def _spans(original: Original, links: int, events: int) -> Iterator[slice]:
    """Of links, with about a batch of events each."""
    batches = original.space.batches
    return batches.spans(links, max(batches.rows * links // events // 2, 1))
