"""What a notebook calls to show its data, figures, tables and claims."""

import json
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from functools import cache
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from uuid import uuid4

import joblib

from memdlib import viz
from memdlib._checks import check_option
from memdlib.report._claims import ORIGINS, Holds, Ours, check_text, judge
from memdlib.report._cluster import ClusterBackend
from memdlib.report._estimate import Estimate
from memdlib.report._fragments import fragment
from memdlib.report._headlines import describe_picture
from memdlib.report._page import figure_bundle
from memdlib.report._readings import Choice, Readings, plan_readings
from memdlib.report._records import RECORD_MIME, Record, strict_json
from memdlib.report._sift_caps import divert_sift_warnings, with_warnings
from memdlib.report._sources import (
    describe_source,
    label_kinds,
    label_sources,
    merge_sources,
    name_source,
    substitutes,
    unique,
)
from memdlib.report._tables import check_table_name, flatten
from memdlib.report._variables import JOBS_VARIABLE, SCHEDULER_VARIABLE

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

    from memdlib.data import Source

_PROGRESS_SECONDS = 0.3

Sources: TypeAlias = "Source | Sequence[Source] | None"
Item = TypeVar("Item")
Result = TypeVar("Result")


class Report:
    """Shows a notebook's results and records them, in its outputs, for `memdlib study`.

    Creating one makes joblib use the runner's `--jobs` or `--scheduler`, or else every core,
    and turns the warnings that IMFs reached the sift cap into one sentence of the report.
    Wherever a method takes `source`, the default is all the data declared with `data` so far.
    """

    def __init__(self) -> None:
        if address := os.environ.get(SCHEDULER_VARIABLE):
            joblib.parallel_config(backend=ClusterBackend(address), n_jobs=-1)
        else:
            joblib.parallel_config(n_jobs=int(os.environ.get(JOBS_VARIABLE, -1)))
        self._sources: list[Record] = []
        self._claims: dict[str, Record] = {}
        notice = "Some IMFs reached the sift cap, and were kept as they were."
        divert_sift_warnings(cache(lambda: self.say(notice)))  # said once

    def data(self, *sources: "Source") -> None:
        """Declare the data in use. It heads the report, and its checksums go to results.json."""
        if not sources:
            raise ValueError("data needs at least one source, such as trials.source.")
        described = merge_sources(map(describe_source, sources))
        self._sources = unique([*self._sources, *map(name_source, sources)])
        html = fragment("sources", described)
        _show("data", {"sources": described}, html, label_sources(described))

    def figure(self, figure: "go.Figure", caption: str, *, source: Sources = None) -> None:
        """Show a plotly figure. Simulated or stand-in data is named in it and in its caption."""
        from IPython.display import publish_display_data

        if not hasattr(figure, "to_plotly_json"):
            raise TypeError(f"figure must be a plotly figure; got {type(figure).__name__}.")
        substituted = substitutes(self._resolve(source))
        drawing = json.loads(figure.to_json())
        if substituted:
            # In the template, the stamp outlasts sliders and buttons that replace the annotations.
            template = drawing["layout"].setdefault("template", {}).setdefault("layout", {})
            template.setdefault("annotations", []).append(data_stamp(label_kinds(substituted)))
        publish_display_data(figure_bundle(drawing))
        record = {"caption": str(caption), "label": label_sources(substituted)}
        _show("caption", record, fragment("caption", *record.values()), str(caption))

    def explore(
        self,
        draw: Callable[..., "go.Figure"],
        grid: Mapping[str, Iterable[Any]],
        *,
        start: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
        source: Sources = None,
    ) -> "viz.Panel":
        """`memdlib.viz.explore`, with simulated or stand-in data named in the figure."""
        substituted = substitutes(self._resolve(source))

        def draw_stamped(**settings: Any) -> "go.Figure":
            return draw(**settings).add_annotation(data_stamp(label_kinds(substituted)))

        return viz.explore(draw_stamped if substituted else draw, grid, start=start, labels=labels)

    def table(
        self, frame: "pd.DataFrame", name: str, caption: str, *, source: Sources = None
    ) -> None:
        """Show a table, which the runner also writes as `name`.csv."""
        record = flatten(frame) | {
            "name": check_table_name(name),
            "caption": str(caption),
            "label": label_sources(substitutes(self._resolve(source))),
        }
        _show("table", record, fragment("table", record), str(caption))

    def say(self, text: str) -> None:
        """Show a computed sentence as plain text: no HTML, Markdown or maths."""
        _show("say", {"text": str(text)}, fragment("say", str(text)), str(text))

    def readings(
        self, measure: Callable[..., Result], *choices: Choice, crossed: bool = False
    ) -> Readings[Result]:
        """Call `measure` with the settings of each reading as keywords, showing progress.

        One choice is varied at a time, or with `crossed` all together. Skipped values are said.
        """
        tried, skipped = plan_readings(choices, crossed=crossed)
        results = [measure(**settings) for settings in self.progress(tried, "Readings")]
        if skipped:
            varied = "; ".join(choice.label or choice.name for choice in choices)
            self.say(
                f"This run tries {len(tried)} of {len(tried) + len(skipped)} readings ({varied}), "
                "so a claim that fails in all of these is called inconclusive."
            )
        return Readings(choices, tried, results, skipped)

    def claim(
        self,
        statement: str,
        *,
        published: str,
        ours: Ours,
        rule: str,
        holds: Holds,
        source: Sources = None,
        why_untested: str = "",
        origin: str = "paper",
        replicates: bool = False,
        note: str = "",
    ) -> None:
        """Judge a claim, and record its outcome.

        Parameters
        ----------
        ours
            Our `Estimate`, `Readings` of one, or None if nothing could be measured.
        holds
            The result of `rule`: True, False, or None if undecided. Or a function that gives it
            from an `Estimate`, or `Readings` of it.
        why_untested
            Why nothing was measured, or why the rule is undecided.
        origin
            "paper" only for what the paper itself says; "ours" for our own checks and aims.
        replicates
            True if stand-in data can judge it: the claim is an effect or an ordering, and the
            stand-in is other people doing the same kind of task.
        note
            What else a fair reader should know.
        """
        texts = {"statement": statement, "published": published, "rule": rule}
        check_text(**texts)
        judged = judge(ours, holds, self._resolve(source), why_untested, replicates)
        origin = check_option("origin", origin, ORIGINS)
        record = strict_json(texts | judged | {"origin": origin, "note": str(note)})
        # Running a cell again replaces its claim; the same claim on other data is a new one.
        self._claims[repr((statement, rule, record["sources"]))] = record
        _show("claim", record, fragment("claim", record), f"{record['outcome']}: {statement}")

    def erratum(self, statement: str, *, published: str, corrected: str) -> None:
        """Record a slip in a paper's arithmetic. It is listed apart, and is no failed claim."""
        record = {"statement": statement, "published": published, "corrected": corrected}
        check_text(**record)
        _show("erratum", record, fragment("erratum", record), f"erratum: {statement}")

    def answer(self, text: str) -> None:
        """Give the computed answer to the notebook's question. The report opens with it."""
        check_text(text=text)
        _show("answer", {"text": text}, fragment("answer", text), text)

    def headline(
        self,
        text: str,
        *,
        ours: Mapping[str, Estimate] | None = None,
        published: Mapping[str, float] | None = None,
        axis: str = "",
        log: bool = False,
        origin: str = "paper",
        source: Sources = None,
    ) -> None:
        """Put a short computed sentence on the index's first screen, under its paper or as ours.

        `ours` adds a picture with up to six named rows, beside the `published` values of the same
        names, on an axis labelled `axis`.
        """
        check_text(text=text)
        ours = {} if ours is None else dict(ours)
        published = {} if published is None else dict(published)
        picture = describe_picture(ours, published, axis, log)
        record = {"text": text, "origin": check_option("origin", origin, ORIGINS)}
        record = strict_json(record | {"sources": self._resolve(source), "picture": picture})
        _show("headline", record, fragment("headline", record), text)

    def verdicts(self) -> None:
        """Show the table of the claims made so far, with our own checks apart."""
        claims = list(self._claims.values())
        text = "\n".join(f"{claim['outcome']}: {claim['statement']}" for claim in claims)
        _show("verdicts", {"claims": claims}, fragment("claims", claims), text)

    def progress(
        self, iterable: Iterable[Item], label: str, *, total: int | None = None
    ) -> Iterator[Item]:
        """Yield from `iterable`, showing progress. Give `total` if it has no length."""
        if total is None and isinstance(iterable, Sized):
            total = len(iterable)
        bar = uuid4().hex

        def show(done: int) -> None:
            text = f"{label} {done}" + (f"/{total}" if total else "")
            html = fragment("progress", label, done, total)
            _show("progress", {"text": text}, html, text, display_id=bar, update=done > 0)

        done, shown_at = 0, monotonic()
        show(done)
        for done, item in enumerate(iterable, start=1):
            yield item
            if monotonic() - shown_at > _PROGRESS_SECONDS:
                show(done)
                shown_at = monotonic()
        if done:
            show(done)

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], label: str
    ) -> list[Result]:
        """`function` of each item, computed by the workers, showing progress and their warnings."""
        items = list(items)
        calls = (joblib.delayed(with_warnings)(function, item) for item in items)
        finished = joblib.Parallel(return_as="generator")(calls)
        results = []
        for result, notices in self.progress(finished, label, total=len(items)):
            results.append(result)
            for message, category in notices:
                warnings.warn(message, category, stacklevel=2)
        return results

    def _resolve(self, source: Sources) -> list[Record]:
        if source is None:
            return self._sources
        return unique(map(name_source, source if isinstance(source, Sequence) else [source]))


def _show(
    kind: str, record: Record, html: str, text: str, *, display_id: str = "", update: bool = False
) -> None:
    from IPython.display import publish_display_data

    bundle = {
        RECORD_MIME: {"record": kind} | record,
        # The classes keep Jupyter from typesetting text that holds dollar signs.
        "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>',
        "text/plain": text,
    }
    transient = {"display_id": display_id} if display_id else None
    publish_display_data(bundle, transient=transient, update=update)


def data_stamp(text: str) -> Record:
    """An annotation inside the plot, so that the label survives a screenshot or an export."""
    return {
        "name": "data",
        "text": text,
        "xref": "paper",
        "yref": "paper",
        "x": 1,
        "y": 0,
        "xanchor": "right",
        "yanchor": "bottom",
        "showarrow": False,
        "font": {"size": 11, "color": "#7a4b00"},
        "bgcolor": "rgba(255, 244, 219, 0.85)",
    }
