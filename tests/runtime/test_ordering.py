import numpy as np
import pytest

from tempreach.runtime import ordering
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.workspace import Workspace
from tests.support import cramp

DRAW = np.random.default_rng(0)
COUNT = 400_000
KEYS = {
    "whole range": DRAW.integers(-(2**63), 2**63, COUNT),
    "few values": DRAW.integers(3, size=COUNT),
    "one giant tie": DRAW.integers(-99, 99, COUNT) * (DRAW.random(COUNT) < 0.3),
    "clustered": (DRAW.pareto(0.5, COUNT) % 1e18).astype(np.int64),
    "highest": np.full(COUNT, 2**63 - 1) - (DRAW.random(COUNT) < 0.01),
}


@pytest.mark.parametrize("spill", [False, True])
@pytest.mark.parametrize("kind", KEYS)
def test_sorting_and_permuting(kind, spill, monkeypatch):
    cramp(monkeypatch, 30_000, spill)
    space = Workspace()
    growing = AppendableArray(space, np.int64)
    for part in np.array_split(KEYS[kind], 7):
        growing.append(part)
    keys = growing.finish()
    assert space.spills.holds(keys) == spill

    ordered, origins = ordering.sort_keys(space, keys)
    assert np.array_equal(origins, np.argsort(KEYS[kind], kind="stable"))
    monkeypatch.setattr(space.memory, "available", lambda: 0)  # the smallest windows
    assert np.array_equal(ordering.take(space, keys, origins), ordered)
    assert np.array_equal(ordering.scatter(space, origins), np.argsort(origins))
