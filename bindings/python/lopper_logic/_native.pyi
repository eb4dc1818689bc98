from collections.abc import Callable, Iterable, Iterator
from typing import Any, final

from typing_extensions import Self

from .errors import Diagnostic
from .program import Path, Writable

__all__ = [
    "Answer",
    "Answers",
    "Batch",
    "Builder",
    "Cancellation",
    "Facts",
    "Lambda",
    "Name",
    "Opaque",
    "Program",
    "Query",
    "Solver",
]

@final
class Query:
    """A goal that is checked and compiled once. Threads may share it."""

    @property
    def variables(self) -> list[str]:
        """Those that answers show: all but the ones whose names start with `_`."""
    @property
    def warnings(self) -> list[Diagnostic]: ...

@final
class Solver:
    """Runs one query at a time, and keeps Prolog's database between them. Give each thread its own."""

    def solve(
        self,
        goal: str | Query,
        inputs: dict[str, Any] | None = None,
        *,
        max_steps: int | None = None,
        max_memory: int | None = None,
        timeout: float | None = None,
        cancellation: Cancellation | None = None,
        isolated: bool = False,
    ) -> Answers:
        """Drops the current query and starts this one. The limits are over all its answers.

        `max_memory` is in bytes and `timeout` in seconds. If it is `isolated`, its changes to Prolog's
        database, flags, operators and global variables are undone.
        """
    def first(
        self,
        goal: str | Query,
        inputs: dict[str, Any] | None = None,
        *,
        max_steps: int | None = None,
        max_memory: int | None = None,
        timeout: float | None = None,
        cancellation: Cancellation | None = None,
        isolated: bool = False,
    ) -> Answer | None:
        """The first answer that `solve` would give, if there is one."""
    def clear_tables(self) -> None:
        """Drops the current query, and forgets the answers of tabled predicates."""
    def take_warnings(self) -> list[Diagnostic]:
        """Drops the current query, and gives the warnings so far, such as of a directive that failed."""
    def close(self) -> None:
        """Frees its memory, and writes out the files that programs have left open."""

@final
class Answers:
    """Finds each answer when it is asked for."""

    def __iter__(self) -> Self: ...
    def __next__(self) -> Answer: ...
    def close(self) -> None:
        """Gives up the remaining answers, and runs Prolog's pending cleanup goals."""
    def __enter__(self) -> Self: ...
    def __exit__(self, *details: object) -> None: ...

@final
class Answer:
    """The values of a query's variables. It is always true, and `dict` converts it."""

    def __getitem__(self, variable: str, /) -> Any: ...
    def __contains__(self, variable: str, /) -> bool: ...
    def __iter__(self) -> Iterator[str]: ...
    def keys(self) -> list[str]: ...
    @property
    def suspended(self) -> list[Any]:
        """The goals that still wait for a variable. The answer holds only if they can."""

@final
class Cancellation:
    """A flag that any thread raises to stop the queries that watch it."""

    def __new__(cls) -> Self: ...
    def cancel(self) -> None: ...
    def reset(self) -> None: ...

@final
class Facts:
    """Any thread may change them. A query sees them as they were when its search started."""

    def insert(self, predicate: str, /, *arguments: Any) -> bool:
        """Tells whether the fact is new."""
    def remove(self, predicate: str, /, *arguments: Any) -> bool:
        """Tells whether the fact was there."""
    def batch(self) -> Batch: ...

@final
class Batch:
    """Changes that queries see all together or not at all. `with` commits them, unless its body raises."""

    def insert(self, predicate: str, /, *arguments: Any) -> None: ...
    def remove(self, predicate: str, /, *arguments: Any) -> None: ...
    def commit(self) -> int:
        """Makes the changes, and counts those that had an effect. If one is wrong, it makes none."""
    def __enter__(self) -> Self: ...
    def __exit__(self, kind: object, *details: object) -> None: ...

@final
class Name:
    """What a lambda or a `pi` binds. A new one is unlike every other."""

    def __new__(cls) -> Self: ...

@final
class Lambda:
    """An Elpi term that binds `name` in `body`."""

    def __new__(cls, name: Name, body: Any) -> Self: ...
    def open(self) -> tuple[Name, Any]:
        """A new name, and the body with that for the bound one."""

@final
class Opaque:
    """Carries any object through a program, which cannot look into it. It equals only itself."""

    def __new__(cls, value: Any) -> Self: ...
    @property
    def value(self) -> Any:
        """The object, or None if the library made this term."""

@final
class Builder:
    def __new__(cls, dialect: str | None, first_source: Path) -> Self: ...
    def source(self, name: str, text: str) -> None: ...
    def file(self, path: Path) -> None: ...
    def directories(self, paths: list[Path]) -> None: ...
    def facts(self, predicate: str, rows: list[list[Any]]) -> None: ...
    def changing(self, signature: str) -> None: ...
    def function(self, signature: str, function: Callable[..., Any]) -> None: ...
    def relation(self, signature: str, function: Callable[..., Iterable[Any]]) -> None: ...
    def max_memory(self, bytes: int) -> None: ...
    def timeout(self, seconds: float) -> None: ...
    def build(self) -> Program: ...

@final
class Program:
    def extend(self) -> Builder: ...
    def query(self, goal: str) -> Query: ...
    def term(self, text: str) -> Any: ...
    def solver(self, output: Writable | None, errors: Writable | None, system_access: bool) -> Solver: ...
    def facts(self) -> Facts: ...
    def warnings(self) -> list[Diagnostic]: ...
