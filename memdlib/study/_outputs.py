"""The output folder: one folder for each experiment, and the index over them."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat
from filelock import FileLock

from memdlib._files import replacing
from memdlib.report import GENERATOR_TAG, Record, records_in, write_csv
from memdlib.study._index import INDEX_FILE, render_index
from memdlib.study._notebook_page import render_notebook
from memdlib.study._results import FAILURE_FILE, RESULTS_FILE, completed, read_results, write_json
from memdlib.study._swap import recover, replacing_folder

REPORT_FILE, NOTEBOOK_FILE, FAILED_NOTEBOOK_FILE = "report.html", "executed.ipynb", "failed.ipynb"
_LOCK_FILE = ".memdlib.lock"


class Outputs:
    """Writes under `folder` for the study whose experiments are `names`."""

    def __init__(self, folder: Path, names: Iterable[str]) -> None:
        self.folder, self.names = folder, list(names)
        self.index = folder / INDEX_FILE
        self._refuse_foreign_files()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with self._changing():  # Finds out now, not after an hour, that it cannot be written.
                recover(folder)
        except OSError as error:
            raise ValueError(f"--out must be a folder that can be written: {error}") from error

    def finished(self, name: str, digest: str | None) -> Record | None:
        """The experiment's results, if they are whole and came from inputs with this digest."""
        target = self.folder / name
        if digest is None or (target / FAILURE_FILE).exists():
            return None
        try:
            results = read_results(target)
        except (OSError, ValueError):
            return None
        files = [REPORT_FILE, NOTEBOOK_FILE, *(table["file"] for table in results["tables"])]
        is_whole = all((target / file).is_file() for file in files)
        return results if is_whole and results.get("inputs_digest") == digest else None

    def without_ours(self, paths: Iterable[Path]) -> list[Path]:
        """Those that a run does not write."""
        ours = {self.folder.resolve() / name for name in (*self.names, INDEX_FILE, _LOCK_FILE)}
        return [path for path in paths if not {(real := path.resolve()), real.parent} & ours]

    def publish(self, notebook: nbformat.NotebookNode, results: Record) -> None:
        """Replace an experiment's results, all at once."""
        tables = records_in(notebook, "table")
        names = [table["name"].lower() for table in tables]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"Two tables are named {repeated[0]!r}; each needs its own CSV file.")
        target = self.folder / results["experiment"]
        with self._changing(), replacing_folder(target.resolve()) as new:
            # Under the lock, since the renderers' libraries do not promise to be thread-safe.
            report = render_notebook(notebook, completed(results))
            _copy_users_files(target, new)
            (new / REPORT_FILE).write_text(report, encoding="utf-8")
            nbformat.write(notebook, new / NOTEBOOK_FILE)
            for table, entry in zip(tables, results["tables"], strict=True):
                write_csv(new / entry["file"], table)
            write_json(new / RESULTS_FILE, results)

    def publish_failure(self, notebook: nbformat.NotebookNode | None, failure: Record) -> None:
        """Put a failure beside the earlier results, which stay as they are."""
        target = self.folder / failure["experiment"]
        with self._changing():
            target.mkdir(exist_ok=True)
            if notebook is None:
                (target / FAILED_NOTEBOOK_FILE).unlink(missing_ok=True)
            else:
                with replacing(target / FAILED_NOTEBOOK_FILE) as scratch:
                    nbformat.write(notebook, scratch)
            with replacing(target / FAILURE_FILE) as scratch:
                write_json(scratch, failure)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Keep other runs and threads out, then bring the index up to date."""
        with FileLock(self.folder / _LOCK_FILE):
            yield
            with replacing(self.index) as scratch:
                scratch.write_text(render_index(self.folder, self.names), encoding="utf-8")

    def _refuse_foreign_files(self) -> None:
        in_the_way = [path for name in self.names if (path := self.folder / name).is_file()]
        if self.index.is_file() and GENERATOR_TAG.encode("utf-8") not in self.index.read_bytes():
            in_the_way.append(self.index)
        if in_the_way:
            raise ValueError(
                f"{in_the_way[0]} was not written by memdlib and would be replaced. "
                "Move it, or choose another --out."
            )


def _copy_users_files(old: Path, new: Path) -> None:
    """Keep whatever the user saved among the results."""
    ours = {REPORT_FILE, NOTEBOOK_FILE, FAILED_NOTEBOOK_FILE, RESULTS_FILE, FAILURE_FILE}
    with suppress(OSError, ValueError):
        ours.update(table["file"] for table in read_results(old)["tables"])
    for path in old.iterdir() if old.is_dir() else ():
        if path.is_dir() and not path.is_symlink():
            shutil.copytree(path, new / path.name, symlinks=True)
        elif path.name not in ours:
            shutil.copy2(path, new / path.name, follow_symlinks=False)
