"""What the explorer shows for one setting, and the limits that keep it responsive."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markupsafe import Markup

from memdlib.explorer._analysis import Analysis, Part
from memdlib.explorer._diagnostics import EXPLANATION, diagnostics_table
from memdlib.explorer._figures import MOST_SHOWN, Figures
from memdlib.explorer._html import summary
from memdlib.report import fragment

# A sifting that has started cannot be called back, so it must not take more than some seconds.
MOST_VALUES = 1_000_000
_COPIES_FOR_FREE = 20  # EMD of this many copies costs about as much as MEMD
_FIGURE_HEIGHT = 300


@dataclass(frozen=True, eq=False)
class View:
    analysis: Analysis
    shown: tuple[str, ...]
    content: dict[str, Any]  # the keys that viz/_board.js reads

    def to_json(self, prefix: str) -> str:
        named = {
            key: prefix + self.content[key] for key in ("title", "kept") if self.content.get(key)
        }
        return json.dumps(self.content | named)


def make_view(analysis: Analysis, shown: tuple[str, ...]) -> View:
    figures, table = Figures(analysis, shown), diagnostics_table(analysis)
    meaning = Markup("<details><summary>What these mean</summary>{}</details>").format(EXPLANATION)
    content = {
        "title": analysis.title,
        "summary": summary(analysis),
        "cautions": analysis.cautions(),
        "imfs": figures.stack(),
        "spectra": figures.spectra(_FIGURE_HEIGHT) if figures.has_spectra else None,
        "hilbert": figures.hilbert_huang(_FIGURE_HEIGHT - 40) if figures.has_spectra else None,
        "diagnostics": fragment("table", table) + meaning if table else "There is no IMF.",
        "code": analysis.code,
    }
    return View(analysis, shown, content)


def check_shown(shown: Sequence[str]) -> None:
    if not 1 <= len(shown) <= MOST_SHOWN:
        raise ValueError(f"Choose 1 to {MOST_SHOWN} channels to draw; {len(shown)} are chosen.")


def check_size(part: Part, options: Mapping[str, Any]) -> None:
    n_channels, n_times = len(part.selection.picks), len(part.recording.times)
    most = MOST_VALUES // max(1, options.get("n_ensemble", 1) // _COPIES_FOR_FREE)
    if n_channels * n_times > most:
        raise ValueError(
            f"{n_channels} channels of {n_times:,} samples are too much for a live view of this "
            f"method, which takes {most:,} values. Choose fewer channels or a shorter span, or "
            "run `memdlib decompose` on the file."
        )
