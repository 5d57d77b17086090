"""Finding the nodes and rows that options name."""

import polars as pl
import pytest

import tempreach
from tempreach.errors import DataError

CALLS = pl.DataFrame({"u": ["Ann", "07", "cat"], "v": ["07", "NA", "dan"], "t": [1, 2, 30]})


def test_a_node_outside_the_window_is_not_called_unknown():
    with pytest.raises(DataError, match="'cat' has no event in the rows that were kept") as error:
        tempreach.component(CALLS, 5, node="cat", until=10, missing="")
    assert "1 outside --since/--until" in str(error.value)
    with pytest.raises(DataError, match="'eve' is not a node"):
        tempreach.component(CALLS, 5, node="eve", missing="")


def test_options_name_nodes_as_the_ids_are_matched():
    found = tempreach.component(CALLS, 5, node=["ANN", "007"], ids="loose", missing=["NA"])
    assert found.select("source", "target").rows() == [("ann", "7")]
    with pytest.raises(DataError, match="'7' is not a node"):
        tempreach.component(CALLS, 5, node=7, missing="")


def test_a_row_about_nobody_is_no_root():
    with pytest.raises(DataError, match=r"--row 1 was left out.*--missing"):
        tempreach.component(CALLS, 5, row=1, missing="NA")
