"""index.html, rebuilt from whatever the output folder holds, so that earlier runs stay in it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from memdlib.papers import PAPERS
from memdlib.report import Record, count_outcomes, render_block, render_page
from memdlib.study._results import FAILURE_FILE, RESULTS_FILE, completed, read_failure, read_results

INDEX_FILE = "index.html"
_ROOM = 290  # characters on a card, if six are to fit on a laptop's screen


@dataclass
class _Entry:
    name: str
    link: str
    results: Record = field(default_factory=dict)
    failure: Record | None = None
    unreadable: str = ""


def render_index(folder: Path, names: Iterable[str]) -> str:
    """The index of `folder`. Those of `names` with nothing in it are listed as not run."""
    files = (*folder.glob(f"[!.]*/{RESULTS_FILE}"), *folder.glob(f"[!.]*/{FAILURE_FILE}"))
    entries = [_read_entry(path) for path in sorted({file.parent for file in files})]
    done = [entry for entry in entries if entry.results]
    by_paper: dict[str, list[_Entry]] = {key: [] for key in (*PAPERS, "other")}
    for entry in done:
        key = entry.name.partition("_")[0]
        by_paper[key if key in PAPERS else "other"].append(entry)

    cards = [
        _card(by_paper[key], "paper", paper.citation, paper.question, f"paper-{key}")
        for key, paper in PAPERS.items()
    ]
    by_papers_first = [entry for own in by_paper.values() for entry in own]
    question = "What else should a user know?"
    cards.append(_card(by_papers_first, "ours", "Our own checks", question, "own-checks"))
    groups = [
        (PAPERS[key].citation if key in PAPERS else "Other experiments", f"paper-{key}", claiming)
        for key, own in by_paper.items()
        if (claiming := [e for e in own if count_outcomes(e.results["claims"], "paper")])
    ]
    not_run = sorted(set(names) - {entry.name for entry in entries})
    body = render_block("index.html", entries=entries, cards=cards, groups=groups, not_run=not_run)
    return render_page("What holds?", [body])


def _card(entries: list[_Entry], origin: str, whose: str, question: str, anchor: str) -> Record:
    headlines = [
        (entry, headline)
        for entry in entries
        for headline in entry.results["headlines"]
        if headline["origin"] == origin
    ]
    # The finding that has the picture leads. Until its experiment has run, an answer stands in.
    headlines.sort(key=lambda pair: not pair[1]["picture"])
    while origin == "ours" and headlines[1:] and sum(len(h["text"]) for _, h in headlines) > _ROOM:
        headlines.pop()  # The part on our own checks has them all.
    if not headlines and origin == "paper":
        answered = [entry for entry in entries if entry.results["answer"]][:1]
        headlines = [
            (e, {"text": e.results["answer"], "sources": e.results["data"]}) for e in answered
        ]
    return {
        "whose": whose,
        "question": question,
        "anchor": anchor,
        "origin": origin,
        "headlines": headlines,
        "pictured": next((each for _, each in headlines if each.get("picture")), None),
        "claims": [claim for entry in entries for claim in entry.results["claims"]],
    }


def _read_entry(folder: Path) -> _Entry:
    entry = _Entry(folder.name, quote(folder.name))
    try:
        if (folder / FAILURE_FILE).exists():
            entry.failure = read_failure(folder / FAILURE_FILE)
        if (folder / RESULTS_FILE).exists():
            entry.results = completed(read_results(folder))
    except ValueError as error:
        entry.unreadable = str(error)
    except OSError as error:
        entry.unreadable = f"{error.strerror}."
    return entry
