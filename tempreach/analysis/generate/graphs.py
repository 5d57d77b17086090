"""Random and regular graphs, without self-loops or repeated links."""

import math

import numpy as np
from numpy.typing import NDArray

from tempreach.core.order import Integers
from tempreach.core.random import attach_preferentially, subkey
from tempreach.options.generating import lattice_side
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.workspace import Workspace

#: A row for each link, with the lesser node first.
Links = NDArray[np.uint32]

#: Fixed, so that the graph depends on the seed alone.
_STRIDES = 1 << 16
_MOST_MENDING_ROUNDS = 200
_KEY_ATTACHMENT = 200


def erdos_renyi(nodes: int, degree: float, seed: int, space: Workspace) -> Links:
    """Skips over the numbered pairs in geometric strides (Batagelj and Brandes, 2005)."""
    pairs = nodes * (nodes - 1) // 2
    chance = degree / (nodes - 1)
    expected = pairs * chance
    room = int(expected + 10 * math.sqrt(expected)) + _STRIDES
    space.memory.require(8 * room, f"{expected:,.0f} links")
    links = np.empty((room, 2), np.uint32)
    random = np.random.default_rng([seed, 0])
    count, last = 0, -1
    while chance and last < pairs:
        strides = np.minimum(random.geometric(chance, _STRIDES), pairs + 1)
        # Cut off in floating point first, since the sum of long strides could overflow.
        needed = np.searchsorted(np.cumsum(strides, dtype=np.float64), 2.0 * pairs + 2) + 1
        numbers = last + np.cumsum(strides[:needed])
        last, numbers = int(numbers[-1]), numbers[numbers < pairs]
        # Pair (low, high) has the number high (high - 1) / 2 + low.
        high = ((1 + np.sqrt(1 + 8.0 * numbers)) / 2).astype(np.int64)
        high -= high * (high - 1) // 2 > numbers
        high += high * (high + 1) // 2 <= numbers
        links[count : count + len(numbers)] = np.stack([numbers - high * (high - 1) // 2, high], 1)
        count += len(numbers)
    return links[:count]


def regular(nodes: int, degree: float, seed: int, space: Workspace) -> Links:
    """Pairs the nodes' ends at random, and mends the few self-loops and repeats by swaps."""
    space.memory.require(int(48 * nodes * degree), f"{nodes * degree / 2:,.0f} links")
    if 2 * degree > nodes - 1:  # mending needs room, which the complement has
        absent = regular(nodes, nodes - 1 - degree, seed, space)
        present = np.triu(np.ones((nodes, nodes), np.bool_), 1)
        present[absent[:, 0], absent[:, 1]] = False
        return np.argwhere(present).astype(np.uint32)
    random = np.random.default_rng([seed, 0])
    while True:
        ends = random.permutation(np.repeat(np.arange(nodes), int(degree)))
        pairs = _pair_numbers(ends[::2], ends[1::2])
        for _ in range(_MOST_MENDING_ROUNDS):
            if _mend(pairs, random):
                return np.stack([pairs >> 32, pairs], axis=1).astype(np.uint32)


def _pair_numbers(ones: Integers, others: Integers) -> Integers:
    numbers: Integers = np.minimum(ones, others) << 32 | np.maximum(ones, others)
    return numbers


def _is_loop(pairs: Integers) -> NDArray[np.bool_]:
    loops: NDArray[np.bool_] = pairs >> 32 == pairs & 0xFFFFFFFF
    return loops


def _mend(pairs: Integers, random: np.random.Generator) -> bool:
    """Lets each faulty pair swap an end with another pair. True if none was faulty."""
    pairs.sort()
    faulty = np.flatnonzero(_is_loop(pairs) | (np.diff(pairs, prepend=-1) == 0))
    if not len(faulty):
        return True
    partners = random.choice(len(pairs), len(faulty), replace=False)
    swaps = np.stack([faulty, partners])[:, ~np.isin(partners, faulty)]
    lows, highs = pairs[swaps] >> 32, pairs[swaps] & 0xFFFFFFFF
    crossed = random.random(swaps.shape[1]) < 0.5
    theirs = np.where(crossed, [lows[1], highs[1]], [highs[1], lows[1]])
    new = _pair_numbers(np.stack([lows[0], highs[0]]), theirs)
    exists = pairs[np.searchsorted(pairs, new) % len(pairs)] == new
    fine = ~(exists | _is_loop(new)).any(axis=0)
    pairs[swaps[:, fine]] = new[:, fine]
    return False


def barabasi_albert(nodes: int, degree: float, seed: int, space: Workspace) -> Links:
    """Each node after a first few, which are all linked, brings half the degree in links."""
    space.memory.require(int(4 * nodes * degree) + 20 * nodes, f"{nodes * degree / 2:,.0f} links")
    founders = math.ceil(degree / 2) + 1
    brought = np.diff(np.floor(np.arange(nodes + 1) * (degree / 2))).astype(np.uint32)
    brought[:founders] = np.arange(founders)
    # The long native call runs aside, so that signals still reach this thread.
    key = subkey(seed, _KEY_ATTACHMENT)
    return in_background(lambda: attach_preferentially(brought, key)).result()


def lattice(nodes: int, degree: float, seed: int, space: Workspace) -> Links:
    """A ring, a square grid or a cubic one, and so on, that wraps around at its edges."""
    space.memory.require(int(4 * nodes * degree) + 8 * nodes, f"{nodes * degree / 2:,.0f} links")
    dimensions = int(degree) // 2
    grid = np.arange(nodes, dtype=np.uint32).reshape([lattice_side(nodes, degree)] * dimensions)
    links = np.empty((dimensions, nodes, 2), np.uint32)
    for axis, own in enumerate(links):
        neighbours = np.roll(grid, -1, axis).ravel()
        np.minimum(grid.ravel(), neighbours, out=own[:, 0])
        np.maximum(grid.ravel(), neighbours, out=own[:, 1])
    return links.reshape(-1, 2)


GRAPH_MAKERS = {
    "erdos-renyi": erdos_renyi,
    "regular": regular,
    "barabasi-albert": barabasi_albert,
    "lattice": lattice,
}
