"""The description of a public data set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from memdlib.data._download import RemoteFile
from memdlib.data._lookup import find_named, where_we_looked
from memdlib.data._source import Source

FileNames = Mapping[int, Sequence[str]]  # by subject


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


def complete_subjects(files: FileNames) -> list[int]:
    found = find_named([name for names in files.values() for name in names])
    return [subject for subject, names in files.items() if all(name in found for name in names)]


def locate(dataset: Dataset, names: Sequence[str]) -> list[Path]:
    found = find_named(names)
    if missing := [name for name in names if name not in found]:
        raise not_found(dataset, missing)
    return list(found.values())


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


@contextmanager
def reading(
    dataset: Dataset, path: Path, describe: Callable[[Exception], str] = repr
) -> Iterator[None]:
    """Blame the file for any error: numpy, scipy, h5py, gzip and MNE raise many kinds."""
    try:
        yield
    except Exception as error:
        raise unreadable(dataset, path, describe(error)) from error
