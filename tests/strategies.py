"""Hypothesis strategies. Each shrinks towards the plainest case, so a failure is easy to read."""

import math

from hypothesis import strategies as st

from tests.brute_force import Network


@st.composite
def networks(draw):
    """A few events of any kind, on so few nodes and times that ties and repeats are common."""
    hyper, delayed = draw(st.booleans()), draw(st.booleans())
    side = st.lists(st.integers(0, 5), min_size=1, max_size=3 if hyper else 1).map(tuple)
    row = st.tuples(side, side, st.integers(0, 8), st.integers(0, 3 if delayed else 0))
    dt = draw(st.sampled_from([math.inf, 0, 1, 2, 2.5, 4]))
    return Network(
        draw(st.lists(row, min_size=1, max_size=14)),
        directed=draw(st.booleans()),
        hyper=hyper,
        delayed=delayed,
        dt=dt,
        min_wait=draw(st.sampled_from([None, *(wait for wait in (0, 1, 2) if wait <= dt)])),
        keep_duplicates=draw(st.booleans()),
    )
