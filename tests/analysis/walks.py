"""Small random networks with every walk listed, and what the definitions make of that list."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import polars as pl

from tests.analysis.paths.brute_force import Hop


class Walk(NamedTuple):
    hops: tuple[Hop, ...]
    #: The source, and then the node at which each hop is left.
    nodes: tuple[int, ...]

    def cost(self, kind):
        start, end = self.hops[0].start, self.hops[-1].end
        return {"shortest": 0, "fastest": end - start, "foremost": end}[kind], len(self.hops)


@dataclass
class SmallNetwork:
    hops: list[Hop]
    directed: bool
    hyper: bool
    dt: float
    min_wait: int | None

    @classmethod
    def drawn(cls, seed, count=13):
        """Few events share an instant, or there would be too many walks to list."""
        draw = random.Random(seed)
        directed, hyper, longest = seed % 2 == 0, seed % 5 == 4, draw.choice([0, 0, 2])
        nodes, hops = draw.randint(5, 9), set()
        for start in draw.sample(3 * list(range(7)), count if directed else count - 3):
            sources, targets = (
                frozenset(draw.choices(range(nodes), k=draw.randint(1, 1 + hyper))) for _ in "st"
            )
            if not directed:
                sources = targets = sources | targets
            hops.add(Hop(sources, targets, start, start + draw.randint(0, longest)))
        ordered = sorted(hops, key=lambda hop: (sorted(hop.sources), sorted(hop.targets), hop[2:]))
        dt, min_wait = draw.choice([math.inf, 1, 2, 3]), draw.choice([None, 0, 0, 2])
        return cls(ordered, directed, hyper, max(dt, min_wait or 0), min_wait)

    @property
    def frame(self):
        sides = [(sorted(hop.sources), sorted(hop.targets)) for hop in self.hops]
        pairs = sides if self.hyper else [(one[0], other[-1]) for one, other in sides]
        rows = [(*pair, hop.start, hop.end) for pair, hop in zip(pairs, self.hops, strict=True)]
        return pl.DataFrame(rows, ["source", "target", "time", "end"], orient="row")

    @property
    def reading(self):
        return {"directed": self.directed, "undirected": not self.directed, "threads": 1}

    @property
    def options(self):
        return {"dt": self.dt, "min_wait": self.min_wait, "end": "end", **self.reading}

    @property
    def nodes(self):
        return sorted({node for hop in self.hops for node in hop.sources | hop.targets})

    def follows(self, earlier, later):
        least = 1 if self.min_wait is None else self.min_wait
        return least <= later.start - earlier.end <= self.dt

    @cached_property
    def walks(self):
        """By pair of nodes. None takes a hop twice, as leaving out the loop would be better."""
        found = defaultdict(list)
        walks = [Walk((), (node,)) for node in self.nodes]
        while walks:
            walks = [
                Walk((*hops, hop), (*nodes, target))
                for hops, nodes in walks
                for hop in self.hops
                if nodes[-1] in hop.sources
                and hop not in hops
                and (not hops or self.follows(hops[-1], hop))
                for target in hop.targets
            ]
            for walk in walks:
                if walk.nodes[0] != walk.nodes[-1]:
                    found[walk.nodes[0], walk.nodes[-1]].append(walk)
        return dict(found)

    def optimal(self, pair, kind):
        least = min(walk.cost(kind) for walk in self.walks[pair])
        return [walk for walk in self.walks[pair] if walk.cost(kind) == least]

    def betweenness(self, kind):
        sums = Counter()
        for pair in self.walks:
            best = self.optimal(pair, kind)
            for node in (node for walk in best for node in walk.nodes if node not in pair):
                sums[node] += Fraction(1, len(best))
        return [float(sums[node]) for node in self.nodes]

    def closeness(self, kind, scale=1, since=None):
        sums = Counter()
        start = min(hop.start for hop in self.hops) if since is None else since
        for pair in self.walks:
            time, hops = self.optimal(pair, kind)[0].cost(kind)
            lengths = {"shortest": hops, "fastest": time + scale, "foremost": time - start + scale}
            sums[pair[0]] += 1 / lengths[kind]
        return [sums[node] for node in self.nodes]
