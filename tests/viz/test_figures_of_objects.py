"""Figures of a decomposed MNE object."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import memdlib
from memdlib import viz
from tests.recordings import make_epochs, marked_raw, spoilt_raw, tone


def test_an_epoch_is_drawn_on_its_own_time_axis():
    d = memdlib.emd(make_epochs(tone(10, 100)[None, None], tmin=-0.2))
    assert viz.plot_imfs(d).data[0].x0 == -0.2
    assert viz.plot_imfs(d, tmin=0.0).data[0].x0 == 0


def test_a_bad_span_is_shaded_and_does_not_dilute_the_spectrum():
    x = tone(10, 1000)[None]
    d = memdlib.emd(spoilt_raw(x, np.nan))
    (shade,) = viz.plot_imfs(d).layout.shapes
    assert (shade.x0, shade.x1) == pytest.approx((3.995, 5.995))
    whole = viz.plot_imf_spectra(memdlib.emd(marked_raw(x))).data[0].y
    assert_allclose(viz.plot_imf_spectra(d).data[0].y.max(), whole.max(), rtol=0.01)


def test_magnetometers_are_drawn_at_the_size_of_the_eeg():
    x = np.array([1e-5 * tone(5, 400), 1e-13 * tone(20, 400)])
    d = memdlib.emd(marked_raw(x, types=["eeg", "mag"]))
    trace = viz.plot_imfs(d).data[1]
    assert trace.name == "1 (\N{MULTIPLICATION SIGN}1e+08)"
    assert_allclose(trace.y, 1e8 * x[1], atol=1e-9)
    spectrum = viz.plot_imf_spectra(d).data[0]
    assert_allclose(*spectrum.y[np.isin(spectrum.x, [5, 20])], rtol=0.05)


def test_a_bad_span_does_not_set_the_scale_of_a_row():
    figure = viz.plot_imfs(memdlib.emd(spoilt_raw(tone(10, 1000)[None], 1e3)))
    assert max(np.nanmax(np.abs(trace.y)) for trace in figure.data) < 2
