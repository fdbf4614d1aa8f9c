"""Ending a kernel together with the workers that it started."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil

# Its input closes when the runner ends, even by SIGKILL. SIGTERM spares joblib's resource tracker,
# which then frees the workers' shared memory.
_WATCHDOG = "import os, sys; sys.stdin.read(); os.killpg(int(sys.argv[1]), 15)"


class KernelFamily:
    """Jupyter makes a kernel the leader of a process group, out of reach of the user's Ctrl-C."""

    def __init__(self) -> None:
        self._pid: int | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None

    def adopt(self, pid: int) -> None:
        self._pid = pid
        if sys.platform != "win32":
            self._watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(pid)],
                stdin=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    def has_workers(self) -> bool:
        with suppress(psutil.Error):
            return self._pid is not None and bool(psutil.Process(self._pid).children())
        return False

    def end(self) -> None:
        """End them now. This may be called from a signal handler."""
        if self._pid is None:
            return
        if sys.platform == "win32":
            command = ["taskkill", "/F", "/T", "/PID", str(self._pid)]
            subprocess.run(command, capture_output=True, check=False)
        else:
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGTERM)

    def close(self) -> None:
        """End whatever is left once the kernel has shut down or died."""
        if self._watchdog:
            self._watchdog.communicate()
        self._pid = None
