import math

import pytest

from tempreach.options.durations import readable_duration


@pytest.mark.parametrize(
    ("amount", "unit", "text"),
    [
        (2400, "s", "40min"),
        (23400.0, "s", "6.5h"),
        (1e-6, "s", "1us"),
        (1500, "ms", "1.5s"),
        (123456, None, "123000"),
        (math.inf, "s", "inf"),
    ],
)
def test_readable_durations(amount, unit, text):
    assert readable_duration(amount, unit) == text
