"""From a slider's move to redrawn figures in JupyterLab, on 11 channels x 4 s (aim: 500 ms).

It needs Chromium on PATH, and draws without a graphics card. The kernel and the page's main thread
mostly work in turn, so their CPU times add up to about the wait on an idle machine.
"""

import os
import shutil
import time
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from numpy.typing import NDArray

from ._browser import Page, open_notebook
from ._measure import duration, header, row

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "explore.ipynb"
N_MOVES = 11
# Presses the key, and waits until the frame with the new figures has been handed over.
MOVE = """async (label) => {
    const sliders = [...document.querySelectorAll(".widget-slider")];
    const widget = sliders.find((each) => each.textContent.includes(label));
    const slider = widget.querySelector("[role=slider]");
    slider.scrollIntoView();
    await new Promise((done) => setTimeout(done, 500));
    const drawn = new Promise((done) => addEventListener("memdlib-drawn", done, { once: true }));
    const start = performance.now();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
    await drawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""
DRAW_ALL = """{
    const list = document.querySelectorAll("select[multiple]")[1];
    for (const option of list.options) option.selected = true;
    list.dispatchEvent(new Event("change", { bubbles: true }));
}"""


def run() -> None:
    if (chromium := shutil.which(os.environ.get("MEMDLIB_BROWSER", "chromium"))) is None:
        print("Skipped: Chromium is not on PATH.")
        return
    with open_notebook(NOTEBOOK, chromium, width=1280, height=1400) as page:
        session = "window.jupyterapp?.shell.currentWidget?.sessionContext"
        page.wait_for(f"{session}?.kernelDisplayStatus === 'idle'")
        page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for("document.querySelector('.memdlib-board .hm image')")
        page.send("Performance.enable", {"timeDomain": "threadTicks"})

        header("Slider", "Lines drawn", "Median", "Slowest", "CPU: kernel", "CPU: page")
        _measure(page, "Alpha", "2 channels")
        page.evaluate(DRAW_ALL)
        page.wait_for("document.querySelector('.memdlib-board .imfs .body').data.length === 11")
        _measure(page, "Noise channels", "11 channels")


def _measure(page: Page, label: str, drawn: str) -> None:
    time.sleep(3)  # lets what was asked for before come to rest
    before = _cpu_seconds(page)
    times = [page.evaluate(f"({MOVE})({label!r})") for _ in range(N_MOVES)]
    used = (_cpu_seconds(page) - before) / N_MOVES
    row(label, drawn, *map(duration, (median(times), max(times), *used)))


def _cpu_seconds(page: Page) -> NDArray[np.float64]:
    metrics = {m["name"]: m["value"] for m in page.send("Performance.getMetrics")["metrics"]}
    family = psutil.Process().children(recursive=True)
    facts = (each.as_dict(["cmdline", "cpu_times"]) for each in family)
    kernel = next(each for each in facts if "ipykernel_launcher" in (each["cmdline"] or ()))
    return np.array([sum(kernel["cpu_times"][:2]), metrics["TaskDuration"]])
