"""Other builds of memdlib to take turns with: the last release, and kernels without AVX-512."""

import os
import subprocess
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor
from llvmlite.binding import get_host_cpu_features

from ._measure import time_per_call

RELEASE = os.environ.get("MEMDLIB_RELEASE", "d0ab71d")  # any commit can stand in

Timer = Callable[[Callable[[], Any]], float]


@contextmanager
def release_folder() -> Iterator[str | None]:
    """A folder that holds the release's package, or None outside a clone that has it."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", "--format=zip", RELEASE]
    try:
        archive = subprocess.run([*command, "memdlib"], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        print(f"Release {RELEASE} is left out: git cannot find it here.\n")
        yield None
        return
    with TemporaryDirectory() as folder:
        zipfile.ZipFile(BytesIO(archive)).extractall(folder)
        yield folder


def _process(folder: str | None, environment: dict[str, str]) -> ProcessPoolExecutor:
    code = f"import sys; sys.path.insert(0, {folder!r})" if folder else ""
    process = ProcessPoolExecutor(1, initializer=exec, initargs=(code, {}), env=environment)
    loaded = process.submit(eval, "__import__('memdlib').__file__", {}).result()
    if folder and not Path(loaded).is_relative_to(folder):
        raise SystemExit(f"The release's process loaded {loaded} instead.")
    return process


def _time_in(process: ProcessPoolExecutor, work: Callable[[], Any]) -> float:
    return process.submit(time_per_call, work).result()


@contextmanager
def timers() -> Iterator[dict[tuple[str, bool], Timer]]:
    """Functions that time a call, by build ("ours" or "release") and whether AVX-512 is off."""
    features = get_host_cpu_features()
    environments: dict[bool, dict[str, str]] = {False: {}}
    if features.get("avx512f", False):
        features.update({name: False for name in features if name.startswith(("avx512", "avx10"))})
        environments[True] = {"NUMBA_CPU_FEATURES": features.flatten()}
    with release_folder() as release, ExitStack() as stack:
        builds = {"ours": None} | ({"release": release} if release else {})
        yield {
            (build, is_narrow): partial(_time_in, stack.enter_context(_process(folder, variables)))
            for is_narrow, variables in environments.items()
            for build, folder in builds.items()
        }
