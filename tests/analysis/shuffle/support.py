"""What each null model keeps, worked out from its definition on lists of events.

An event is a tuple of source, target, time and delay. Undirected ones have the lesser node first.
"""

from collections import Counter, defaultdict
from itertools import pairwise

import polars as pl

COLUMNS = ["source", "target", "time", "delay"]


def frame_of(events):
    return pl.DataFrame(list(events), COLUMNS, orient="row")


def timelines(events):
    found = defaultdict(list)
    for source, target, time, delay in sorted(events):
        found[source, target].append((time, delay))
    return {link: tuple(timeline) for link, timeline in found.items()}


def components(links):
    groups = []
    for link in map(frozenset, links):
        touched = [group for group in groups if group & link]
        groups = [group for group in groups if not group & link] + [link.union(*touched)]
    return {node: group for group in groups for node in group}


def kept(model, events):
    """Equal for two lists of events exactly if the model can turn one into the other."""
    lines = timelines(events)
    shapes = Counter((source == target, line) for (source, target), line in lines.items())
    delays = Counter((source, target, delay) for source, target, _, delay in events)
    times = {link: [time for time, _ in line] for link, line in lines.items()}
    match model:
        case "timestamp":
            return delays, Counter(event[2] for event in events)
        case "instant-event":
            return Counter((event[0] == event[1], *event[2:]) for event in events)
        case "link":
            return shapes
        case "connected-link":
            home = components(lines)
            return Counter((home[one], one == other, line) for (one, other), line in lines.items())
        case "topology-constrained-link":
            return shapes, set(lines)
        case "timeline":
            return set(lines), Counter((event[0] == event[1], event[3]) for event in events)
        case "weight-constrained-timeline":
            return delays
        case "activity-constrained-timeline":
            return delays, {link: (own[0], own[-1]) for link, own in times.items()}
        case "inter-event":
            gaps = {link: sorted(b - a for a, b in pairwise(own)) for link, own in times.items()}
            return delays, gaps, {link: own[0] for link, own in times.items()}
