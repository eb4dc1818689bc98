"""Loading a program."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypedDict, TypeVar

from . import _native
from ._native import Facts, Query, Solver
from .errors import Diagnostic

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path = str | PathLike[str]
_Item = TypeVar("_Item")


class Writable(Protocol):
    def write(self, text: str, /) -> object: ...


class Parts(TypedDict, total=False):
    """What a program has beside its text."""

    files: Sequence[Path]
    """Further sources, which are read after the text."""
    directories: Sequence[Path]
    """Sources may load the files that they name only from these directories, or below them."""
    facts: Mapping[str, Iterable[Sequence[Any]]]
    """Rows of arguments, by the name of their predicate."""
    changing: Sequence[str]
    """The signatures of the predicates that `Program.facts` changes."""
    functions: Mapping[str, Callable[..., Any]]
    """Predicates with at most one answer, by their signatures."""
    relations: Mapping[str, Callable[..., Iterable[Any]]]
    """Predicates that yield their answers, by their signatures."""
    max_memory: int | None
    """In bytes, for loading and for preparing each query."""
    timeout: float | None
    """In seconds, likewise."""


class Program:
    """Checked rules, which any number of threads may share."""

    def __init__(
        self,
        text: str = "",
        *,
        dialect: Literal["elpi", "prolog", "swi"] | None = None,
        name: str = "program",
        **parts: Unpack[Parts],
    ) -> None:
        """Messages call the text `name`. Without a dialect, the ending of the first source's name decides."""
        files = _several(parts.get("files", ()))
        builder = _native.Builder(dialect, files[0] if files and not text else name)
        self._inner = _build(builder, text, name, parts)

    def extend(self, text: str = "", *, name: str = "extension", **parts: Unpack[Parts]) -> Program:
        """A program that has all of this one and more. This one stays as it is."""
        extension = Program.__new__(Program)
        extension._inner = _build(self._inner.extend(), text, name, parts)
        return extension

    def query(self, goal: str) -> Query:
        """Checks and compiles a goal once, to be solved many times."""
        return self._inner.query(goal)

    def term(self, text: str) -> Any:
        """Reads a term in the program's syntax."""
        return self._inner.term(text)

    def solver(
        self,
        *,
        output: Writable | None = None,
        error_output: Writable | None = None,
        system_access: bool = False,
    ) -> Solver:
        """By default it discards what programs print, and gives them no files or processes."""
        return self._inner.solver(output, error_output, system_access)

    @property
    def facts(self) -> Facts:
        """The facts of the predicates that were declared as `changing`."""
        return self._inner.facts()

    @property
    def warnings(self) -> list[Diagnostic]:
        """What was found while loading."""
        return self._inner.warnings()


def _several(items: Sequence[_Item]) -> list[_Item]:
    """Refuses a lone string, which would otherwise be taken for its characters."""
    if isinstance(items, str):
        raise TypeError(f"expected a list or a tuple, found the string {items!r}")
    return list(items)


def _build(builder: _native.Builder, text: str, name: str, parts: Parts) -> _native.Program:
    if unknown := sorted(parts.keys() - Parts.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    if (max_memory := parts.get("max_memory")) is not None:
        builder.max_memory(max_memory)
    if (timeout := parts.get("timeout")) is not None:
        builder.timeout(timeout)
    if text:
        builder.source(name, text)
    for path in _several(parts.get("files", ())):
        builder.file(path)
    if "directories" in parts:
        builder.directories(_several(parts["directories"]))
    for predicate, rows in parts.get("facts", {}).items():
        builder.facts(predicate, [_several(row) for row in rows])
    for signature in _several(parts.get("changing", ())):
        builder.changing(signature)
    for signature, function in parts.get("functions", {}).items():
        builder.function(signature, function)
    for signature, relation in parts.get("relations", {}).items():
        builder.relation(signature, relation)
    return builder.build()
