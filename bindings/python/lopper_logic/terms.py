"""The terms that have no counterpart among Python's own values."""

from dataclasses import dataclass
from typing import Any

from ._native import Name


@dataclass(frozen=True, slots=True)
class Variable:
    """An unbound variable. Equal numbers are one variable within an answer, or among a query's inputs."""

    number: int


class Term:
    """A constant and its arguments, as in `Term("point", 1, 2)`. Elpi also applies variables and names."""

    __slots__ = ("args", "name")
    __match_args__ = ("name", "args")

    def __init__(self, name: str | Variable | Name, /, *args: Any) -> None:
        self.name = name
        self.args = args

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Term):
            return NotImplemented
        return self.name == other.name and self.args == other.args

    def __hash__(self) -> int:
        return hash((self.name, self.args))

    def __repr__(self) -> str:
        return f"Term({', '.join(map(repr, (self.name, *self.args)))})"


class String(str):
    """A string of Prolog's, where a plain `str` is an atom."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"String({super().__repr__()})"


@dataclass(frozen=True, slots=True)
class PartialList:
    """A list that does not end in `[]`, such as `[1, 2 | Tail]`."""

    items: list[Any]
    tail: Any
