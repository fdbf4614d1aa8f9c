"""Where a result's data came from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from memdlib._checks import check_option

Kind = Literal["paper", "stand-in", "simulated", "synthetic"]


@dataclass(frozen=True)
class Source:
    """The origin of some data, as a report states it.

    Attributes
    ----------
    kind
        "paper": the paper's own recordings. "stand-in": other real recordings. "simulated": a
        simulator in place of recordings. "synthetic": the experiment itself is on made-up signals.
    name, credit
        What the data set is called, and whom to cite.
    files
        The files that were read.
    """

    kind: Kind
    name: str
    credit: str = ""
    files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        check_option("kind", self.kind, get_args(Kind))
