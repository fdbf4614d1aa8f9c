"""Where a result's data came from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from memdlib._checks import check_option

Kind = Literal["paper", "recorded", "stand-in", "simulated", "synthetic"]


@dataclass(frozen=True)
class Source:
    """The origin of some data, as a report states it.

    Attributes
    ----------
    kind
        "paper": the paper's own recordings. "recorded": real recordings in an experiment that
        repeats no paper. "stand-in": real recordings in place of the paper's. "simulated": a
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
