import pytest

from tempreach.runtime.pipeline import DEPTH, Pipeline


@pytest.mark.parametrize("threads", [1, 4])
def test_stages_keep_their_order_and_their_distance(threads):
    log, pipeline = [], Pipeline()
    first = pipeline.add(lambda chunk: log.append(("first", chunk)))
    pipeline.add(lambda chunk: log.append(("second", chunk)), [first])
    pipeline.run(50, threads)
    assert [chunk for stage, chunk in log if stage == "second"] == list(range(50))
    for chunk in range(50 - DEPTH):
        place = log.index(("second", chunk))
        assert log.index(("first", chunk)) < place < log.index(("first", chunk + DEPTH))


def test_a_failure_stops_every_stage():
    pipeline, seen = Pipeline(), []
    pipeline.add(seen.append)
    pipeline.add(lambda chunk: 1 / (chunk - 5))
    with pytest.raises(ZeroDivisionError):
        pipeline.run(1000, 3)
    assert max(seen) < 5 + DEPTH
