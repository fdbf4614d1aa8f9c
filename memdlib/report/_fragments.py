"""Pieces of HTML that look the same in JupyterLab and in a report. All their text is escaped."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from memdlib.report._claims import ORIGINS, count_outcomes, name_outcome
from memdlib.report._headlines import lay_out
from memdlib.report._sources import KIND_LABELS, label_kinds, label_sources


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("memdlib.report", "_templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}  # Keeps key order.
    environment.globals.update(KIND_LABELS=KIND_LABELS, ORIGINS=ORIGINS)
    environment.filters.update(
        repr=repr,
        count_outcomes=count_outcomes,
        name_outcome=name_outcome,
        lay_out=lay_out,
        label_kinds=label_kinds,
        label_sources=label_sources,
        format_rows=_format_rows,
    )
    return environment


def fragment(name: str, *arguments: object) -> Markup:
    """Render the macro `name` of fragments.html."""
    return getattr(templates().get_template("fragments.html").module, name)(*arguments)


def _format_rows(rows: Sequence[Sequence[Any]]) -> list[tuple[str, ...]]:
    columns = [_format_column(column) for column in zip(*rows, strict=True)]
    return list(zip(*columns, strict=True))


def _format_column(column: Sequence[Any]) -> list[str]:
    """Four significant digits at most; values that the author rounded keep aligned decimals."""
    floats = [value for value in column if isinstance(value, float)]
    decimals = next((n for n in range(5) if all(round(v, n) == v for v in floats)), None)

    def show(value: object) -> str:
        if not isinstance(value, float):
            return "\u2013" if value is None else str(value)
        if abs(value) >= 1e9:
            return f"{value:.4g}"
        if decimals is not None:
            return f"{value:z.{decimals}f}"
        return f"{value:.0f}" if abs(value) >= 999.5 else f"{value:#.4g}"

    return [show(value) for value in column]
