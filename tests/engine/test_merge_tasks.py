import pytest

from tempreach.engine.apart.merging import own_shards
from tempreach.options.questions import Shard


def shards_by_task(costs, tasks):
    return [dict(own_shards(costs, Shard(number, tasks))) for number in range(tasks)]


@pytest.mark.parametrize("tasks", [1, 2, 3, 8, 33])
@pytest.mark.parametrize("costs", [[5], [3, 1], [1, 90, 1], [1, 1000, 1, 1], [7] * 6])
def test_every_counter_is_merged_exactly_once(costs, tasks):
    by_task = shards_by_task(costs, tasks)
    for counter in range(len(costs)):
        shards = [own[counter] for own in by_task if counter in own]
        assert shards
        assert shards == [Shard(number, len(shards)) for number in range(len(shards))]


def test_counters_get_tasks_of_their_own_in_proportion_to_their_costs():
    assert [list(own) for own in shards_by_task([3, 1], 8)] == [[0]] * 6 + [[1]] * 2
