"""What an MNE object holds beside its samples: taking it, storing it and giving it back."""

import json
from typing import Any

import numpy as np

_ANNOTATION_FIELDS = ("onset", "duration", "description", "ch_names")


def take_bookkeeping(instance: Any, kind: str) -> dict[str, Any]:
    if kind == "evoked":
        kept = {name: getattr(instance, name) for name in ("baseline", "comment", "nave", "kind")}
        return kept | {"times": instance.times.copy()}
    marks = instance.annotations
    kept = {"annotations": None if marks is None else marks.copy()}
    if kind == "epochs":
        kept |= {
            "times": instance.times.copy(),
            "baseline": instance.baseline,
            "selection": instance.selection.tolist(),
            "drop_log": instance.drop_log,
            "metadata": None if instance.metadata is None else instance.metadata.copy(),
            # Events count samples at this rate, also once the epochs are decimated.
            "raw_sfreq": np.ravel(getattr(instance, "_raw_sfreq", instance.info["sfreq"])).item(),
        }
    return kept


def give_bookkeeping(instance: Any, kind: str, kept: dict[str, Any]) -> None:
    """Set after construction: given a baseline, MNE would subtract it from the IMFs."""
    # Decimated times differ in their last digit from any that MNE builds. An excerpt has fewer.
    if "times" in kept and len(kept["times"]) == len(instance.times):
        instance._set_times(np.array(kept["times"]))
    if kept.get("baseline") is not None:
        instance.baseline = tuple(kept["baseline"])
    if "selection" in kept:
        instance.selection = np.array(kept["selection"])
        instance.drop_log = tuple(map(tuple, kept["drop_log"]))
    if kept.get("metadata") is not None:
        instance.metadata = kept["metadata"].copy()
    if kept.get("annotations") is not None:
        marks = kept["annotations"].copy()
        if kind == "raw" and marks.orig_time is None:  # MNE will add the first sample's time again
            marks.onset -= instance.first_time
        instance.set_annotations(marks, on_missing="ignore")


def bookkeeping_to_text(kept: dict[str, Any]) -> str:
    """JSON that may hold NaN. The date of the recording is left out, as it can identify someone."""
    plain = dict(kept)
    if (marks := kept.get("annotations")) is not None:
        plain["annotations"] = {name: getattr(marks, name) for name in _ANNOTATION_FIELDS}
    if (table := kept.get("metadata")) is not None:
        rows = list(table.itertuples(index=False, name=None))
        plain["metadata"] = {"columns": list(table.columns), "data": rows}
    return json.dumps(plain, default=_plain)


def bookkeeping_from_text(text: str) -> dict[str, Any]:
    kept = json.loads(text)
    if kept.get("annotations") is not None:
        import mne

        kept["annotations"] = mne.Annotations(**kept["annotations"])
    if kept.get("metadata") is not None:
        import pandas as pd

        kept["metadata"] = pd.DataFrame(**kept["metadata"])
    return kept


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    import pandas as pd

    return None if pd.isna(value) is True else str(value)
