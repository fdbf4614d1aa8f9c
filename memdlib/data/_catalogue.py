"""The public data sets, and the rule by which an experiment chooses among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

from memdlib._checks import check_option
from memdlib.data._bci_ii_3 import BCI_II_3
from memdlib.data._bci_iv_1 import BCI_IV_1
from memdlib.data._bci_iv_2a import BCI_IV_2A
from memdlib.data._dataset import Dataset
from memdlib.data._hemakom_2016 import HEMAKOM_2016
from memdlib.data._keirn_aunon import KEIRN_AUNON
from memdlib.data._lookup import where_we_looked
from memdlib.data._mental_arithmetic import MENTAL_ARITHMETIC
from memdlib.data._p300_speller import P300_SPELLER
from memdlib.data._physionet_mi import PHYSIONET_MI
from memdlib.data._source import Kind, Source
from memdlib.data._ssvep_led import SSVEP_LED
from memdlib.data._trials import Trials

DATASETS: Mapping[str, Dataset] = MappingProxyType(
    {
        "physionet-mi": PHYSIONET_MI,
        "bci-iv-1": BCI_IV_1,
        "hemakom-2016": HEMAKOM_2016,
        "ssvep-led": SSVEP_LED,
        "p300-speller": P300_SPELLER,
        "bci-ii-3": BCI_II_3,
        "bci-iv-2a": BCI_IV_2A,
        "keirn-aunon": KEIRN_AUNON,
        "mental-arithmetic": MENTAL_ARITHMETIC,
    }
)


@dataclass(frozen=True)
class SourceChoice:
    """What `choose_source` decided.

    Attributes
    ----------
    kind
        "paper", "stand-in" or "simulated".
    subjects
        The subjects to load, by the key of their data set. Empty when simulating.
    left_out
        Likewise, the irregular subjects who were found but would spoil a group.
    """

    kind: Kind
    subjects: Mapping[str, Sequence[int | str]]
    left_out: Mapping[str, Sequence[int | str]] = field(default_factory=dict)

    def source_of(self, recordings: Iterable[Trials]) -> Source:
        """Return one Source for several subjects, marked as a stand-in if that is their role."""
        recordings = list(recordings)
        sources = [trials.source for trials in recordings]
        is_group = len({trials.subject for trials in recordings}) > 1
        names = (self.name_group(source.name) if is_group else source.name for source in sources)
        simulated = any(source.kind == "simulated" for source in sources)
        return Source(
            "simulated" if simulated else self.kind,
            " and ".join(dict.fromkeys(names)),
            "; ".join(dict.fromkeys(source.credit for source in sources if source.credit)),
            tuple(dict.fromkeys(path for source in sources for path in source.files)),
        )

    def name_group(self, title: str) -> str:
        """Return the title of a data set, with whoever was left out of it."""
        for key, subjects in self.left_out.items():
            if DATASETS[key].title == title:
                return f"{title} (irregular subjects left out: {', '.join(map(str, subjects))})"
        return title


def choose_source(
    source: str,
    *,
    datasets: Sequence[str],
    stand_ins: Sequence[str] = (),
    subjects: Sequence[int | str] | None = None,
) -> SourceChoice:
    """Decide which data an experiment runs on.

    Parameters
    ----------
    source
        "auto": the paper's recordings if any are found, else a stand-in, else the simulator.
        "real": the same, but FileNotFoundError in place of the simulator. "simulated": simulate.
    datasets, stand_ins
        Keys of `DATASETS`: the paper's own, and the other recordings that would serve.
    subjects
        Look for these subjects only; None for all. A set's irregular subjects are left out,
        unless no other of that set is found.
    """
    check_option("source", source, ("auto", "real", "simulated"))
    for name, keys in (("datasets", datasets), ("stand_ins", stand_ins)):
        if isinstance(keys, str):
            raise TypeError(f"{name} must be a list, such as [{keys!r}]; got {keys!r}.")
        for key in keys:
            check_option(name, key, DATASETS)
    if subjects is not None:
        if isinstance(subjects, str) or not hasattr(subjects, "__len__"):
            raise TypeError(f"subjects must be a list, such as [1, 2]; got {subjects!r}.")
        if len(subjects) == 0:
            raise ValueError("subjects is empty. Name at least one, as in [1, 2].")

    if source != "simulated":
        if found := _find_subjects(datasets, subjects):
            return _without_irregular("paper", found)
        if found := _find_subjects(stand_ins, subjects):
            return _without_irregular("stand-in", found)
    if source == "real":
        whose = "" if subjects is None else f" of subjects {list(subjects)}"
        advice = [f"{DATASETS[k].title}: {DATASETS[k].how_to_get}" for k in [*datasets, *stand_ins]]
        raise FileNotFoundError(
            f"source is 'real', but no recordings{whose} were found. "
            f"{' '.join(advice)} {where_we_looked()}"
        )
    return SourceChoice("simulated", {})


def _without_irregular(kind: Kind, found: Mapping[str, list[int | str]]) -> SourceChoice:
    chosen, left_out = dict(found), {}
    for key, subjects in found.items():
        irregular = [subject for subject in subjects if subject in DATASETS[key].irregular]
        if 0 < len(irregular) < len(subjects):
            chosen[key], left_out[key] = [s for s in subjects if s not in irregular], irregular
    return SourceChoice(kind, chosen, left_out)


def _find_subjects(
    keys: Sequence[str], wanted: Sequence[int | str] | None
) -> dict[str, list[int | str]]:
    # Compared as text, because a command line may deliver subject 1 as "1".
    names = None if wanted is None else {str(subject) for subject in wanted}
    found = {
        key: [s for s in DATASETS[key].find_subjects() if names is None or str(s) in names]
        for key in keys
    }
    return {key: subjects for key, subjects in found.items() if subjects}
