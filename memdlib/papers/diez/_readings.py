"""What the paper leaves open, and the scores under each reading of it."""

from collections.abc import Mapping
from typing import Any

from sklearn.base import BaseEstimator, clone

from memdlib.classify import IMFFeatures
from memdlib.papers.diez._results import TaskResults
from memdlib.papers.diez._tasks import MentalTasks
from memdlib.report import Choice, Readings

_OWN_RANGE, _FIXED = "each component", "±25 µV"
_OPEN: dict[str, tuple[str, list[Any]]] = {
    "select_inside": ("Selection inside the folds", [False, True]),
    "filter_order": ("Filter order", [5, 10]),
    "stop": ("Stop rule", ["rilling", "fixed"]),
    "n_bins": ("Entropy bins", [8, 16, 64]),
    "n_levels": ("Lempel-Ziv levels", [2, 4, 8]),
    "microvolts": ("Bins and levels span", [_OWN_RANGE, _FIXED]),
    "validation_fraction": ("Share held out", [0.15, 0.3]),
}
_OF_FEATURES = ("stop", "n_bins", "n_levels")


def over_readings(
    tasks: MentalTasks,
    results: TaskResults,
    extractor: IMFFeatures,
    classifiers: Mapping[str, BaseEstimator | str],
    *,
    try_all: bool,
    **design: Any,
) -> Readings[TaskResults]:
    """Repeat `results = tasks.compare(..., **design)` with one open choice changed at a time.

    To save time, the other readings get the first repeat's folds only, no shuffles, and no
    networks leak-free.
    """
    linear = {name: each for name, each in classifiers.items() if isinstance(each, str)}
    networks = {name: each for name, each in classifiers.items() if not isinstance(each, str)}
    default = {"select_inside": False, "filter_order": tasks._order, "microvolts": _OWN_RANGE}
    default |= {name: getattr(extractor, name) for name in _OF_FEATURES}
    if networks:
        default["validation_fraction"] = next(iter(networks.values())).validation_fraction
    design |= {"n_repeats": 1}

    def measure(**settings: Any) -> TaskResults:
        if settings == default:
            return results
        segments = tasks._cut(settings["filter_order"])
        other = clone(extractor).set_params(**{name: settings[name] for name in _OF_FEATURES})
        if settings["microvolts"] == _FIXED:  # Two levels would give only the sign.
            other.set_params(amplitude_limit=25e-6, n_levels=other.n_bins)
        decoders = linear | {
            name: clone(each).set_params(validation_fraction=settings["validation_fraction"])
            for name, each in networks.items()
        }
        plans = [(decoders, False, settings["select_inside"]), (linear, True, True)]
        return tasks._compare(segments, tasks._describe(other, segments), plans, 0, **design)

    tried: list[Any] | None = None if try_all else []
    choices = (
        Choice(name, default[name], among, label=label, tried=tried, afterwards=[_FIXED])
        for name, (label, among) in _OPEN.items()
        if name in default
    )
    return tasks._report.readings(measure, *choices)
