import itertools

import pytest

from tempreach.runtime.pipeline import DEPTH, Pipeline


@pytest.mark.parametrize("threads", [1, 4])
def test_stages_keep_their_order_and_their_distance(threads):
    log, pipeline = [], Pipeline(iter(range(50)))
    first = pipeline.add(lambda _, chunk: log.append(("first", chunk)))
    pipeline.add(lambda _, chunk: log.append(("second", chunk)), [first])
    pipeline.run(threads)
    assert [chunk for stage, chunk in log if stage == "second"] == list(range(50))
    for chunk in range(50 - DEPTH):
        place = log.index(("second", chunk))
        assert log.index(("first", chunk)) < place < log.index(("first", chunk + DEPTH))


def test_a_failure_stops_every_stage():
    pipeline, seen = Pipeline(itertools.count()), []
    pipeline.add(lambda _, chunk: seen.append(chunk))
    pipeline.add(lambda _, chunk: 1 / (chunk - 5))
    with pytest.raises(ZeroDivisionError):
        pipeline.run(3)
    assert max(seen) < 5 + DEPTH
