"""Options that several commands take."""

import os
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

StudyFolder = Annotated[
    Path | None,
    Parameter(
        name="--from",
        help="A folder made by `memdlib init`. By default the working folder if it is one, "
        "else the experiments that come with memdlib.",
    ),
]
DataFolder = Annotated[
    Path | None,
    Parameter(help="A folder with recordings anywhere under it. By default `MEMDLIB_DATA`."),
]


def check_data_folder(data: Path | None) -> Path | None:
    """The folder of recordings. A misspelt one must not quietly give a study of simulated data."""
    name = "--data" if data else "MEMDLIB_DATA"
    folder = data or os.environ.get(name)
    if not folder:
        return None
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise ValueError(f"{name} must be a folder of recordings; there is no folder {path}.")
    return path.resolve()
