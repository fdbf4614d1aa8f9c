"""The explorer's stack shows every value where its row's scale says that it is."""

import numpy as np
import pytest

from memdlib.viz._stack import _on_one_axis

TIMES = 2 + np.arange(641) / 160
WAVES = np.sin(2 * np.pi * np.array([[0.5], [0.7]]) * TIMES)
ROWS = {
    "noise": 30 * np.random.default_rng(0).standard_normal((2, 641)),
    "slow": 7 * WAVES,
    "offset": 4200 + WAVES,
    "tiny": 1e-13 * WAVES,
    "line": np.array([TIMES, -TIMES]),
    "flat": np.full((2, 641), -3.0),
    "zero": np.zeros((2, 641)),
}


def printed(text):
    return float(text.removesuffix(" µV").replace("\N{MINUS SIGN}", "-"))


@pytest.mark.parametrize(("row", "title"), list(enumerate(ROWS)))
def test_the_lines_read_off_against_the_labels_give_the_values(row, title):
    traces, layout = _on_one_axis(ROWS, ["C3", "C4"], TIMES, "µV")
    top, _, bottom = layout["yaxis"]["tickvals"][3 * row : 3 * row + 3]
    high, name, low = layout["yaxis"]["ticktext"][3 * row : 3 * row + 3]
    assert title in name
    high, low = printed(high), printed(low)
    for trace, values in zip(traces, ROWS[title], strict=True):
        inside = np.abs(trace["y"] + row) < 0.5
        read = low + (trace["y"][inside] - bottom) / (top - bottom) * (high - low)
        np.testing.assert_allclose(read, trace["customdata"][inside], atol=1e-9 * (high - low))
        joined = np.interp(TIMES, trace["x"][inside], read)
        np.testing.assert_allclose(joined, values, rtol=0, atol=0.008 * (high - low))
        assert np.isnan(trace["y"][np.flatnonzero(inside)[-1] + 1])


def test_only_smooth_rows_lose_samples():
    heights = _on_one_axis(ROWS, ["C3", "C4"], TIMES, "")[0][0]["y"]
    assert np.count_nonzero(np.abs(heights) < 0.5) == 641
    assert np.count_nonzero(np.abs(heights + 1) < 0.5) < 100
