"""The one person whose left-hand imagery Park et al. (2013) show, or whoever stands in."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import scipy

from memdlib.data._bci_iv_1 import load_bci_iv_1
from memdlib.data._catalogue import DATASETS, choose_source
from memdlib.data._physionet_mi import load_physionet_mi
from memdlib.data._simulated_motor_imagery import simulate_motor_imagery
from memdlib.data._source import Kind
from memdlib.data._trials import Trials

_SFREQ = 100
_CENTRAL = ("FC3", "FC4", "Cz", "C3", "C4", "C5", "C6", "T7", "T8")
# Subject g has the best accuracy of Table III. Its stand-ins follow by theirs in Table IV.
_PREFERRED = ("g", 29, 7, 2, 25, 1, 26, 15, 4, 13, 12)
_FEWEST_TRIALS = 4


def load_park_example(
    source: str = "auto",
    *,
    subjects: Sequence[int | str] | None = None,
    tmin: float = -2.0,
    tmax: float = 6.0,
    seed: int = 0,
) -> Trials:
    """Load one person's left-hand trials at 11 central electrodes and 100 Hz.

    That is subject g of BCI Competition IV set 1 if found. Anyone else is marked as a stand-in:
    the PhysioNet subject with the best published NA-MEMD accuracy among those found, or else the
    lowest-numbered. PhysioNet is resampled, so that each IMF covers the same band as for g.

    Parameters
    ----------
    source
        As in `choose_source`.
    subjects
        Your own order of preference. The first that is found is loaded.
    tmin, tmax
        The window in seconds after the cue, without `tmax` itself.
    seed
        For the simulator, if it comes to that.
    """
    if subjects is None:
        subjects = list(dict.fromkeys([*_PREFERRED, *DATASETS["physionet-mi"].find_subjects()]))
    choice = choose_source(source, datasets=["bci-iv-1", "physionet-mi"], subjects=subjects)
    # One person at a time, resampled: an irregular one who comes first serves too.
    offered = [*choice.subjects.items(), *choice.left_out.items()]
    found = {str(name): key for key, names in offered for name in names}
    subject = next((str(name) for name in subjects if str(name) in found), None)
    if subject is None:
        trials = simulate_motor_imagery(tmin=tmin, tmax=tmax, sfreq=_SFREQ, seed=seed)
    elif found[subject] == "bci-iv-1":
        trials = load_bci_iv_1(subject, picks=[*_CENTRAL, "CCP3", "CCP4"], tmin=tmin, tmax=tmax)
    else:
        picks = [*_CENTRAL, "CP3", "CP4"]
        trials = load_physionet_mi(int(subject), picks=picks, tmin=tmin, tmax=tmax)

    left = trials.labels == "left"
    if left.sum() < _FEWEST_TRIALS:
        raise ValueError(
            f"subjects must name someone with at least {_FEWEST_TRIALS} left-hand trials; "
            f"subject {trials.subject} has {left.sum()} between {tmin:g} and {tmax:g} s."
        )
    up, down = Fraction(_SFREQ, round(trials.sfreq)).as_integer_ratio()
    origin = trials.source
    if origin.kind == "paper":
        kind: Kind = "paper" if subject == "g" else "stand-in"
        origin = replace(origin, kind=kind, name=f"{origin.name}, subject {subject}")
    resampled = scipy.signal.resample_poly(trials.data[left], up, down, axis=-1, padtype="line")
    return replace(
        trials, data=resampled, labels=trials.labels[left], sfreq=float(_SFREQ), source=origin
    )
