"""notebooks/explore.ipynb as a newcomer meets it. JupyterLab starts slowly, so it is one tour."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest

import memdlib
from memdlib.data import simulate_motor_imagery
from memdlib.io import read, write

NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "explore.ipynb"
STACK, HILBERT = (f".memdlib-board .{part} .js-plotly-plot" for part in ("imfs", "hilbert"))
CLEANED = ".memdlib-board .cleaned .js-plotly-plot"
NEAR_10_HZ = re.compile(r"\((9\.\d|1[01]) Hz\)")
HOSTILE = ["<script>ran()</script>", "<img src=x onerror=ran()>", "$a$ 'b'"]


def move(page, label, column=0):
    sliders = page.locator(".widget-slider").filter(has=page.get_by_text(label, exact=True))
    sliders.nth(column).get_by_role("slider").press("ArrowRight")


def first_imf(page, title, column=0):
    """The line of IMF 1 in the first channel, once the heading says `title`."""
    page.locator(".memdlib-board header").nth(column).get_by_text(title).wait_for()
    plot = page.locator(STACK).nth(column)
    line = plot.evaluate("({ _fullData: [{ y, customdata }] }) => [[...y], [...customdata]]")
    heights, values = np.array(line)[:, np.abs(np.array(line[0]) + 1) < 0.5]  # the second row
    assert np.corrcoef(heights, values)[0, 1] > 0.999999
    return values.tolist()


def time_ranges(page):
    ranges = "divs => divs.map((div) => div._fullLayout.xaxis.range)"
    return page.locator(f"{STACK}, {HILBERT}").evaluate_all(ranges)


def zoom_in(page):
    area = page.locator(f"{STACK} .nsewdrag").first
    area.hover(position={"x": 100, "y": 25})
    box = area.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 250, box["y"] + 25, steps=4)
    page.mouse.up()


def test_a_tour_of_the_explorer(run_in_jupyterlab, tmp_path):
    page = run_in_jupyterlab(NOTEBOOK)
    page.set_viewport_size({"width": 1280, "height": 3200})  # JupyterLab hides what is off screen
    page.locator(f"{HILBERT} .hm image").wait_for()
    trial = simulate_motor_imagery(n_trials=10).data[0]
    seen = []

    def check_plotted(title, column=0, **options):
        plotted = first_imf(page, title, column)
        expected = memdlib.memd(trial, seed=0, **options).imfs[0, 3] * 1e6  # C3
        np.testing.assert_allclose(plotted, expected, atol=1e-4)
        assert not any(np.allclose(plotted, earlier, atol=1e-2) for earlier in seen)
        seen.append(plotted)

    check_plotted("NA-MEMD, 2 noise channels", n_noise=2)
    assert page.locator(STACK).get_by_text("Simulated data").count() == 1
    zoom_in(page)
    page.wait_for_function(f"document.querySelector('{HILBERT}')._fullLayout.xaxis.range[0] > 0.3")
    zoomed = pytest.approx(time_ranges(page)[0])

    move(page, "Alpha")
    check_plotted("alpha 0.05", alpha=0.05, n_noise=2)
    move(page, "Noise channels")
    check_plotted("3 noise channels", alpha=0.05, n_noise=3)
    page.get_by_label("Compare two settings").check()
    move(page, "Signal to added noise (dB)", column=1)
    check_plotted("at 22 dB", column=1, alpha=0.05, n_noise=3, noise_snr_db=22)
    assert first_imf(page, "at 20 dB") == seen[-2]
    assert time_ranges(page) == [zoomed] * 4

    page.locator(f"{HILBERT} .nsewdrag").last.dblclick()
    page.wait_for_function(f"document.querySelector('{STACK}')._fullLayout.xaxis.range[1] > 3.9")
    page.get_by_label("Compare two settings").uncheck()
    upload_and_export(page, tmp_path)
    keep_and_export(page, tmp_path)


def keep_and_export(page, folder):
    times = np.arange(1500) / 125
    slow, rhythm = (2e-5 * np.sin(2 * np.pi * hz * times + np.c_[[0, 1]]) for hz in (2, 10))
    info = mne.create_info(["C3", "C4", "Status"], 125, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([slow + rhythm, times // 3]), info, verbose="error")
    write(raw.set_annotations(mne.Annotations([9], [1], ["go"])), folder / "rest.edf")
    page.get_by_placeholder("Type a path and press Enter").fill("rest.edf")
    page.keyboard.press("Enter")
    page.locator(".memdlib-board").get_by_role("button", name="Everything").click()
    page.locator(".memdlib-board header").get_by_text("at 125 Hz").wait_for()
    for tick in page.locator(".widget-checkbox").filter(has_text=NEAR_10_HZ).all():
        tick.get_by_role("checkbox").check()
    page.wait_for_function(f"document.querySelector('{CLEANED}')?._fullData?.length === 8")
    page.locator("select", has_text="EDF").select_option("EDF")
    page.locator(".memdlib-board pre").get_by_text("rest_memd_cleaned.edf").wait_for()
    plotted = page.locator(CLEANED).evaluate("(div) => [...div._fullData[2].y]")
    assert np.corrcoef(plotted, rhythm[0, :500])[0, 1] > 0.97
    page.get_by_role("button", name="Export cleaned recording").click()
    page.get_by_text("Wrote rest_memd_cleaned.edf").wait_for()
    cleaned = read(folder / "decompositions/rest_memd_cleaned.edf", verbose=False)
    assert np.corrcoef(cleaned.get_data()[0], rhythm[0])[0, 1] > 0.97
    np.testing.assert_array_equal(cleaned.get_data("Status")[0], times // 3)
    assert (cleaned.annotations.onset, cleaned.annotations.description) == ([9], ["go"])


def upload_and_export(page, folder):
    page.evaluate("void (window.ran = () => (window.hasRun = true))")
    values = np.random.default_rng(0).standard_normal((150_000, 3))
    table = folder / "mine.csv"
    np.savetxt(table, values, delimiter=",", header=",".join(HOSTILE), comments="")
    assert table.stat().st_size > 10 * 2**20  # more than Jupyter takes in one message
    with page.expect_file_chooser() as chooser:
        page.locator(".jp-OutputArea").get_by_role("button", name="Upload").click()
    chooser.value.set_files(table)
    page.locator(".jp-OutputArea").get_by_role("alert").get_by_text("Sampling rate").wait_for()
    page.get_by_label("Sampling rate (Hz)").fill("100")
    page.keyboard.press("Enter")

    plotted = first_imf(page, "for 3 channels, from 0 to 4 s at 100 Hz")
    assert (folder / "decompositions/uploads/1/mine.csv").read_bytes() == table.read_bytes()
    assert page.locator(f"{STACK} .legendtext").all_text_contents() == HOSTILE[:2]
    assert ", ".join(HOSTILE) in page.locator(".jp-OutputArea").get_by_role("note").inner_text()
    assert page.evaluate("window.hasRun") is None

    page.locator(".memdlib-board").get_by_role("button", name="Python").click()
    assert "sfreq=100.0" in page.locator(".memdlib-board pre").inner_text()
    assert not page.locator(STACK).is_visible()
    page.get_by_role("button", name="Export with report").click()
    page.get_by_text("Wrote mine_memd.html, mine_memd.npz").wait_for()
    exported = memdlib.load(folder / "decompositions/mine_memd.npz")
    np.testing.assert_allclose(exported.imfs[0, 0] * 1e6, plotted, atol=1e-5)
    np.testing.assert_allclose(exported.reconstruct(residue=True) * 1e6, values[:400].T, atol=1e-9)
