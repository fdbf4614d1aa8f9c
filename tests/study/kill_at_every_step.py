"""Replace results again and again, with SIGKILL before the first file operation, the second, ...

Usage: kill_at_every_step.py FOLDER one-step|two-steps. Attempt N is left in FOLDER/N.
"""

import os
import shutil
import signal
import sys
from itertools import count
from pathlib import Path

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from memdlib.report._records import RECORD_MIME
from memdlib.study import _swap, read_results
from memdlib.study._outputs import Outputs

SAMPLE = Path(__file__).with_name("results_v1.json")
EVENTS = ("open", "os.mkdir", "os.remove", "os.rename", "os.rmdir", "ctypes.dlsym")


def publish(folder, age):
    table = {
        "record": "table",
        "name": age,
        "columns": [[age]],
        "rows": [],
        "caption": "",
        "label": "",
    }
    cell = new_code_cell(outputs=[new_output("display_data", {RECORD_MIME: table})])
    notebook = new_notebook(cells=[new_markdown_cell(f"{age} results"), cell])
    tables = [{"name": age, "file": f"{age}.csv", "caption": ""}]
    results = read_results(SAMPLE) | {"title": f"{age} results", "tables": tables}
    Outputs(folder, []).publish(notebook, results)


def die_at(step):
    steps = count(1)

    def hook(event, _):
        if event in EVENTS and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(hook)


if __name__ == "__main__":
    root = Path(sys.argv[1])
    if sys.argv[2] == "two-steps":
        _swap._exchange = lambda *_: False
    publish(root / "0", "earlier")
    for step in count(1):
        folder = shutil.copytree(root / "0", root / str(step))
        if os.fork() == 0:
            die_at(step)
            publish(folder, "newer")
            os._exit(0)
        exit_code = os.waitstatus_to_exitcode(os.wait()[1])
        if exit_code != -signal.SIGKILL:
            sys.exit(exit_code)
