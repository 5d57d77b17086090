import numpy as np
import pytest

from tempreach import UsageError
from tempreach.analysis.generate.poisson import generate_poisson
from tempreach.options.generating import PoissonModel
from tempreach.runtime.workspace import Workspace


def generate(*model, threads=None):
    return generate_poisson(PoissonModel(*model), Workspace(threads)).collect()


def test_the_model_has_its_degree_and_its_poisson_counts():
    events = generate(5000, 6, 10, 2)
    counts = events.group_by("source", "target").len()["len"]
    assert 2 * len(counts) / 5000 == pytest.approx(6, rel=0.03)
    assert (counts.mean(), counts.var()) == pytest.approx((20, 20), rel=0.05)
    assert events["time"].is_sorted() and 0 <= events["time"][0] < events["time"][-1] <= 10
    assert np.diff(events["time"]).std() == pytest.approx(10 / len(events), rel=0.02)
    assert (events["source"] < events["target"]).all() and events["target"].max() < 5000


def test_the_seed_alone_decides():
    events = generate(1000, 9, 40, 1, 7, threads=1)
    assert events.equals(generate(1000, 9, 40, 1, 7, threads=3))
    assert not events.equals(generate(1000, 9, 40, 1, 8))


def test_the_extremes():
    assert generate(6, 5, 100).n_unique(["source", "target"]) == 15
    assert generate(6, 0, 100).shape == (0, 3)
    sparse = generate(10**9, 1e-6, 10)
    assert 0 <= sparse["source"].min() < sparse["target"].max() < 10**9


@pytest.mark.parametrize("model", [(1, 0, 1), (5, 5, 1), (5, 2, -1), (5, 2, float("inf"))])
def test_impossible_models_are_refused(model):
    with pytest.raises(UsageError):
        PoissonModel(*model)
