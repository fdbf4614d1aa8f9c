"""index.html, rebuilt from whatever the output folder holds, so that earlier runs stay in it."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from memdlib.report import Record, render_block, render_page
from memdlib.study._results import FAILURE_FILE, RESULTS_FILE, read_failure, read_results

INDEX_FILE = "index.html"


@dataclass
class _Entry:
    name: str
    link: str
    results: Record | None = None
    failure: Record | None = None
    unreadable: str = ""


def render_index(folder: Path, names: Iterable[str]) -> str:
    """The index of `folder`. Those of `names` with nothing in it are listed as not run."""
    files = (*folder.glob(f"[!.]*/{RESULTS_FILE}"), *folder.glob(f"[!.]*/{FAILURE_FILE}"))
    entries = [_read_entry(path) for path in sorted({file.parent for file in files})]
    claims = [
        claim
        | {
            "run": entry.results,
            "paper": entry.name.partition("_")[0].capitalize(),
            "link": f"{entry.link}/report.html#claim-{number}",
        }
        for entry in entries
        if entry.results
        for number, claim in enumerate(entry.results["claims"], start=1)
    ]
    not_run = sorted(set(names) - {entry.name for entry in entries})
    body = render_block("index.html", entries=entries, claims=claims, not_run=not_run)
    return render_page("Which claims hold?", [body])


def _read_entry(folder: Path) -> _Entry:
    entry = _Entry(folder.name, quote(folder.name))
    try:
        if (folder / FAILURE_FILE).exists():
            entry.failure = read_failure(folder / FAILURE_FILE)
        if (folder / RESULTS_FILE).exists():
            entry.results = read_results(folder)
    except ValueError as error:
        entry.unreadable = str(error)
    except OSError as error:
        entry.unreadable = f"{error.strerror}."
    return entry
