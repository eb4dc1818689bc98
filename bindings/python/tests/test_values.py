"""Values on their way into a program and back."""

import unittest
from typing import Any

from lopper_logic import ConversionError, Lambda, Name, Opaque, PartialList, Program, String, Term, Variable

PROLOG, ELPI = Program(dialect="prolog"), Program("kind tm type. type lam (tm -> tm) -> tm.")
DEPTH = 30_000


def solve(program: Program, goal: str, **inputs: Any) -> Any:
    answer = program.solver().first(goal, inputs)
    assert answer is not None
    return answer["Out"]


def echo(value: Any, program: Program = PROLOG) -> Any:
    return solve(program, "Out = In", In=value)


class Values(unittest.TestCase):
    def test_values_come_back_the_same(self) -> None:
        for program in (PROLOG, ELPI):
            for value in (-7, 0.5, "", "blåbær\0", [], [1, [2]], (1, "a"), [Term("f", (1, []), "x")]):
                self.assertEqual(repr(echo(value, program)), repr(value))

    def test_each_language_has_its_own_spelling(self) -> None:
        self.assertEqual(solve(PROLOG, "In = a-(b-true), Out = 1", In=("a", "b", True)), 1)
        self.assertEqual(solve(ELPI, 'Out = pr "nil" (pr ff none)'), ("nil", (False, Term("none"))))
        swi = Program(dialect="swi")
        self.assertEqual(
            repr(solve(swi, 'In = [a, "b"], Out = In', In=["a", String("b")])), "['a', String('b')]"
        )

    def test_integers_have_no_bound(self) -> None:
        for number in (2**62, 2**63, -(2**63) - 1, -(7**9000)):
            self.assertTrue(solve(PROLOG, "Out is In + 1", In=number) == number + 1)

    def test_variables_and_partial_lists(self) -> None:
        self.assertEqual(solve(PROLOG, "In = f(1, Out)", In=Term("f", Variable(0), Variable(0))), 1)
        partial = solve(PROLOG, "Out = [T, 2|T]")
        self.assertEqual(partial, PartialList([partial.tail, 2], Variable(partial.tail.number)))
        self.assertEqual(
            solve(PROLOG, "In = [_, _, 3], Out = In", In=PartialList([1, 2], Variable(0))), [1, 2, 3]
        )

    def test_any_depth(self) -> None:
        value: Any = 0
        for _ in range(DEPTH // 3):
            value = Term("s", [(0, value)])
        value, depth = echo(value), 0
        while value != 0:
            value, depth = value.args[0][0][1], depth + 3
        self.assertEqual(depth, DEPTH)
        self.assertEqual(echo(list(range(DEPTH))), list(range(DEPTH)))

    def test_shared_parts_are_converted_once(self) -> None:
        value: Any = []
        for _ in range(100):
            value = Term("f", value, value)
        left, right = echo(value).args[0].args
        self.assertEqual((left.name, right.name), ("f", "f"))

    def test_what_is_no_term_is_refused(self) -> None:
        cycle: list[Any] = []
        cycle.append((1, cycle))
        for value in (None, b"bytes", {1}, (1,), cycle, Term(3, 4)):  # type: ignore[arg-type]
            with self.assertRaises(ConversionError):
                echo([value])
        with self.assertRaisesRegex(ConversionError, "cyclic"):
            solve(PROLOG, "Out = f(Out)")

    def test_an_opaque_value_is_the_same_object(self) -> None:
        opaque = Opaque({"any": "thing"})
        self.assertEqual(echo(opaque), opaque)
        self.assertIs(echo(opaque).value, opaque.value)

    def test_lambdas(self) -> None:
        name = Name()
        self.assertEqual(solve(ELPI, "Out = In 3", In=Lambda(name, [name, name])), [3, 3])
        name, body = solve(ELPI, r"Out = f\ f 1").open()
        self.assertEqual(body, Term(name, 1))
        self.assertEqual(Lambda(name, body), ELPI.term(r"g\ g 1"))

    def test_a_lambda_does_not_capture_the_name_of_a_pi(self) -> None:
        program = ELPI.extend(
            functions={"func wrap tm -> tm.": lambda body: Term("lam", Lambda(Name(), body))}
        )
        self.assertEqual(solve(program, r"pi x\ wrap x (Out x)"), ELPI.term(r"x\ lam y\ x"))
