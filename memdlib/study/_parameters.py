"""A notebook's parameters: their names, defaults and types, and new values that must fit them."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import isfinite
from typing import Any

import yaml

# In the order in which typed text is tried: "1" is a whole number before it is text.
_TYPES = {
    "None": "none",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "list": "a list",
    "str": "text",
}
_WORDS = {"none": None, "null": None, "true": True, "false": False}


@dataclass(frozen=True)
class _Kind:
    """The types a value may have, and those of its items if it is a list (None: any)."""

    types: frozenset[str] = frozenset(_TYPES)
    items: "_Kind | None" = None

    def __or__(self, other: "_Kind") -> "_Kind":
        both = self.items | other.items if self.items and other.items else None
        return _Kind(self.types | other.types, both or self.items or other.items)

    def __str__(self) -> str:
        words = _TYPES | ({"list": f"a list (each item {self.items})"} if self.items else {})
        types = self.types - {"int"} if "float" in self.types else self.types
        return " or ".join(words[name] for name in reversed(words) if name in types)


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any  # The source text, if it is not a literal.
    kind: _Kind

    def check(self, value: object) -> Any:
        """`value`, as read from a YAML file, if it has the parameter's type."""
        try:
            return _fit(value, self.kind, typed=False)
        except TypeError:
            raise self._refusal(value) from None

    def parse(self, text: str) -> Any:
        """The value that was typed on the command line."""
        for reading in _readings(text, self.kind):
            with suppress(TypeError):
                return _fit(reading, self.kind, typed=True)
        raise self._refusal(text)

    def _refusal(self, value: object) -> TypeError:
        return TypeError(
            f"{self.name} must be {self.kind}, like its default {self.default!r}; got {value!r}."
        )


def declared_parameters(source: str) -> dict[str, Parameter]:
    """The parameters that the source of a `parameters` cell assigns."""
    parameters = {}
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                annotation = None
            case ast.AnnAssign(ast.Name(id=name), annotation, ast.expr() as value):
                pass
            case _:
                continue
        try:
            default = ast.literal_eval(value)
            kind = _kind_of_value(default)
        except ValueError:
            default, kind = ast.unparse(value), _Kind()
        parameters[name] = Parameter(name, default, _annotated(annotation) if annotation else kind)
    return parameters


def _kind_of_value(value: object) -> _Kind:
    if isinstance(value, list | tuple):
        items = None
        for item in map(_kind_of_value, value):
            items = items | item if items else item
        return _Kind(frozenset({"list"}), items)
    name = type(value).__name__
    return _Kind(frozenset({name})) if name in _TYPES else _Kind()


def _annotated(annotation: ast.expr) -> _Kind:
    match annotation:
        case ast.BinOp(left, ast.BitOr(), right):
            return _annotated(left) | _annotated(right)
        case ast.Subscript(ast.Name(id="list"), items):
            return _Kind(frozenset({"list"}), _annotated(items))
    name = ast.unparse(annotation)
    return _Kind(frozenset({name})) if name in _TYPES else _Kind()


def _readings(text: str, kind: _Kind) -> Iterator[object]:
    """What `text` may mean. Where only a list will do, "1,2" and "1" are lists too."""
    bracketed = text.lstrip().startswith("[")
    if bracketed and "list" in kind.types:
        yield from _as_list(text)
    yield text
    if not bracketed and text.strip() and "list" in kind.types:
        yield from _as_list(f"[{text}]")


def _as_list(text: str) -> Iterator[object]:
    with suppress(yaml.YAMLError):
        yield yaml.load(text, yaml.BaseLoader)  # Leaves items as text, so "no" and "007" survive.


def _fit(value: object, kind: _Kind, *, typed: bool) -> Any:
    if isinstance(value, list) and "list" in kind.types:
        return [_fit(item, kind.items or _Kind(), typed=typed) for item in value]
    for candidate in _meanings(value) if typed and isinstance(value, str) else [value]:
        name = "None" if candidate is None else type(candidate).__name__
        if isinstance(candidate, float) and not isfinite(candidate):
            continue
        if name in kind.types:
            return candidate
        if type(candidate) is int and "float" in kind.types and abs(candidate) < 2**53:
            return float(candidate)
    raise TypeError


def _meanings(text: str) -> Iterator[object]:
    if text.lower() in _WORDS:
        yield _WORDS[text.lower()]
    for number in (int, float):
        with suppress(ValueError):
            yield number(text)
    yield text
