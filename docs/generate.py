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
VERDICTS = ("reproduced", "not reproduced", "not tested")
DATA_KINDS = {
    "paper": "the paper's",
    "stand-in": "stand-in",
    "simulated": "simulated",
    "synthetic": "synthetic",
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
    kinds = dict.fromkeys(DATA_KINDS[source["kind"]] for source in claim["sources"])
    verdict = f"**{claim['verdict']}**"
    if claim["why_untested"]:
        verdict += f": {as_text(claim['why_untested'])}"
    ours = f"{as_text(claim['ours']['text'])}; {' and '.join(kinds)} data" if claim["ours"] else ""
    return table_row(as_text(claim["statement"]), as_text(claim["published"]), ours, verdict)


def results_lines(folder: Path) -> Iterator[str]:
    names = sorted(path.stem for path in (DOCS.parent / "params").glob("*.yaml"))
    runs = {name: read_results(folder / name) for name in names}
    if unfit := [name for name, run in runs.items() if run["size"] != "full" or run["overrides"]]:
        raise SystemExit(f"Run these with --full and without -p first: {', '.join(unfit)}")
    yield "# Results\n\nEvery claim of the full study, with 95% intervals in brackets. The reports"
    yield "hold each rule and the figures. [Verdicts](study.md#verdicts) explains the three words."
    yield "In the `beyond_` experiments the claims are our own aims. Written by:\n"
    yield "```sh\nmemdlib study --full --data RECORDINGS"
    yield "python docs/generate.py results outputs\n```\n"
    yield table_head("Experiment", *map(str.capitalize, VERDICTS), "Minutes")
    counts = {
        name: Counter(claim["verdict"] for claim in run["claims"]) for name, run in runs.items()
    }
    for name, run in runs.items():
        minutes = f"{run['seconds'] / 60:.1f}"
        yield table_row(f"[{name}](#{name})", *(counts[name][v] for v in VERDICTS), minutes)
    totals = (sum(count[verdict] for count in counts.values()) for verdict in VERDICTS)
    yield table_row("All", *totals, f"{sum(run['seconds'] for run in runs.values()) / 60:.0f}")
    yield "\nTimes are for [this machine](performance.md), and include any other work that it had."
    for name, run in runs.items():
        yield f"\n## {name}\n\n{as_text(run['title'])} ([Method](methods/{name}.md))\n"
        for source in run["data"]:
            credit = f" ({as_text(source['credit'])})" if source["credit"] else ""
            kind = DATA_KINDS[source["kind"]].capitalize()
            yield f"- {kind} data: {as_text(source['name'])}{credit}"
        yield "\n" + table_head("Claim", "Published", "Ours", "Verdict")
        yield from map(claim_row, run["claims"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("page", choices=["api", "results"])
    parser.add_argument("folder", nargs="?", type=Path, default="outputs")
    options = parser.parse_args()
    lines = api_lines() if options.page == "api" else results_lines(options.folder)
    (DOCS / f"{options.page}.md").write_text("\n".join(lines) + "\n", encoding="utf-8")
