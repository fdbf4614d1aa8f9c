"""The ways of filling in what a paper leaves open, and a result for each of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from memdlib._checks import check_option

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

Settings = Mapping[str, Any]
Result = TypeVar("Result")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Choice:
    """Something that a paper leaves open, such as a noise level or a stop rule.

    Attributes
    ----------
    name, label
        The keyword under which a measure gets the value, and what readers are told it is.
    default
        The value in our default reading.
    among
        Every reasonable value. A claim fails only if it fails under all of them.
    tried
        The values of this run, besides the default; None for all of `among`.
    afterwards
        The values that were added after seeing results.
    """

    name: str
    default: Any
    among: Sequence[Any]
    _: KW_ONLY
    label: str = ""
    tried: Sequence[Any] | None = None
    afterwards: Sequence[Any] = ()

    def __post_init__(self) -> None:
        for field in ("among", "tried", "afterwards"):
            values = getattr(self, field)
            if isinstance(values, str) or not (values is None or hasattr(values, "__len__")):
                raise TypeError(f"{field} must be a list of values; got {values!r}.")

    def _values(self, *, skipped_too: bool) -> list[Any]:
        among = self.among if skipped_too or self.tried is None else ()
        return _distinct([self.default, *among, *(() if self.tried is None else self.tried)])


@dataclass(frozen=True)
class Readings(Generic[Result]):
    """A result for each reading, with our default reading first. `Report.readings` makes one.

    Attributes
    ----------
    choices
        What was varied.
    settings, results
        For each reading that was tried: the value of every choice, and what was measured.
    skipped
        The settings of the reasonable readings that this run did not try.
    """

    choices: Sequence[Choice]
    settings: Sequence[Settings]
    results: Sequence[Result]
    skipped: Sequence[Settings] = ()

    @property
    def default(self) -> Result:
        """The result of the default reading."""
        return self.results[0]

    def __iter__(self) -> Iterator[tuple[Settings, Result]]:
        return zip(self.settings, self.results, strict=True)

    def at(self, **settings: Any) -> Result:
        """The result with these settings, and the other choices at their defaults."""
        wanted = {**self.settings[0], **settings}
        if wanted not in self.settings:
            raise ValueError(f"No reading was tried with {settings}.")
        return self.results[self.settings.index(wanted)]

    def map(self, function: Callable[[Result], Other]) -> "Readings[Other]":
        """`function` of each result, such as the `Estimate` that one claim needs."""
        return Readings(self.choices, self.settings, [*map(function, self.results)], self.skipped)

    def varying(self, *names: str) -> "Readings[Result]":
        """Only the readings that leave all other choices at their defaults."""
        for name in names:
            check_option("Each name", name, self.settings[0])
        choices = [choice for choice in self.choices if choice.name in names]
        fixed = {name: value for name, value in self.settings[0].items() if name not in names}

        def kept(settings: Settings) -> bool:
            return all(settings[name] == value for name, value in fixed.items())

        def own(settings: Settings) -> Settings:
            return {name: value for name, value in settings.items() if name in names}

        tried, results = zip(*((own(s), result) for s, result in self if kept(s)), strict=True)
        return Readings(choices, tried, results, [own(s) for s in self.skipped if kept(s)])

    def table(self) -> "pd.DataFrame":
        """A row for each reading. A result is one value, or a dict with one for each column."""
        import pandas as pd

        def cells(result: Any) -> dict[str, Any]:
            named = result if isinstance(result, Mapping) else {"Ours": result}
            return {key: str(v) if hasattr(v, "high") else v for key, v in named.items()}

        names = [f"{self._name(s)}{' (added afterwards)' * self._is_late(s)}" for s, _ in self]
        return pd.DataFrame(map(cells, self.results), pd.Index(names, name="Reading"))

    def plot(self, axis: str, *, published: float | None = None, log: bool = False) -> "go.Figure":
        """Draw each reading's `Estimate` on an axis labelled `axis`, with `published` as a line.

        One numeric choice gives a curve. Otherwise each reading has a row or, if they are many,
        a place in the order of their values.
        """
        from memdlib.report._readings_figure import plot_readings

        return plot_readings(self, axis, published, log)

    def _name(self, settings: Settings) -> str:
        """What sets a reading apart from the default, which itself is spelt out in full."""
        default = self.settings[0]
        parts = "; ".join(
            f"{choice.label or choice.name}: {_word(settings[choice.name])}"
            for choice in self.choices
            if settings == default or settings[choice.name] != default[choice.name]
        )
        return f"Default ({parts})" if settings == default else parts

    def _is_late(self, settings: Settings) -> bool:
        return any(settings[choice.name] in choice.afterwards for choice in self.choices)


def plan_readings(
    choices: Sequence[Choice], *, crossed: bool
) -> tuple[list[Settings], list[Settings]]:
    """The settings to try, with the default first, and those that are skipped."""
    if not choices or not all(isinstance(choice, Choice) for choice in choices):
        raise TypeError(f"Readings need one Choice or more; got {choices!r}.")
    default = {choice.name: choice.default for choice in choices}
    if len(default) < len(choices):
        raise ValueError(f"Each Choice needs its own name; got {[c.name for c in choices]}.")

    def settings(skipped_too: bool) -> list[Settings]:
        values = {choice.name: choice._values(skipped_too=skipped_too) for choice in choices}
        if crossed:
            return [dict(zip(values, each, strict=True)) for each in product(*values.values())]
        return [default, *(default | {n: v} for n, own in values.items() for v in own[1:])]

    tried = settings(False)
    return tried, [each for each in settings(True) if each not in tried]


def _distinct(values: Sequence[Any]) -> list[Any]:
    return [value for place, value in enumerate(values) if value not in values[:place]]


def _word(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)
