"""results.json and failure.json: writing them, and reading them back."""

import json
import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from memdlib.report import (
    ORIGINS,
    OUTCOMES,
    VERDICTS,
    Record,
    merge_sources,
    records_in,
    strict_json,
)

if TYPE_CHECKING:
    from nbformat import NotebookNode

    from memdlib.study._experiments import Run

RESULTS_FILE, FAILURE_FILE = "results.json", "failure.json"
FORMAT_VERSION = 1

_PACKAGES = ("memdlib", "numpy", "scipy", "numba", "scikit-learn", "mne", "pandas")
_HEADER = {"experiment": str, "size": str, "overrides": dict, "finished": str}
_FIELDS: dict[str, dict[str, Any]] = {
    "memdlib-failure": _HEADER | {"error": str, "traceback": str},
    "memdlib-results": _HEADER
    | {
        "title": str,
        "parameters": dict,
        "versions": dict,
        "data": [{"kind": str, "name": str, "credit": str, "files": list}],
        "tables": [{"name": str, "file": str, "caption": str}],
        "claims": [
            {
                "statement": str,
                "published": str,
                "ours": dict | None,
                "rule": str,
                "holds": bool | None,
                "sources": [{"kind": str, "name": str}],
                "verdict": VERDICTS,
                "why_untested": str,
            }
        ],
    },
}

# Keys that were added within the format version, and so may be absent.
_ADDED_FIELDS = {
    "answer": str,
    "errata": [{"statement": str, "published": str, "corrected": str}],
    "headlines": [{"text": str, "origin": ORIGINS, "sources": list, "picture": dict | None}],
    "claims": [{"outcome": OUTCOMES, "origin": ORIGINS, "readings": list}],
}


def read_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read an experiment's results.json, given the file or its folder.

    Raises ValueError if the file is damaged, foreign, or in a format newer than this memdlib's.
    """
    file = Path(path)
    file = file / RESULTS_FILE if file.is_dir() else file
    results = _read(file, "memdlib-results")
    _check_fields(file, completed(results), _ADDED_FIELDS)
    return results


def read_failure(path: Path) -> Record:
    return _read(path, "memdlib-failure")


def collect_results(run: "Run", notebook: "NotebookNode", seconds: float) -> Record:
    parameters = strict_json(run.parameters)
    declared = [source for record in records_in(notebook, "data") for source in record["sources"]]
    claims = records_in(notebook, "claim")
    # Every kind of data that a claim rests on belongs in the first lines, declared or not.
    kinds = {source["kind"] for source in declared}
    used = [source for claim in claims for source in claim["sources"]]
    named = [source | {"credit": "", "files": []} for source in used if source["kind"] not in kinds]
    return _header("memdlib-results", run) | {
        "title": run.experiment.title,
        "seconds": round(seconds, 1),
        "parameters": parameters,
        "seed": parameters.get("seed"),
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
        "data": merge_sources(declared + named),
        "tables": [
            {"name": table["name"], "file": f"{table['name']}.csv", "caption": table["caption"]}
            for table in records_in(notebook, "table")
        ],
        "claims": claims,
        "errata": records_in(notebook, "erratum"),
        "answer": " ".join(answer["text"] for answer in records_in(notebook, "answer")),
        "headlines": records_in(notebook, "headline"),
    }


def completed(results: Record) -> Record:
    """`results` with every key that has been added since its format version came out."""
    origin = "ours" if results["experiment"].startswith("beyond_") else "paper"
    missing = {"origin": origin, "readings": [], "skipped_readings": [], "note": ""}
    claims = [{"outcome": claim["verdict"]} | missing | claim for claim in results["claims"]]
    return {"errata": [], "answer": "", "headlines": []} | results | {"claims": claims}


def describe_failure(run: "Run", error: str, traceback: str) -> Record:
    return _header("memdlib-failure", run) | {"error": error, "traceback": traceback}


def write_json(path: Path, content: Record) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def _header(format_name: str, run: "Run") -> Record:
    return {
        "format": format_name,
        "format_version": FORMAT_VERSION,
        "experiment": run.experiment.name,
        "size": run.size,
        "overrides": dict(run.overrides),
        "finished": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
    }


def _read(path: Path, format_name: str) -> Record:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path.name} is not valid JSON: {error}") from error
    if not isinstance(content, dict) or content.get("format") != format_name:
        raise ValueError(f"{path.name} is not in the format {format_name!r}.")
    found = content.get("format_version")
    if isinstance(found, int) and found > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format version {found}, and this memdlib reads up to "
            f"{FORMAT_VERSION}. Upgrade memdlib."
        )
    _check_fields(path, content, {"format_version": int} | _FIELDS[format_name])
    return content


def _check_fields(path: Path, content: Record, fields: Record) -> None:
    for name, shape in fields.items():
        if not _fits(content, {name: shape}):
            raise ValueError(f"{path.name} is damaged: {name!r} is missing or malformed.")


def _fits(value: Any, shape: Any) -> bool:
    """`shape` is a type, a tuple of allowed values, [the shape of each item] or {key: shape}."""
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            key in value and _fits(value[key], inner) for key, inner in shape.items()
        )
    if isinstance(shape, list):
        return isinstance(value, list) and all(_fits(item, shape[0]) for item in value)
    return value in shape if isinstance(shape, tuple) else isinstance(value, shape)
