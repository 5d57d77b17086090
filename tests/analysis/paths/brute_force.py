"""Paths straight from their definitions, sharing nothing with the engine."""

from collections import defaultdict
from typing import NamedTuple


class Hop(NamedTuple):
    sources: frozenset[int]
    targets: frozenset[int]
    start: int
    end: int


class Path(NamedTuple):
    start: int
    end: int
    hops: int


def at_every_tick(links: list[Hop]) -> list[Hop]:
    """Lasting links as hops without delay."""
    ticks = ((link, tick) for link in links for tick in range(link.start, link.end + 1))
    return list({link._replace(start=tick, end=tick) for link, tick in ticks})


def paths_by_pair(hops: list[Hop], least: int, most: float) -> dict[tuple[int, int], set[Path]]:
    """The shortest path for every choice of a first and a last hop."""
    followers = {
        a: {b for b in hops if a.targets & b.sources and least <= b.start - a.end <= most}
        for a in hops
    }
    found = defaultdict(set)
    for first in hops:
        seen, level, length = {first}, {first}, 1
        while level:
            for last in level:
                for source in first.sources:
                    for target in last.targets - {source}:
                        found[source, target].add(Path(first.start, last.end, length))
            level = set().union(*(followers[hop] for hop in level)) - seen
            seen |= level
            length += 1
    return found


def values(paths: set[Path]) -> tuple[int, ...]:
    fastest = min((path.end - path.start, path.hops, path.start) for path in paths)
    foremost = min((path.end, path.hops) for path in paths)
    return (min(path.hops for path in paths), *fastest, *foremost)


def rows(found: dict[tuple[int, int], set[Path]]) -> list[tuple[int, ...]]:
    return [(*pair, *values(found[pair])) for pair in sorted(found)]


def profile_rows(found: dict[tuple[int, int], set[Path]]) -> list[tuple[int, ...]]:
    changes = []
    for pair in sorted(found):
        before = None
        for time in sorted({path.end for path in found[pair]}):
            now = values({path for path in found[pair] if path.end <= time})
            if now != before:
                changes.append((*pair, time, *now))
            before = now
    return changes
