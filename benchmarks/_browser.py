"""A notebook open in JupyterLab and Chromium, with as little watching it as possible.

Playwright copies every message between kernel and page to itself, which slows what is being timed.
"""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ._jupyterlab import PATIENCE, running, serving

_CHROMIUM_OPTIONS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
    "--disable-background-networking --disable-component-update --remote-debugging-port=0"
)


class Page:
    """One tab, through Chromium's DevTools protocol."""

    def __init__(self, socket: Any) -> None:
        self._socket, self._session = socket, {}
        target = self.send("Target.createTarget", {"url": "about:blank"})
        self._session = self.send("Target.attachToTarget", target | {"flatten": True})

    def send(self, method: str, options: dict[str, Any] | None = None) -> Any:
        self._socket.send(
            json.dumps({"id": 1, "method": method, "params": options or {}} | self._session)
        )
        while "id" not in (reply := json.loads(self._socket.recv())):
            pass
        if "error" in reply or "exceptionDetails" in reply["result"]:
            raise RuntimeError(f"{method} failed: {reply}")
        return reply["result"]

    def evaluate(self, script: str) -> Any:
        options = {"expression": script, "awaitPromise": True, "returnByValue": True}
        return self.send("Runtime.evaluate", options)["result"].get("value")

    def wait_for(self, condition: str) -> None:
        deadline = time.monotonic() + PATIENCE
        while not self.evaluate(f"Boolean({condition})"):
            if time.monotonic() > deadline:
                raise TimeoutError(f"Gave up waiting for {condition}")
            time.sleep(0.5)


@contextmanager
def open_notebook(notebook: Path, chromium: str, width: int, height: int) -> Iterator[Page]:
    """Open a copy of the notebook, on a loopback server and in a browser of its own."""
    from websocket import create_connection

    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        shutil.copy(notebook, folder)
        browser = [chromium, *_CHROMIUM_OPTIONS.split(), f"--user-data-dir={folder / 'browser'}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            browser.append("--no-sandbox")  # Chromium does not start as root without it
        with (
            serving(folder) as server,
            running(browser, folder, {}, ready="browser/DevToolsActivePort") as address,
        ):
            port, path = address.read_text(encoding="utf-8").split()
            url = f"ws://127.0.0.1:{port}{path}"
            with closing(create_connection(url, PATIENCE, suppress_origin=True)) as socket:
                page = Page(socket)
                screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
                page.send("Emulation.setDeviceMetricsOverride", screen)
                url = f"{server['url']}doc/tree/{notebook.name}?token={server['token']}"
                page.send("Page.navigate", {"url": url})
                yield page
