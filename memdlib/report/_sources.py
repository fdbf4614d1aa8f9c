"""Saying which data a result rests on. Past `Report`, a source is in its JSON form."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from memdlib.report._records import Record

if TYPE_CHECKING:
    from memdlib.data import Source

KIND_LABELS = {
    "paper": "The paper's recordings",
    "recorded": "Public recordings",
    "stand-in": "Stand-in data",
    "simulated": "Simulated data",
    "synthetic": "Synthetic signals",
}
_SUBSTITUTES = ("stand-in", "simulated")


def name_source(source: "Source") -> Record:
    if getattr(source, "kind", None) not in KIND_LABELS:
        raise TypeError(
            f"source must be a memdlib.data.Source, such as trials.source; "
            f"got {type(source).__name__}."
        )
    return {"kind": source.kind, "name": source.name}


def describe_source(source: "Source") -> Record:
    """The source with the checksums of its files, but not their folders."""
    named = name_source(source)
    return named | {"credit": source.credit, "files": [*map(_describe_file, source.files)]}


def merge_sources(described: Iterable[Record]) -> list[Record]:
    """One entry for each data set, though each of its subjects brought its own."""
    merged: dict[tuple[str, str], Record] = {}
    for source in described:
        entry = merged.setdefault((source["kind"], source["name"]), dict(source))
        entry["files"] = unique([*entry["files"], *source["files"]])
    return list(merged.values())


def unique(records: Iterable[Record]) -> list[Record]:
    return list({repr(record): record for record in records}.values())


def substitutes(sources: Iterable[Record]) -> list[Record]:
    """The sources that take the place of a paper's recordings."""
    return [source for source in sources if source["kind"] in _SUBSTITUTES]


def label_sources(sources: Iterable[Record]) -> str:
    labels = (f"{KIND_LABELS[source['kind']]}: {source['name']}" for source in sources)
    return "; ".join(dict.fromkeys(labels))


def label_kinds(sources: Iterable[Record]) -> str:
    return "; ".join(dict.fromkeys(KIND_LABELS[source["kind"]] for source in sources))


def _describe_file(path: Path) -> Record:
    with Path(path).open("rb") as file:
        return {"name": Path(path).name, "sha256": hashlib.file_digest(file, "sha256").hexdigest()}
