"""The models that keep each link's number of events, and draw new times for them."""

import numpy as np

from tempreach.analysis.shuffle.event_list import EventList, Values, ranks_in_runs, runs_of
from tempreach.analysis.shuffle.original import Original
from tempreach.core.random import draw_distinct, hash_each


def weight_constrained_timeline(original: Original, key: int) -> EventList:
    return draw_times(original, original.by_link, key, delays_tell_apart=True)


def draw_times(
    original: Original, events: EventList, key: int, delays_tell_apart: bool
) -> EventList:
    """For events in order of link. Those that their delays tell apart may get the same time."""
    grid = original.grid

    def draw(span: slice) -> Values:
        delays = events.delays(span) if delays_tell_apart else []
        groups = hash_each(key, events.read("link", span), *delays)
        return {"start": grid.first + grid.step * original.draw(groups, grid.size, span)}

    return events.rewritten(events.whole("link"), draw).sorted_by("start")


def activity_constrained_timeline(original: Original, key: int) -> EventList:
    events, step = original.by_link, original.grid.step

    def draw(span: slice) -> Values:
        links, starts = events.read("link", span), events.read("start", span)
        firsts, lengths = runs_of(links)
        first = np.repeat(firsts, lengths)
        last, places = first + np.repeat(lengths - 1, lengths), np.arange(len(links))
        inner = np.flatnonzero((first < places) & (places < last))
        first, last = first[inner], last[inner]
        (delays,) = events.delays(span) or [np.zeros_like(starts)]
        # An event cannot join the first or the last of its link if it would then equal it.
        margin = 0 if original.allows_repeats else step
        low = starts[first] + margin * (delays[inner] == delays[first])
        high = starts[last] - margin * (delays[inner] == delays[last])
        groups = hash_each(key, links[inner], delays[inner])
        drawn = original.draw(groups, (high - low) // step + 1, span.start + inner)
        starts[inner] = low + step * drawn
        return {"start": starts}

    return events.rewritten(events.whole("link"), draw).sorted_by("start")


def inter_event(original: Original, key: int) -> EventList:
    events = original.by_link

    def draw(span: slice) -> Values:
        links, starts = events.read("link", span), events.read("start", span)
        gaps = np.diff(starts, prepend=starts[0])
        moves = np.concatenate([[False], links[1:] == links[:-1]])
        if not original.allows_repeats:
            # A gap of 0 elsewhere could join two events with equal delays.
            moves &= gaps > 0
        if len(moving := np.flatnonzero(moves)):
            owners = links[moving]
            firsts, lengths = runs_of(owners)
            sizes = np.repeat(lengths, lengths)
            drawn = draw_distinct(hash_each(key, owners), ranks_in_runs(owners), sizes)
            gaps[moving] = gaps[moving[np.repeat(firsts, lengths) + drawn]]
        # A link's gaps add up to what they did, so the step to the next link's first time holds.
        return {"start": starts[0] + np.cumsum(gaps)}

    return events.rewritten(events.whole("link"), draw).sorted_by("start")
