import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import memdlib
from memdlib import viz

TIMES = np.arange(640) / 160
TONES = np.sin(2 * np.pi * np.array([[40], [10]]) * TIMES)
SIGNAL = np.array([TONES.sum(axis=0), TONES[0] - 2 * TONES[1]])
AWKWARD = ["<script>alert(1)</script>", "<b>\"a\" & 'b'</b>", "=$x$ %{y} &lt;"]
METHODS = ["Butterworth", "CWT", "Synchrosqueezing", "EMD", "EEMD", "MEMD", "NA-MEMD"]


def line(name="a", **options):
    return viz.plot_lines([1, 2], {name: [3, 4]}, **options)


def titles(fig):
    return [note.text for note in fig.layout.annotations]


@pytest.mark.parametrize("length", [101, 1000, 12_345])
def test_thin_keeps_the_ends_the_peaks_and_the_gaps(length):
    values = np.random.default_rng(length).normal(size=length)
    values[[7, 8, length // 2, length - 2]] = 50, -50, np.nan, 40
    times, kept = viz.thin(np.arange(length), values, max_points=100)
    assert len(kept) <= 100
    assert {0, 7, 8, length // 2, length - 2, length - 1} <= set(times)
    assert (np.diff(times) > 0).all()
    np.testing.assert_array_equal(kept, values[times])


def test_style_stores_float32_unless_that_would_show():
    fig = viz.style(go.Figure(go.Scatter(x=1.7e9 + TIMES, y=TONES[0])), height=200)
    assert fig.data[0].y.dtype == np.float32
    np.testing.assert_array_equal(fig.data[0].x, 1.7e9 + TIMES)
    assert viz.style(fig).layout.height == 200


def test_imf_rows_add_up_to_the_signal():
    fig = viz.plot_imfs(
        memdlib.memd(SIGNAL, max_imfs=2), sfreq=160, ch_names=["C3", "C4"], picks="C4", tmin=-1
    )
    assert titles(fig) == ["<b>Signal</b>", "<b>IMF 1</b>", "<b>IMF 2</b>", "<b>Residue</b>"]
    assert {(trace.name, trace.x0, trace.dx) for trace in fig.data} == {("C4", -1, 1 / 160)}
    np.testing.assert_allclose(fig.data[0].y, SIGNAL[1], atol=1e-5)
    np.testing.assert_allclose(sum(trace.y for trace in fig.data[1:]), SIGNAL[1], atol=1e-5)


def test_a_trial_is_drawn_without_its_padding():
    batch = np.zeros((2, 2, 1, 640))
    batch[0, :, 0], batch[1, 0, 0] = TONES, TONES[1]
    (trace,) = viz.plot_imfs(batch, trial=1).data
    np.testing.assert_allclose(trace.y, TONES[1], atol=1e-6)


def test_a_signal_with_no_imfs_is_all_residue():
    assert titles(viz.plot_imfs(memdlib.emd(TIMES))) == ["<b>Signal</b>", "<b>Residue</b>"]


def test_a_long_imf_is_thinned_around_its_spike():
    imf = np.zeros((1, 100_000))
    imf[0, 54_321] = 9
    (trace,) = viz.plot_imfs(imf, sfreq=1000).data
    assert len(trace.y) <= 2000
    assert trace.x[trace.y.argmax()] == pytest.approx(54.321)


def test_spectra_peak_at_the_tones_and_hold_their_power():
    fig = viz.plot_imf_spectra(TONES, sfreq=160, unit="µV", fmax=60)
    assert [trace.x[trace.y.argmax()] for trace in fig.data] == [40, 10]
    assert [np.trapezoid(trace.y, trace.x) for trace in fig.data] == pytest.approx([0.5] * 2, 1e-3)
    assert fig.data[0].x[-1] == 60
    assert fig.layout.yaxis.title.text == "Power density (µV²/Hz)"


def test_a_band_breaks_where_its_interval_is_unknown():
    low = np.array([0, 1, np.nan, 3, 4])
    band, _ = viz.plot_lines(range(5), {"a": low + 1}, intervals={"a": (low, low + 2)}).data
    np.testing.assert_array_equal(band.x, [0, 1, 1, 0, np.nan, 3, 4, 4, 3, np.nan])
    np.testing.assert_array_equal(band.y, [2, 3, 1, 0, np.nan, 5, 6, 4, 3, np.nan])


def test_points_stand_beside_their_category_with_their_own_interval():
    table = pd.DataFrame({"a": [70, 80], "b": [60, 65]}, index=[4, 12])
    fig = viz.plot_points(table.index, table, intervals={"a": ([69, 77], [72, 84])})
    a, b = fig.data
    assert fig.layout.xaxis.ticktext == ("4", "12")
    assert -0.5 < a.x[0] < 0 < b.x[0] < 0.5 < a.x[1]
    assert (list(a.error_y.arrayminus), list(a.error_y.array)) == ([1, 3], [2, 4])


def test_panels_share_axes_and_legend_entries_that_look_alike():
    swapped = viz.plot_lines([1, 2], {"b": [1, 2], "a": [2, 1]}).update_yaxes(range=(-5, 2))
    first = line(references={"Chance": 3.5}).update_yaxes(range=(0, 9))
    fig = viz.plot_panels({"A": first, "B": first, "C": swapped}, n_cols=2)
    assert [trace.showlegend for trace in fig.data] == [True, False, True, True]
    assert [(s.yref, s.showlegend) for s in fig.layout.shapes] == [("y", True), ("y2", False)]
    assert (fig.layout.xaxis3.matches, fig.layout.yaxis3.matches) == ("x", "y")
    assert fig.layout.yaxis.range == (-5, 9)
    assert first.layout.yaxis.range == (0, 9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: viz.thin([1, 2], [1]), r"shape \(n_times,\)"),
        (lambda: viz.style({}), "fig must be a plotly Figure"),
        (lambda: viz.plot_lines([1, 2], [3, 4]), "lines must map names"),
        (lambda: viz.plot_lines([1, 2], {"a": [3]}), "must have 2 values; got 1"),
        (lambda: viz.plot_lines([1], {"a": [1j]}), "real numbers"),
        (lambda: line(intervals={"A": ([0, 0], [5, 5])}), "Did you mean 'a'"),
        (lambda: line(intervals={"a": ([5, 5], [0, 0])}), "a low above its high"),
        (lambda: line(intervals={"a": ([5], [6, 6])}), r"intervals\['a'\].*differ in length"),
        (lambda: viz.plot_heatmap(np.ones((2, 3)), x=[1, 2]), "x must have 3 entries"),
        (lambda: viz.plot_heatmap(np.ones((2, 3)), y=["a", "a"]), "'a' more than once"),
        (lambda: viz.plot_heatmap([[1]], limits=(1, 0)), "low below high"),
        (lambda: viz.plot_panels({"A": line(), "B": line(log_y=True)}), "share_y=False"),
        (lambda: viz.plot_panels({"A": go.Figure(go.Scatter3d())}), "one pair of 2-D axes"),
        (lambda: viz.plot_imfs(np.ones((2, 1, 1, 9))), "trial=0 to 1"),
        (lambda: viz.plot_imfs(np.ones((1, 40, 9))), "at most 32 with picks"),
        (lambda: viz.plot_imfs(TONES, ch_names=["C3"], picks="c3"), "Did you mean 'C3'"),
        (lambda: viz.plot_imfs(TONES, ch_names=["C3", "C4"]), "list of 1 names"),
        (lambda: viz.plot_imfs(TONES, sfreq=0), "sfreq must be above 0"),
        (lambda: viz.plot_imf_spectra(TONES, sfreq=160, fmax=0.1), "at least 0.5"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_names_stay_text_in_the_browser(open_figures):
    page = open_figures(
        viz.plot_imfs(np.ones((1, 3, 9)), ch_names=AWKWARD),
        viz.plot_points(AWKWARD, {"a": [1, 2, 3]}),
        viz.plot_heatmap(np.eye(3), y=AWKWARD),
        viz.plot_panels({name: line() for name in AWKWARD}),
        line(xlabel=AWKWARD[0], ylabel=AWKWARD[1], references={AWKWARD[2]: 3}),
    )
    figures = page.locator(".plotly-graph-div").all()
    assert len(figures) == 5
    for figure in figures:
        assert set(AWKWARD) <= set(figure.locator("text").all_text_contents())


@pytest.mark.parametrize("width", [375, 1280])
def test_nothing_is_clipped_or_covered(open_figures, width):
    scores = {method: 60 + index + np.arange(7.0) for index, method in enumerate(METHODS)}
    points = viz.plot_points(range(7), scores, references={"Chance": 50}, ylabel="Accuracy (%)")
    heatmap = viz.plot_heatmap(np.eye(7), x=METHODS, y=METHODS, color_label="Power (dB)")
    imfs = np.random.default_rng(0).normal(size=(6, 11, 200))
    page = open_figures(
        viz.plot_panels({"m = 1": points, "m = 2": points}),
        viz.plot_panels({"C3": heatmap, "C4": heatmap}, n_cols=2),
        viz.plot_imf_spectra(imfs, sfreq=160, unit="µV"),
        viz.slider_figure(lambda alpha: viz.plot_imfs(imfs, unit="µV"), {"alpha": [0, 1]}),
        width=width,
    )
    page.wait_for_selector("[data-grid-point]")
    faults = page.locator(".plotly-graph-div").evaluate_all(
        """(divs) => divs.flatMap((div) => {
            const frame = div.getBoundingClientRect();
            const legend = div.querySelector(".legend .bg")?.getBoundingClientRect();
            return [...div.querySelectorAll("text")].filter((text) => {
                const box = text.getBoundingClientRect();
                const clipped = box.left < frame.left - 1 || box.right > frame.right + 1
                    || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
                const covered = legend && !text.closest(".legend") && box.top < legend.bottom - 1;
                return box.width && (clipped || covered);
            }).map((text) => text.textContent);
        })"""
    )
    assert faults == []
    low, high = page.locator(".plotly-graph-div").first.evaluate("d => d._fullLayout.yaxis2.range")
    assert 40 < low <= 50 < 72 < high < 80
