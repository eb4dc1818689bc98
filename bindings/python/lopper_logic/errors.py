"""What can go wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. `str` shows it with its source lines."""

    severity: Literal["error", "warning"]
    message: str
    file: str | None
    line: int | None
    column: int | None
    help: list[str]
    report: str

    def __str__(self) -> str:
        return self.report


class Error(Exception):
    """The base of lopper's errors."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)


class RefusedError(Error):
    """Nothing ran: a file is unreadable, or syntax, types or determinacy are wrong."""


class QueryError(Error):
    """The program raised an error. In Prolog, `thrown` is the term that nothing caught."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = (), thrown: Any = None) -> None:
        super().__init__(message, diagnostics)
        self.thrown = thrown


class LimitError(Error):
    """A query, or loading, reached a limit or was cancelled."""

    def __init__(
        self,
        message: str,
        diagnostics: Sequence[Diagnostic] = (),
        limit: Literal["steps", "memory", "time", "cancelled"] = "cancelled",
    ) -> None:
        super().__init__(message, diagnostics)
        self.limit = limit


class ExitError(Error):
    """The program called Prolog's `halt`."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = (), status: int = 0) -> None:
        super().__init__(message, diagnostics)
        self.status = status


class ConversionError(Error, TypeError):
    """A value cannot be a term or a fact, or a term is cyclic."""


class MisuseError(Error, ValueError):
    """An unknown name, a solver that is busy or closed, or programs that are unrelated."""


class Throw(Exception):
    """For a predicate to raise: Prolog's `catch/3` then sees `ball`."""

    def __init__(self, ball: Any) -> None:
        super().__init__(ball)
        self.ball = ball
