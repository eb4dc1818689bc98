"""Loading, solving, limits and errors."""

import doctest
import io
import pickle
import re
import signal
import tempfile
import threading
import unittest
from pathlib import Path
from typing import Any

import lopper_logic
from lopper_logic import (
    Cancellation,
    ExitError,
    LimitError,
    MisuseError,
    Program,
    QueryError,
    RefusedError,
    Term,
)

PROGRAM = Program(":- dynamic seen/1.\ngrow(T) :- grow(s(T)), seen(T).", dialect="prolog")


class Queries(unittest.TestCase):
    def setUp(self) -> None:
        self.solver = PROGRAM.solver()

    def test_answers_are_lazy_and_outlive_their_query(self) -> None:
        answers = self.solver.solve("between(Low, inf, N)", {"Low": 3})
        first, second = next(answers), next(answers)
        self.assertTrue(self.solver.first("true"))
        self.assertIsNone(self.solver.first("fail"))
        self.assertEqual((dict(first), str(second)), ({"Low": 3, "N": 3}, "Low = 3, N = 4"))
        self.assertRaises(KeyError, lambda: first["Other"])
        self.assertRaisesRegex(MisuseError, "another query", next, answers)

    def test_an_unknown_input_is_an_error(self) -> None:
        self.assertRaisesRegex(MisuseError, "`Y`", self.solver.first, "X = 1", {"Y": 1})

    def test_the_database_lasts_unless_the_query_is_isolated(self) -> None:
        self.solver.first("assertz(seen(1))", isolated=True)
        with self.solver.solve("setup_call_cleanup(true, member(_, [1, 2]), assertz(seen(2)))") as answers:
            next(answers)
        self.assertEqual([answer["X"] for answer in self.solver.solve("seen(X)")], [2])

    def test_suspended_goals_are_shown(self) -> None:
        answer = Program("func p int.").solver().first("declare_constraint (p X) [X]")
        assert answer is not None
        self.assertEqual(answer.suspended, [Term("p", answer["X"])])

    def test_output(self) -> None:
        output = io.StringIO()
        solver = PROGRAM.solver(output=output)
        solver.first("write('blå'), nl")
        self.assertEqual(output.getvalue(), "blå\n")
        output.close()
        self.assertRaisesRegex(ValueError, "closed file", solver.first, "write(x), nl")
        solver.close()
        self.assertRaisesRegex(MisuseError, "closed", solver.first, "true")

    def test_limits(self) -> None:
        cases: list[tuple[str, str, dict[str, Any]]] = [
            ("steps", "repeat, fail", {"max_steps": 1000}),
            ("time", "repeat, fail", {"timeout": 0.01}),
            ("memory", "grow(0)", {"max_memory": 1 << 20}),
        ]
        for limit, goal, settings in cases:
            with self.assertRaises(LimitError) as caught:
                list(self.solver.solve(goal, **settings))
            self.assertEqual(caught.exception.limit, limit)

    def test_another_thread_runs_meanwhile_and_cancels(self) -> None:
        flag, begun = Cancellation(), threading.Event()
        program = PROGRAM.extend(functions={"begin": begun.set})

        def cancel() -> None:
            begun.wait()
            flag.cancel()

        threading.Thread(target=cancel).start()
        with self.assertRaises(LimitError) as caught:
            program.solver().first("ignore(begin), repeat, fail", cancellation=flag, timeout=60)
        self.assertEqual(caught.exception.limit, "cancelled")

    def test_ctrl_c_stops_a_query_a_directive_and_loading(self) -> None:
        self.addCleanup(
            signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, signal.default_int_handler)
        )
        directive = PROGRAM.extend(":- repeat, fail.").solver()
        for work in (
            lambda: self.solver.first("catch((repeat, fail), _, true)", timeout=60),
            lambda: next(self.solver.solve("repeat, fail", timeout=60, cancellation=Cancellation())),
            lambda: directive.first("true", timeout=60),
            lambda: PROGRAM.extend("term_expansion(_, _) :- repeat, fail.\np.", timeout=60),
        ):
            with self.assertRaises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.05)
                work()
        self.assertTrue(self.solver.first("true"))

    def test_errors_carry_their_details(self) -> None:
        with self.assertRaises(RefusedError) as refused:
            Program('pred age o:int.\nage "old".', name="ages")
        [found] = pickle.loads(pickle.dumps(refused.exception)).diagnostics
        self.assertEqual((found.severity, found.file, found.line, found.column), ("error", "ages", 2, 5))
        self.assertIn('age "old".', str(refused.exception))
        with self.assertRaises(QueryError) as thrown:
            self.solver.first("throw(ball([1]))")
        self.assertEqual(thrown.exception.thrown, Term("ball", [1]))
        with self.assertRaises(ExitError) as halted:
            self.solver.first("halt(3)")
        self.assertEqual(halted.exception.status, 3)

    def test_wrong_arguments(self) -> None:
        self.assertRaises(MisuseError, Program, dialect="lisp")
        self.assertRaises(TypeError, Program, fact={})
        self.assertRaises(TypeError, Program, facts={"user": ["ada"]})
        self.assertRaises(MisuseError, self.solver.first, "true", timeout=-1)

    def test_files_load_others_only_from_the_directories_given(self) -> None:
        with tempfile.TemporaryDirectory() as directory:
            main = Path(directory, "main.pl")
            main.write_text(":- ensure_loaded(other).")
            Path(directory, "other.pl").write_text("p(1).")
            self.assertTrue(Program(files=[main], directories=[directory]).solver().first("p(1)"))
            self.assertRaises(RefusedError, Program, files=[main])

    def test_the_manual(self) -> None:
        self.assertEqual(doctest.testmod(lopper_logic).failed, 0)
        manual = (Path(__file__).parents[3] / "docs/python.md").read_text()
        examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
        self.assertTrue(examples)
        exec("".join(examples), {})
