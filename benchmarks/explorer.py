"""From a slider's move to redrawn figures in JupyterLab, on 11 channels x 4 s (aim: 500 ms).

It needs Chromium on PATH. The kernel and the page's main thread work in turn, so on a busy machine
their CPU times add up to about the wait on an idle one. "All" adds the server, and the browser's
threads that compile and paint meanwhile.
"""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from ._measure import duration, header, row

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "explore.ipynb"
N_MOVES = 10
# Presses the key, and waits for the frame after the one in which the figures changed.
MOVE = """async (slider) => {
    const drawn = new Promise((done) => addEventListener("memdlib-drawn", done, { once: true }));
    const start = performance.now();
    slider.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
    await drawn;
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - start) / 1000;
}"""


def run() -> None:
    from playwright.sync_api import sync_playwright

    if (chromium := shutil.which(os.environ.get("MEMDLIB_BROWSER", "chromium"))) is None:
        print("Skipped: Chromium is not on PATH.")
        return
    with _jupyterlab() as address, sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport={"width": 1280, "height": 1400})
        page.set_default_timeout(180_000)
        page.goto(address)
        idle = "jupyterapp.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
        page.wait_for_function(f"window.jupyterapp && {idle}")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        page.locator(".memdlib-board .hm image").wait_for()

        header("Slider", "Lines drawn", "Median", "Slowest", "CPU: kernel", "CPU: page", "CPU: all")
        _measure(page, "Alpha", "2 channels")
        page.get_by_label("Draw", exact=True).select_option(index=list(range(11)))
        _measure(page, "Noise channels", "11 channels")
        browser.close()


def _measure(page: Any, label: str, drawn: str) -> None:
    page.wait_for_timeout(3000)  # lets what was asked for before come to rest
    slider = page.locator(".widget-slider", has_text=label).first.get_by_role("slider")
    slider.evaluate("slider => slider.scrollIntoView()")
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable", {"timeDomain": "threadTicks"})
    before = _cpu_seconds(devtools)
    times = [slider.evaluate(MOVE) for _ in range(N_MOVES)]
    used = (_cpu_seconds(devtools) - before) / N_MOVES
    row(label, drawn, *map(duration, (median(times), max(times), *used)))


def _cpu_seconds(devtools: Any) -> NDArray[np.float64]:
    metrics = {m["name"]: m["value"] for m in devtools.send("Performance.getMetrics")["metrics"]}
    kernel = total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            seconds = sum(process.cpu_times()[:2])
            total += seconds
            kernel += seconds * ("ipykernel_launcher" in process.cmdline())
    return np.array([kernel, metrics["TaskDuration"], total])


@contextmanager
def _jupyterlab() -> Iterator[str]:
    """Yield the address of a copy of the notebook, on a loopback server of its own."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        shutil.copy(NOTEBOOK, folder)
        private = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR"), folder)
        options = (
            "--no-browser --allow-root --expose-app-in-browser --ip=127.0.0.1 --port=0 "
            "--LabApp.news_url=None --LabApp.extension_manager=readonly "
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
        )
        with subprocess.Popen(
            [sys.executable, "-m", "jupyterlab", *options.split()],
            cwd=folder,
            env=os.environ | private | {"JUPYTER_TOKEN": secrets.token_hex()},
            stderr=subprocess.DEVNULL,
        ) as server:
            try:
                while not list(Path(folder).glob("jpserver-*-open.html")):
                    if server.poll() is not None:
                        raise RuntimeError("JupyterLab did not start.")
                    time.sleep(0.2)
                details = json.loads(next(Path(folder).glob("jpserver-*.json")).read_bytes())
                yield f"{details['url']}doc/tree/{NOTEBOOK.name}?token={details['token']}"
            finally:
                server.terminate()
