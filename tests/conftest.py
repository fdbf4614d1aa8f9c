"""Shared fixtures: isolated folders, the optional recordings, a browser, JupyterLab."""

import os
import shutil
from pathlib import Path

import pytest

from benchmarks._jupyterlab import serving

IN_CI = os.environ.get("CI", "").lower() == "true"
# Read once, because every test then runs without the variable unless it sets it itself.
DATA_FOLDER = os.environ.get("MEMDLIB_DATA")
BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL for 3-D figures on a machine with no GPU
]


@pytest.fixture(scope="session", autouse=True)
def _isolated_session(tmp_path_factory):
    """Keep the user's recordings, cache and MNE settings from all fixtures, of any scope."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MEMDLIB_DATA", raising=False)
        for name in [name for name in os.environ if name.startswith("MNE_DATASETS_")]:
            patch.delenv(name)
        for name in ("MEMDLIB_CACHE", "MNE_DATA", "_MNE_FAKE_HOME_DIR"):
            patch.setenv(name, str(tmp_path_factory.mktemp(name.strip("_").lower())))
        yield


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MEMDLIB_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(scope="session")
def shared_file():
    """Return a function that gives the path of a file or folder under MEMDLIB_DATA."""
    folder = Path(DATA_FOLDER).resolve() if DATA_FOLDER else None

    def find(relative_path):
        if folder is None or not folder.is_dir():
            pytest.skip(f"needs {relative_path}: set MEMDLIB_DATA to the folder that holds it")
        path = folder / relative_path
        if not path.exists():
            _missing(f"{relative_path} is not in {folder}")
        return path

    return find


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium: the one named by MEMDLIB_BROWSER, else one on PATH, else playwright's."""
    from playwright.sync_api import sync_playwright

    # Playwright runs an event loop in this thread from here on, so start kernels in subprocesses.
    with sync_playwright() as playwright:
        names = (os.environ.get("MEMDLIB_BROWSER"), *BROWSER_NAMES)
        candidates = filter(None, (*names, playwright.chromium.executable_path))
        executable = next(filter(None, map(shutil.which, candidates)), None)
        if executable is None:
            _missing("needs Chromium on PATH, or its path in MEMDLIB_BROWSER")
        chromium = playwright.chromium.launch(executable_path=executable, args=BROWSER_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def open_offline(browser):
    """Return a function that opens an HTML file with the network blocked.

    The test fails if the page asks for anything but itself, or logs an error.
    """
    contexts, problems = [], []

    def open_page(path, *, width=1280, height=800):
        address = Path(path).resolve().as_uri()
        context = browser.new_context(offline=True, viewport={"width": width, "height": height})
        contexts.append(context)
        page = context.new_page()
        page.set_default_timeout(60_000)

        def on_request(request):
            followed_link = request.is_navigation_request() and request.url.startswith("file:")
            if not followed_link and not request.url.startswith(("data:", "blob:")):
                problems.append(f"request: {request.url}")

        def on_console(message):
            if message.type == "error":
                problems.append(f"console: {message.text}")

        page.on("request", on_request)
        page.on("console", on_console)
        page.on("pageerror", lambda error: problems.append(f"script: {error}"))
        page.goto(address)
        assert not problems
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not problems


@pytest.fixture
def jupyterlab(tmp_path):
    with serving(tmp_path) as server:
        yield server


@pytest.fixture
def run_in_jupyterlab(browser, jupyterlab, tmp_path):
    """Return a function that opens a copy of a notebook, starts Run All, and returns the page.

    Requests to any other server are blocked, and fail the test.
    """
    context = browser.new_context(viewport={"width": 1280, "height": 1400})
    outside = []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(jupyterlab["url"]), block)

    def run(notebook):
        (tmp_path / "opened.ipynb").write_bytes(Path(notebook).read_bytes())
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.goto(f"{jupyterlab['url']}doc/tree/opened.ipynb?token={jupyterlab['token']}")
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
        )
        page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")
        return page

    yield run
    context.close()
    assert not outside


def _missing(reason):
    (pytest.fail if IN_CI else pytest.skip)(reason)


@pytest.fixture
def held_open(monkeypatch):
    """By the end of a path, how many more renames fail, as on Windows while it is open."""
    counts, replace = {}, os.replace

    def refusing(source, target):
        for ending, left in counts.items():
            if left and (Path(source).match(ending) or Path(target).match(ending)):
                counts[ending] -= 1
                raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr("memdlib._files.sleep", lambda _: None)
    return counts
