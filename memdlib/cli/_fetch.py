"""`memdlib fetch`, and the downloads of `memdlib study --fetch`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter
from tqdm import tqdm

from memdlib._checks import check_option
from memdlib.cli._options import check_data_folder

if TYPE_CHECKING:
    from memdlib.data import RemoteFile
    from memdlib.study import Run


def fetch(
    dataset: str | None = None,
    /,
    *,
    subjects: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    data: Path | None = None,
) -> None:
    """Download a public data set and check it. Run it again to continue after an interruption.

    Parameters
    ----------
    dataset
        Its key, such as physionet-mi. Leave it out to list the keys and where each set comes from.
    subjects
        Only these, as in `--subjects 1 2 7`. By default all.
    data
        The folder to download into. By default `MEMDLIB_DATA`, else MNE's data folder.
    """
    from memdlib.data import DATASETS, data_folders

    if dataset is None:
        for key, entry in DATASETS.items():
            how = f"memdlib fetch {key}" if entry.list_downloads else entry.how_to_get
            print(f"{key}: {entry.title}\n  {how}")
        return
    entry = DATASETS[check_option("The data set", dataset, DATASETS)]
    if entry.list_downloads is None:
        raise ValueError(f"fetch cannot download {entry.title}. {entry.how_to_get}")
    offered = {str(subject): files for subject, files in entry.list_downloads().items()}
    wanted = list(dict.fromkeys(word.lstrip("0") or word[:1] for word in subjects or offered))
    if unknown := [subject for subject in wanted if subject not in offered]:
        first, last = next(iter(offered)), next(reversed(offered))
        raise ValueError(
            f"--subjects must be from {first} to {last}, with spaces between; got {unknown[0]!r}."
        )
    if data is None:
        check_data_folder(None)
    searched = [data.expanduser().absolute()] if data else data_folders()
    if searched[0].is_file():
        raise ValueError(f"--data must be a folder to download into; {searched[0]} is a file.")

    print(f"{entry.title}. Credit: {entry.credit}.")
    # One file may hold several subjects.
    files = list(dict.fromkeys(file for subject in wanted for file in offered[subject]))
    _fetch_missing(files, searched)
    if searched[0] not in data_folders():
        print("To use them, give this folder to --data or set MEMDLIB_DATA to it.")


def fetch_for(runs: Sequence["Run"], data: Path | None) -> None:
    """Download what the runs need. A set that fails is reported, and the study does without it."""
    from memdlib.data import DATASETS, data_folders, looking_in

    runs = [run for run in runs if run.parameters.get("source") != "simulated"]
    with looking_in(data):
        needs = [(key, run) for run in runs for key in run.experiment.datasets("datasets")]
        failed = _fetch_sets(needs, data_folders())
        # A stand-in is needed unless the paper's own recordings are there by now.
        found = {key for key, entry in DATASETS.items() if key in dict(needs) and entry.is_found()}
        needs = [
            (key, run)
            for run in runs
            if found.isdisjoint(run.experiment.datasets("datasets"))
            for key in run.experiment.datasets("stand_ins")
            if key not in failed
        ]
        _fetch_sets(needs, data_folders())


def _fetch_sets(needs: Sequence[tuple[str, "Run"]], searched: Sequence[Path]) -> set[str]:
    """Return the keys of those that failed."""
    from memdlib.data import DATASETS

    failed = set()
    for key, entry in DATASETS.items():
        if not (runs := [run for wanted, run in needs if wanted == key]):
            continue
        if entry.list_downloads is None:
            if not entry.is_found():
                print(f"--fetch cannot download {entry.title}. {entry.how_to_get}")
            continue
        offered = {str(subject): files for subject, files in entry.list_downloads().items()}
        subjects = [subject for run in runs for subject in _subjects_of(run, list(offered))]
        if files := list(dict.fromkeys(file for subject in subjects for file in offered[subject])):
            print(f"{entry.title}. Credit: {entry.credit}.", flush=True)
            try:
                _fetch_missing(files, searched)
            except OSError as error:
                failed.add(key)
                print(
                    f"{entry.title}: {error} The study goes on with what it has.", file=sys.stderr
                )
    return failed


def _subjects_of(run: "Run", offered: list[str]) -> list[str]:
    """Those that the run's `subjects` names, else the first so many as it takes, else all."""
    named = run.parameters.get("subjects")
    count = run.parameters.get("n_subjects", run.parameters.get("max_subjects"))
    if isinstance(named, list):
        return [subject for subject in offered if subject in map(str, named)]
    return offered[:count] if isinstance(count, int) else offered


def _fetch_missing(files: Sequence["RemoteFile"], searched: Sequence[Path]) -> None:
    """Download into the first folder whatever none of the folders holds intact."""
    from memdlib.data import find_copies

    folder, copies = searched[0], find_copies(".+", searched)
    n_downloaded = 0
    for number, remote in enumerate(files, start=1):
        name = Path(remote.path).name
        namesakes = copies.get(name.lower(), [])
        if any(map(remote.is_at, namesakes)):
            continue
        _download_showing(remote, folder, f"{number}/{len(files)} {name}")
        n_downloaded += 1
        for path in namesakes:
            if not remote.is_at(path):
                print(f"  Kept {path}, which differs. If it is damaged, delete it.")
    n_there = len(files) - n_downloaded
    checked = "Checksums are right"
    if any(remote.checksum is None for remote in files):
        checked = "No checksum is published, but the loader reads every trial"
    print(f"{checked}: {n_downloaded} downloaded to {folder}, {n_there} already present.")


def _download_showing(remote: "RemoteFile", folder: Path, label: str) -> None:
    from memdlib.data import download

    with tqdm(desc=label, unit="B", unit_scale=True, leave=False, disable=None) as bar:

        def show(done: int, total: int | None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        path = download(remote, folder, show)
    print(f"{label} {tqdm.format_sizeof(path.stat().st_size, 'B')}", flush=True)
