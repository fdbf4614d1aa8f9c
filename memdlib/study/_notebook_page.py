"""An executed notebook as a report."""

import re
from base64 import b64encode
from collections.abc import Iterator
from itertools import count, pairwise

from markupsafe import Markup
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from memdlib.report import (
    PLOTLY_MIME,
    RECORD_MIME,
    Record,
    figure_block,
    fragment,
    render_block,
    render_page,
)
from memdlib.study._experiments import split_title
from memdlib.study._markdown import render_markdown

_SECTION = re.compile(r"<h2>(.*?)</h2>", re.DOTALL)
_FOLDED = Markup('<details class="{}"><summary>{}</summary><pre>{}</pre></details>')


def render_notebook(notebook: NotebookNode, results: Record) -> str:
    """The report: title and data first, then the cells with their code folded."""
    sections: list[Markup] = []

    def link_section(heading: re.Match[str]) -> str:
        sections.append(Markup(heading[1]))
        return f'<h2 id="section-{len(sections)}">{heading[1]}</h2>'

    title, introduction = split_title(notebook)
    blocks, code, claim_numbers = [], [], count(1)
    for position, cell in enumerate(notebook.cells):
        if "live" in cell.metadata.get("tags", ()):
            continue
        if cell.cell_type == "markdown":
            source = introduction if title and position == 0 else cell.source
            html = str(render_markdown(source, cell.get("attachments")))
            shown = [Markup(_SECTION.sub(link_section, html))]
        elif cell.cell_type == "code":
            code.append(cell.source)
            shown = list(_render_outputs(cell.outputs, claim_numbers))
        else:
            continue
        if shown:  # Cells with nothing to show share one fold with the next that has.
            blocks += [*_fold_code(code), *shown]
            code = []
    header = render_block("report_header.html", results=results, sections=sections)
    footer = render_block("report_footer.html", results=results)
    return render_page(results["title"], [header, *blocks, *_fold_code(code), footer])


def _fold_code(sources: list[str]) -> Iterator[Markup]:
    if code := "\n\n".join(sources).strip():
        coloured = highlight(code, get_lexer_by_name("python"), HtmlFormatter(nowrap=True))
        yield _FOLDED.format("code", "Code", Markup(coloured))


def _render_outputs(outputs: list[NotebookNode], claim_numbers: Iterator[int]) -> Iterator[Markup]:
    bundles: list[Record] = [*(output.get("data", {}) for output in outputs), {}]
    for output, (bundle, following) in zip(outputs, pairwise(bundles), strict=True):
        if output["output_type"] == "stream":
            yield from _render_stream(output["name"], output["text"])
        elif output["output_type"] == "error":
            yield _FOLDED.format("warning", output["ename"], "\n".join(output["traceback"]))
        elif PLOTLY_MIME in bundle:
            record = following.get(RECORD_MIME, {})
            words = (
                (record["caption"], record["label"]) if record.get("record") == "caption" else ()
            )
            yield figure_block(bundle[PLOTLY_MIME], *words)
        elif RECORD_MIME in bundle:
            yield from _render_record(bundle[RECORD_MIME], claim_numbers)
        else:
            yield from _render_display(bundle)


def _render_record(record: Record, claim_numbers: Iterator[int]) -> Iterator[Markup]:
    """The data and the answer are in the header, and captions are with their figures."""
    match record["record"]:
        case "say":
            yield fragment("say", record["text"])
        case "table" | "erratum" as kind:
            yield fragment(kind, record)
        case "claim":
            yield fragment("claim", record, f"claim-{next(claim_numbers)}")
        case "verdicts":
            yield fragment("claims", record["claims"], "")


def _render_stream(name: str, text: str) -> Iterator[Markup]:
    # A carriage return rewrites its line, as progress bars do.
    text = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in text.split("\n")).strip("\n")
    if text.strip() and name == "stderr":
        yield _FOLDED.format("warning", "Warnings", text)
    elif text.strip():
        yield Markup("<pre>{}</pre>").format(text)


def _render_display(bundle: Record) -> Iterator[Markup]:
    images: Record = {mime: bundle[mime] for mime in ("image/png", "image/jpeg") if mime in bundle}
    if "image/svg+xml" in bundle:
        images["image/svg+xml"] = b64encode(bundle["image/svg+xml"].encode("utf-8")).decode("ascii")
    if images:
        yield Markup('<img alt="Figure" src="data:{};base64,{}">').format(*images.popitem())
    elif "text/html" in bundle:
        yield Markup('<div class="scroll">{}</div>').format(Markup(bundle["text/html"]))
    elif prose := bundle.get("text/markdown") or bundle.get("text/latex"):
        yield render_markdown(prose)
    elif "text/plain" in bundle:
        yield Markup("<pre>{}</pre>").format(bundle["text/plain"])
