"""The description of a public data set."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from memdlib.data._download import RemoteFile
from memdlib.data._lookup import where_we_looked
from memdlib.data._source import Source


@dataclass(frozen=True)
class Dataset:
    """A public data set. `find_subjects()` lists those whose files are all on this machine.

    `list_downloads()` gives each subject's files, for a set that `memdlib fetch` can download.
    `irregular` are the subjects whose recordings break the set's own protocol.
    """

    title: str
    credit: str
    how_to_get: str
    find_subjects: Callable[[], Sequence[int | str]] = field(repr=False)
    list_downloads: Callable[[], Mapping[int | str, Sequence[RemoteFile]]] | None = field(
        default=None, repr=False
    )
    irregular: tuple[int | str, ...] = ()

    def is_found(self) -> bool:
        return bool(self.find_subjects())


def source_of(dataset: Dataset, files: Sequence[Path]) -> Source:
    return Source("paper", dataset.title, dataset.credit, tuple(files))


def not_found(dataset: Dataset, names: Sequence[str]) -> FileNotFoundError:
    return FileNotFoundError(
        f"Cannot find {', '.join(names)} of {dataset.title}. "
        f"{dataset.how_to_get} {where_we_looked()}"
    )


def unreadable(dataset: Dataset, path: Path, cause: object) -> ValueError:
    return ValueError(
        f"{path} is damaged or is not a file of {dataset.title} ({cause}). {dataset.how_to_get}"
    )
