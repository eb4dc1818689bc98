"""Python's predicates and facts."""

import itertools
import threading
import unittest
from collections.abc import Iterator
from typing import Any

from lopper_logic import ConversionError, MisuseError, Program, Term, Throw, Variable

BASE = Program(dialect="prolog")


def answers(program: Program, goal: str) -> list[str]:
    return [str(answer) for answer in program.solver().solve(goal)]


def raising(error: BaseException) -> Any:
    raise error


class Predicates(unittest.TestCase):
    def test_a_function_gives_its_outputs_or_fails(self) -> None:
        program = BASE.extend(
            functions={
                "split(+A, +B, -Quotient, -Rest)": divmod,
                "price(+Item, -Price)": {"air": 0}.get,
                "odd(+N)": lambda n: n % 2,
                "single(-A, -B)": lambda: 1,
            }
        )
        self.assertEqual(answers(program, "split(7, 2, Q, R)"), ["Q = 3, R = 1"])
        self.assertEqual(answers(program, "member(I, [tea, air]), price(I, P)"), ["I = air, P = 0"])
        self.assertEqual(answers(program, "between(1, 4, N), odd(N)"), ["N = 1", "N = 3"])
        self.assertRaisesRegex(ConversionError, "tuple of 2", answers, program, "single(_, _)")

    def test_modes(self) -> None:
        program = BASE.extend(functions={"code(+, -)": ord, "code(-, +)": chr})
        self.assertEqual(answers(program, "code(a, N), code(C, 98)"), ["N = 97, C = b"])

    def test_a_generator_is_advanced_on_backtracking_and_closed(self) -> None:
        seen: list[object] = []

        def count(first: int) -> Iterator[int]:
            try:
                for number in itertools.count(first):
                    seen.append(number)
                    yield number
            finally:
                seen.append("closed")

        solver = Program(relations={"pred count i:int, o:int.": count}).solver()
        self.assertEqual(str(solver.first("count 1 N, N > 2")), "N = 3")
        self.assertEqual(seen, [1, 2, 3, "closed"])

    def test_exceptions_are_passed_on(self) -> None:
        error = LookupError("gone")
        program = BASE.extend(
            functions={"now": lambda: raising(error), "stop": lambda: next(iter(()))},
            relations={
                "first": lambda: raising(error),
                "later": lambda: (n or raising(error) for n in (1, 0)),
            },
        )
        for goal in ("now", "first", "later"):
            with self.assertRaises(LookupError) as caught:
                answers(program, f"catch({goal}, _, true)")
            self.assertIs(caught.exception, error)
        self.assertRaisesRegex(RuntimeError, "StopIteration", answers, program, "stop")

    def test_throw_is_seen_by_catch(self) -> None:
        program = BASE.extend(functions={"refuse(+X)": lambda x: raising(Throw(Term("no", x)))})
        self.assertEqual(answers(program, "catch(refuse(1), no(X), true)"), ["X = 1"])

    def test_a_predicate_may_use_another_solver_but_not_its_own(self) -> None:
        program: Program = BASE.extend(
            functions={"other": lambda: BASE.solver().first("true"), "own": lambda: solver.first("true")}
        )
        solver: Any = program.solver()
        self.assertRaisesRegex(MisuseError, "running", solver.first, "own")
        self.assertTrue(solver.first("other"))

    def test_endless_nesting_is_an_error(self) -> None:
        program: Program = BASE.extend(functions={"again": lambda: answers(program, "again")})
        self.assertRaisesRegex(RecursionError, "nest", answers, program, "again")
        self.assertEqual(answers(program, "true"), ["true"])


class Facts(unittest.TestCase):
    def setUp(self) -> None:
        self.program = BASE.extend(changing=["owns/2"], facts={"owns": [("ada", 0), ("alan", 0)]})
        self.facts = self.program.facts

    def test_a_query_keeps_the_version_that_it_started_with(self) -> None:
        running = self.program.solver().solve("owns(Who, _)")
        next(running)
        self.assertEqual([self.facts.remove("owns", "alan", 0) for _ in range(2)], [True, False])
        self.assertTrue(self.facts.insert("owns", "eve", [2**70]))
        self.assertEqual([answer["Who"] for answer in running], ["alan"])
        self.assertEqual(answers(self.program, "owns(Who, _)"), ["Who = ada", "Who = eve"])

    def test_a_batch_is_all_or_nothing(self) -> None:
        for wrong in (Variable(0), None):
            with self.assertRaises(ConversionError), self.facts.batch() as batch:
                batch.insert("owns", "eve", 1)
                batch.insert("owns", "eve", wrong)
        batch.insert("owns", "eve", 1)
        self.assertRaises(ConversionError, batch.insert, "owns", "eve", None)
        self.assertRaises(ConversionError, batch.commit)
        self.assertEqual(answers(self.program, "owns(eve, _)"), [])
        self.assertRaises(MisuseError, self.facts.insert, "other", 1)

    def test_no_reader_sees_half_a_batch(self) -> None:
        def write() -> None:
            for old in range(300):
                with self.facts.batch() as batch:
                    for who in ("ada", "alan"):
                        batch.remove("owns", who, old)
                        batch.insert("owns", who, old + 1)

        writer, solver = threading.Thread(target=write), self.program.solver()
        query = self.program.query("owns(ada, N), owns(alan, N)")
        writer.start()
        while writer.is_alive():
            self.assertEqual(len(list(solver.solve(query))), 1)
        self.assertEqual(str(solver.first(query)), "N = 300")
