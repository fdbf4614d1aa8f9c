"""The rules that end the sifting of an IMF."""

from dataclasses import dataclass
from typing import Any

from memdlib._checks import check_integer, check_number, check_option, check_positive

from ._kernels.rule import FIXED_COUNT, RILLING, S_NUMBER, Rule

_MOST_SIFTS = 10**9


class SiftWarning(UserWarning):
    """An IMF reached `max_sifts` before its stop rule held."""


@dataclass(frozen=True)
class Rilling:
    """Stop when the local mean is small beside the envelope amplitude (Rilling et al. 2003).

    Sifting goes on while their ratio exceeds `threshold` on more than `fraction` of the samples,
    or exceeds `peak` anywhere. The defaults are those of MEMD; ``stop="rilling"`` on a single
    channel means ``Rilling(0.05, 0.5, 0.05)``.
    """

    threshold: float = 0.075
    peak: float = 0.75
    fraction: float = 0.075

    def __post_init__(self) -> None:
        check_positive("threshold", self.threshold)
        if self.peak != float("inf"):
            check_positive("peak", self.peak)
        check_number("fraction", self.fraction, low=0, high=1)


@dataclass(frozen=True)
class SNumber:
    """Stop when extrema and zero crossings have differed in number by one at most, `count` times
    in a row (Huang et al. 2003). With several channels, one direction that does so is enough."""

    count: int = 4

    def __post_init__(self) -> None:
        check_integer("count", self.count, low=1, high=_MOST_SIFTS)


@dataclass(frozen=True)
class FixedCount:
    """Sift every IMF `count` times."""

    count: int = 10

    def __post_init__(self) -> None:
        check_integer("count", self.count, low=1, high=_MOST_SIFTS)


StopRule = Rilling | SNumber | FixedCount


class _Unchosen(str):
    """A default, which can be told from the same name when a caller has chosen it."""


USUAL_STOP = _Unchosen("rilling")  # masks replace it with a fixed count

_BY_NAME: dict[str, StopRule] = {"rilling": Rilling(), "s_number": SNumber(), "fixed": FixedCount()}
_NAMES = {type(rule): name for name, rule in _BY_NAME.items()}
_SINGLE_CHANNEL_RILLING = Rilling(0.05, 0.5, 0.05)


def resolve_stop(
    stop: str | StopRule, max_sifts: int, n_channels: int
) -> tuple[Rule, dict[str, Any]]:
    """Return the rule for the kernels, and its entries for a result's settings."""
    max_sifts = check_integer("max_sifts", max_sifts, low=1, high=_MOST_SIFTS)
    if not isinstance(stop, StopRule):
        name = check_option("stop", stop, _BY_NAME)
        stop = _SINGLE_CHANNEL_RILLING if (name, n_channels) == ("rilling", 1) else _BY_NAME[name]
    values: dict[str, Any]
    if isinstance(stop, Rilling):
        # Stored settings are strict JSON, which has no infinity.
        values = {name: min(float(value), 1e150) for name, value in vars(stop).items()}
        rule = Rule(RILLING, max_sifts, **values)
    else:
        if stop.count > max_sifts:
            raise ValueError(f"stop={stop} cannot hold within max_sifts={max_sifts}. Raise that.")
        values = {"count": int(stop.count)}
        rule = Rule(
            S_NUMBER if isinstance(stop, SNumber) else FIXED_COUNT, max_sifts, int(stop.count)
        )
    described = {f"stop_{name}": value for name, value in values.items()}
    return rule, {"stop": _NAMES[type(stop)], **described, "max_sifts": max_sifts}
