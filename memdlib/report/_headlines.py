"""A finding for the index's first screen, and its small picture of ours beside theirs."""

from collections.abc import Mapping
from math import ceil, floor, isfinite, log10

from memdlib._checks import check_number, check_option
from memdlib.report._claims import check_text, describe_estimate
from memdlib.report._estimate import Estimate
from memdlib.report._records import Record

_MOST_ROWS = 6


def describe_picture(
    ours: Mapping[str, Estimate], published: Mapping[str, float], axis: str, log: bool
) -> Record | None:
    """A headline's picture as results.json holds it, or None if it has no rows."""
    if ours:
        check_text(axis=axis)
    if len(ours) > _MOST_ROWS:
        raise ValueError(f"ours may have {_MOST_ROWS} rows at most; got {len(ours)}.")
    levels = {
        check_option("Each name in published", name, ours): check_number("published", level)
        for name, level in published.items()
    }
    rows = [
        {"label": str(name), "ours": describe_estimate(estimate), "published": levels.get(name)}
        for name, estimate in ours.items()
    ]
    return {"axis": axis, "log": bool(log), "rows": rows} if rows else None


def lay_out(picture: Record) -> Record:
    """Each row's marks and the axis's ticks, as shares of its width. None cannot be drawn."""

    def scaled(number: float | None) -> float | None:
        if number is None or not isfinite(number) or (picture["log"] and number <= 0):
            return None
        return log10(number) if picture["log"] else number

    rows = [
        {key: scaled((row["ours"] or {}).get(key)) for key in ("value", "low", "high")}
        | {"published": scaled(row["published"])}
        for row in picture["rows"]
    ]
    marks = [mark for row in rows for mark in row.values() if mark is not None] or [0.0]
    span = max(marks) - min(marks) or 1.0
    low, high = min(marks) - 0.06 * span, max(marks) + 0.06 * span
    ticks = _ticks(low, high, picture["log"])

    def share(mark: float | None) -> float | None:
        return None if mark is None else round((mark - low) / (high - low), 4)

    return {
        "rows": [
            source | {"at": {key: share(mark) for key, mark in row.items()}}
            for source, row in zip(picture["rows"], rows, strict=True)
        ],
        "ticks": [(share(scaled(tick)), f"{tick:zg}") for tick in ticks],
    }


def _ticks(low: float, high: float, log: bool) -> list[float]:
    """Up to five round numbers. With `log`, `low` and `high` are logarithms."""
    if log and high - low > 1:
        decades = range(floor(low), ceil(high) + 1, ceil((high - low) / 5))
        ticks = [m * 10.0**n for n in decades for m in ((1, 3) if high - low < 2.4 else (1,))]
        return [tick for tick in ticks if low <= log10(tick) <= high]
    if log:
        low, high = 10**low, 10**high
    unit = 10.0 ** floor(log10((high - low) / 5))
    step = next(m * unit for m in (1, 2, 5, 10) if m * unit * 5 >= high - low)
    return [n * step for n in range(ceil(low / step), floor(high / step) + 1)]
