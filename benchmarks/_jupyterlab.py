"""A JupyterLab of our own, for the explorer's benchmark and for the tests."""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

_OPTIONS = (
    "--no-browser --allow-root --expose-app-in-browser --ip=127.0.0.1 --port=0 "
    "--LabApp.news_url=None --LabApp.extension_manager=readonly "
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
)
_FOLDERS = ("IPYTHONDIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
PATIENCE = 180  # seconds


@contextmanager
def serving(root: Path) -> Iterator[dict[str, Any]]:
    """Serve `root` on loopback, with no user settings and no news. Yields its `url` and `token`."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as name:
        home = Path(name)
        settings = home / "lab/user-settings/@jupyterlab/apputils-extension"
        settings.mkdir(parents=True)
        quiet = json.dumps({"fetchNews": "false", "checkForUpdates": False})
        (settings / "notification.jupyterlab-settings").write_text(quiet, encoding="utf-8")
        variables = dict.fromkeys(_FOLDERS, name) | {"JUPYTER_TOKEN": secrets.token_hex()}
        command = [sys.executable, "-m", "jupyterlab", *_OPTIONS.split(), f"--notebook-dir={root}"]
        with running(command, home, variables, ready="jpserver-*-open.html"):
            yield json.loads(next(home.glob("jpserver-*.json")).read_bytes())


@contextmanager
def running(
    command: list[str], folder: Path, variables: dict[str, str], ready: str
) -> Iterator[Path]:
    """Yield the file that matches `ready`, once the program has written it in `folder`."""
    log, deadline = folder / "log.txt", time.monotonic() + PATIENCE
    with (
        log.open("wb") as out,
        subprocess.Popen(command, env=os.environ | variables, stdout=out, stderr=out) as process,
    ):
        try:
            while not (written := [path for path in folder.glob(ready) if path.stat().st_size]):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[:3]} did not start: {log.read_bytes()!r}")
                time.sleep(0.1)
            yield written[0]
        finally:
            process.terminate()
