"""Pictures of nodes: rankings, trees and maps."""

import numpy as np
import polars as pl
import pytest

import tempreach
from tests.plots.support import ticks

HOPS = pl.DataFrame({"source": list("abbx"), "target": list("bcdy"), "time": [1, 2, 4, 3]})
PLACES = pl.DataFrame({"ID": list("abcdxy"), "Lat": 60.0, "lon": [1.0, 2, 3, 4, 5, 6]})
TREE = pl.DataFrame(
    {"node": list("abcde"), "first_time": [0, 1, 2, 3, 4], "from_node": [None, *"abab"]}
)


def coloured(figure):
    """The longitude and the value of each node on a map."""
    dots = next(each for each in figure.axes[0].collections if each.get_zorder() == 3)
    return dict(zip(dots.get_offsets()[:, 0].tolist(), dots.get_array().tolist(), strict=True))


def test_labels_are_drawn_literally():
    reach = pl.DataFrame({"node": ["$\\bad{$", "a\x1b"], "out_reach": [1.0, 0.5], "in_reach": 0.5})
    figure = tempreach.plot(reach)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert ticks(figure.axes[1].yaxis) == ["$\\bad{$", "a\\x1b"]


def test_small_reaches_are_spread_out():
    shares = (1 + np.random.default_rng(0).lognormal(-5, 2, (2, 500))) / 500
    reach = pl.DataFrame({"node": range(500), "out_reach": shares[0], "in_reach": shares[1]})
    ax = tempreach.plot(reach).axes[0]
    places = (ax.transScale + ax.transLimits).transform(ax.collections[0].get_offsets().data)
    assert (abs(np.median(places, axis=0) - 0.5) < 0.2).all()


def test_top_nodes_are_those_of_the_first_result_and_the_last_window():
    first = pl.DataFrame({"until": [1, 1, 2, 2], "node": list("abab"), "out_chain": [9, 1, 2, 5]})
    other = pl.DataFrame({"node": list("ca"), "out_chain": [8, 7]})
    (ax,) = tempreach.plot([first, other]).axes
    assert ticks(ax.yaxis) == ["b", "a"]
    np.testing.assert_equal([bar.get_width() for bar in ax.patches], [5, 2, np.nan, 7])
    assert tempreach.plot(first).axes[1].lines[0].get_xydata().tolist() == [[1, 9], [2, 5]]


def test_a_tree_branches_at_each_nodes_time_without_crossings():
    (ax,) = tempreach.plot(TREE).axes
    order = [label for _, label in sorted(zip(ax.get_yticks(), ticks(ax.yaxis), strict=True))]
    assert order == list("adbec")
    assert ax.collections[0].get_segments()[1].tolist() == [[1, 2], [2, 2], [2, 4]]


def test_a_root_without_events_has_no_place_in_a_tree():
    hops = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": ["08:00", "08:01"]})
    asked = {"directed": True, "by_node": True, "tree": True}
    (ax,) = tempreach.plot(tempreach.component(hops, 0, node=["a", "c"], **asked)).axes
    assert sorted(ticks(ax.yaxis)) == ["a", "b"]
    with pytest.raises(tempreach.DataError, match="nothing to draw"):
        tempreach.plot(tempreach.component(hops, 0, node="c", **asked))


@pytest.mark.parametrize(
    ("result", "options", "expected"),
    [
        (lambda: tempreach.component(HOPS, 5, row=0), {}, {1: 1, 2: 1, 3: 2, 4: 4}),
        (lambda: tempreach.component(HOPS, 5, row=1, by_node=True), {}, {2: 2, 3: 2, 4: 4}),
        (lambda: tempreach.paths(HOPS, sources="a"), {"colour": "distance"}, {2: 1, 3: 2, 4: 2}),
        (lambda: pl.DataFrame({"node": ["y"], "closeness": [0.5]}), {}, {6: 0.5}),
    ],
)
def test_a_map_colours_nodes_by_time_or_value(result, options, expected, tmp_path):
    PLACES.write_csv(tmp_path / "places.csv", separator=";")
    figure = tempreach.plot(result(), coordinates=tmp_path / "places.csv", **options)
    assert coloured(figure) == expected
    assert figure.axes[0].get_aspect() == pytest.approx(2)


def test_nodes_without_coordinates_are_counted():
    with pytest.warns(UserWarning, match="leaves out 1 node without coordinates, such as 'e'"):
        assert len(coloured(tempreach.plot(TREE, coordinates=PLACES))) == 4


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (PLACES.rename({"Lat": "north"}), "need the names node, latitude and longitude"),
        (PLACES.with_columns(Lat=120), "row 1, column Lat: '120' is not a latitude"),
        (PLACES.with_columns(lon=pl.lit("1,5")), "'1,5' is not a longitude"),
        (PLACES.with_columns(ID=pl.lit("a")), "'a' in two places"),
        (PLACES.tail(2), "no node of this table has coordinates"),
    ],
)
def test_bad_coordinates_are_refused(places, message):
    with pytest.raises(tempreach.DataError, match=message):
        tempreach.plot(TREE, coordinates=places)
