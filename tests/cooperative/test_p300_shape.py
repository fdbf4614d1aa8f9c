import numpy as np
import pytest

from memdlib.cooperative import has_p300, p300_shape


def through(*corners):
    """Straight lines through evenly spaced corners, ten samples apart."""
    return np.interp(np.arange(10 * len(corners) - 9) / 10, range(len(corners)), corners)


@pytest.mark.parametrize(
    ("corners", "expected"),
    [
        ((0, 5, 0), True),
        ((0, -5, 0), False),  # no peak
        ((-9, -1, -9), False),  # no positive peak
        ((0, 5, 10), False),  # an end is no peak
        ((9, 6, 7, 0, -5), False),  # a negative trend
        ((0, 4, 0, 10, 0), True),  # d1 / d2 = 0.6
        ((0, 5, 0, 10, 0), False),  # exactly 0.5
        ((0, 6, 4, 10, 0), True),  # a shoulder: 4 / 6
    ],
)
def test_the_three_criteria(corners, expected):
    assert has_p300(1e-6 * through(*corners)) is expected


def test_the_measurements():
    shape = p300_shape(through(0, 6, 2, 10, 0))
    assert (shape.peaks, shape.valley, shape.ratio) == ((30, 10), 20, pytest.approx(0.5))
    assert p300_shape(through(3, 0)).fall == pytest.approx(1)


def test_max_fall_sets_what_counts_as_a_trend():
    early = through(0, 1, 5, 0, 0, 0)
    assert has_p300(early)
    assert not has_p300(early, max_fall=0)
    assert has_p300(through(0, 5, 0), max_fall=0)


def test_channels_are_averaged_within_the_window():
    x = np.stack([through(0, 5, 0, 5, 0), through(0, 4, 0, 4, 0)])
    assert not has_p300(x)
    assert has_p300(x, sfreq=100, tmin=0.1, window=(0.3, 0.5))
    with pytest.raises(ValueError, match="sfreq is needed"):
        has_p300(x, window=(0.3, 0.5))
    with pytest.raises(ValueError, match="flat"):
        has_p300(np.ones(20))
    with pytest.raises(ValueError, match="cancel"):
        has_p300([x[0], -x[0]])
