import numpy as np
import pytest

from memdlib import viz


def test_points_lie_in_their_groups_on_equal_axes():
    names, groups = ["<script>", "b", "c"], ["Z", "A", "Z"]
    figure = viz.plot_paired([60, 70, 80], [50, np.nan, 90], names=names, groups=groups)
    diagonal, a, z = figure.data
    assert list(diagonal.x) == list(diagonal.y)
    low, high = figure.layout.xaxis.range
    assert figure.layout.yaxis.range == (low, high)
    assert low < 50 < 90 < high
    assert (a.name, z.name, list(z.x), list(z.y)) == ("A", "Z", [60, 80], [50, 90])
    assert z.text == ("&lt;script&gt;", "c")


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="names must have 2 entries"):
        viz.plot_paired([1, 2], [1, 2], names=["a"])
    with pytest.raises(ValueError, match="both are finite"):
        viz.plot_paired([1, np.nan], [np.nan, 2])
