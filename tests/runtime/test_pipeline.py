import itertools
import threading
import time

import pytest

from tempreach.runtime.pipeline import DEPTH, Abandon, Pipeline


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


def test_giving_up_does_not_hide_a_later_failure():
    pipeline, both_running = Pipeline(itertools.count()), threading.Barrier(2)

    def give_up(*_):
        both_running.wait()
        raise Abandon

    def fail(*_):
        both_running.wait()
        while not pipeline.stopping:
            time.sleep(0.001)
        raise OSError("the disk is full")

    pipeline.add(give_up)
    pipeline.add(fail)
    with pytest.raises(OSError, match="disk"):
        pipeline.run(2)
