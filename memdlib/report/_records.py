"""Records: what a notebook tells the runner, as strict JSON inside its own outputs."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

import numpy as np

RECORD_MIME = "application/vnd.memdlib.record.v1+json"
PLOTLY_MIME = "application/vnd.plotly.v1+json"

Record = dict[str, Any]


def strict_json(value: object) -> Any:
    """`value` in JSON's own types. NaN and infinity become None, and unknown types text."""
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, float):
        return value if isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return str(value)


def records_in(notebook: Mapping[str, Any], kind: str) -> list[Record]:
    """The records of one kind in an executed notebook, in order, without their "record" tag."""
    found = (
        output.get("data", {}).get(RECORD_MIME, {})
        for cell in notebook["cells"]
        for output in cell.get("outputs", ())
    )
    return [
        {key: value for key, value in record.items() if key != "record"}
        for record in found
        if record.get("record") == kind
    ]
