"""Write the generated pages of the manual.

python docs/generate.py api             docs/api.md, from the code
python docs/generate.py results FOLDER  docs/results.md, from what `memdlib study --full` wrote
"""

import argparse
import importlib
import inspect
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from memdlib.papers import PAPERS
from memdlib.report import OUTCOMES, label_kinds, label_sources, name_outcome
from memdlib.study import read_results

DOCS = Path(__file__).parent
GUIDES = {
    "memdlib": "decomposition.md",
    "memdlib.decomposition": "decomposition.md",
    "memdlib.spectral": "spectral.md",
    "memdlib.cooperative": "cooperative.md",
    "memdlib.classify": "classify.md",
    "memdlib.io": "files.md",
    "memdlib.data": "datasets/README.md",
    "memdlib.viz": "figures.md",
    "memdlib.report": "experiments.md",
    "memdlib.explorer": "your-recording.md",
    "memdlib.papers.park": "experiments.md",
    "memdlib.papers.diez": "experiments.md",
    "memdlib.study": "study.md",
}


def table_row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def table_head(*titles: str) -> str:
    return table_row(*titles) + "\n" + "|---" * len(titles) + "|"


def as_text(text: str) -> str:
    return re.sub(r"([\\|*_<>`$\[])", r"\\\1", " ".join(text.split()))


def api_lines() -> Iterator[str]:
    yield "# API\n\nEvery public name. `help(name)` gives its shapes and options. These names keep"
    yield "working in later releases; modules that start with `_` are private."
    yield "Written by `python docs/generate.py api`."
    listed: set[str] = set()
    for package, guide in GUIDES.items():
        module = importlib.import_module(package)
        yield f"\n## `{package}`\n\nSee the [guide]({guide}).\n\n{table_head('Name', 'Purpose')}"
        for name in sorted(set(module.__all__) - listed, key=str.lower):
            member = getattr(module, name)
            summary = inspect.getdoc(member).split("\n\n")[0] if callable(member) else "A constant."
            yield table_row(f"`{name}`", " ".join(summary.split()).replace("|", r"\|"))
        listed |= set(module.__all__)


def claim_row(claim: dict[str, Any]) -> str:
    outcome = f"**{name_outcome(claim)}**"
    if claim["outcome"] not in ("replicated", "not replicated"):
        outcome += f" {as_text(claim['why_untested'])}".rstrip()
    outcome += f" {as_text(claim['note'])}".rstrip()
    kinds = label_kinds(claim["sources"]).lower()
    ours = f"{as_text(claim['ours']['text'])}; {kinds}" if claim["ours"] else ""
    return table_row(as_text(claim["statement"]), as_text(claim["published"]), ours, outcome)


def count_lines(runs: dict[str, dict[str, Any]]) -> Iterator[str]:
    counts = {paper.citation: Counter[str]() for paper in PAPERS.values()}
    own = Counter[str]()
    for name, run in runs.items():
        for claim in run["claims"]:
            is_own = claim["origin"] == "ours"
            counted = own if is_own else counts[PAPERS[name.partition("_")[0]].citation]
            counted[claim["outcome"]] += 1
    counts["**The five papers**"] = sum(counts.values(), Counter())
    yield table_head("Claims of", *map(str.capitalize, OUTCOMES))
    for whose, count in counts.items():
        yield table_row(whose, *(count[outcome] for outcome in OUTCOMES))
    named = Counter[str]()
    for outcome in filter(own.get, OUTCOMES):
        named[name_outcome({"origin": "ours", "outcome": outcome})] += own[outcome]
    tally = ", ".join(f"{count} {name}" for name, count in named.items())
    yield f"\nOur own checks are counted apart: {tally}."


def results_lines(folder: Path) -> Iterator[str]:
    names = sorted(path.stem for path in (DOCS.parent / "params").glob("*.yaml"))
    runs = {name: read_results(folder / name) for name in names}
    if unfit := [name for name, run in runs.items() if run["size"] != "full" or run["overrides"]]:
        raise SystemExit(f"Run these with --full and without -p first: {', '.join(unfit)}")
    yield "# Results\n\nEvery claim of the full study, in our default reading, with 95%"
    yield "intervals in brackets. The reports hold each rule, every reading and the figures."
    yield "[Outcomes](study.md#outcomes) explains the words. Written by:\n"
    yield "```sh\nmemdlib study --full --data RECORDINGS"
    yield "python docs/generate.py results outputs\n```\n"
    yield from count_lines(runs)
    for name, run in runs.items():
        yield f"\n## {name}\n\n**{as_text(run['title'])}** {as_text(run['answer'])}\n"
        for source in run["data"]:
            credit = f" ({as_text(source['credit'])})" if source["credit"] else ""
            yield f"- {as_text(label_sources([source]))}{credit}"
        for origin, titles in {
            "paper": ("The paper's claim", "Published"),
            "ours": ("Our own check", "Yardstick"),
        }.items():
            if claims := [claim for claim in run["claims"] if claim["origin"] == origin]:
                yield "\n" + table_head(*titles, "Ours", "Outcome")
                yield from map(claim_row, claims)
        if run["errata"]:
            yield "\n" + table_head("Erratum", "Printed", "Corrected")
            yield from (table_row(*map(as_text, erratum.values())) for erratum in run["errata"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("page", choices=["api", "results"])
    parser.add_argument("folder", nargs="?", type=Path, default="outputs")
    options = parser.parse_args()
    lines = api_lines() if options.page == "api" else results_lines(options.folder)
    (DOCS / f"{options.page}.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
