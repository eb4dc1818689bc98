"""Logic programs with cut, in Elpi (λProlog) or standard Prolog.

>>> program = Program("edge(a, b). edge(a, c).", dialect="prolog")
>>> [answer["Y"] for answer in program.solver().solve("edge(X, Y)", {"X": "a"})]
['b', 'c']
"""

from ._native import Answer, Answers, Batch, Cancellation, Facts, Lambda, Name, Opaque, Query, Solver
from .errors import (
    ConversionError,
    Diagnostic,
    Error,
    ExitError,
    LimitError,
    MisuseError,
    QueryError,
    RefusedError,
    Throw,
)
from .program import Program
from .terms import PartialList, String, Term, Variable

__all__ = [
    "Answer",
    "Answers",
    "Batch",
    "Cancellation",
    "ConversionError",
    "Diagnostic",
    "Error",
    "ExitError",
    "Facts",
    "Lambda",
    "LimitError",
    "MisuseError",
    "Name",
    "Opaque",
    "PartialList",
    "Program",
    "Query",
    "QueryError",
    "RefusedError",
    "Solver",
    "String",
    "Term",
    "Throw",
    "Variable",
]
