"""An access policy whose members change while it runs, and whose groups and clock are Python's."""

from collections.abc import Iterator

from lopper_logic import Program

RULES = """
may(User, Action, Group) :- member_of(User, Own), within(Own, Group), grant(Group, Action), in_hours(Action).
"""
PARENTS = {"interns": "staff", "staff": "everyone"}
HOUR = 22


def within(group: str | None) -> Iterator[str]:
    while group is not None:
        yield group
        group = PARENTS.get(group)


program = Program(
    RULES,
    dialect="prolog",
    facts={"grant": [("everyone", "read"), ("staff", "comment"), ("staff", "deploy")]},
    changing=["member_of/2"],
    relations={"within(+Group, -Outer)": within},
    functions={"in_hours(+Action)": lambda action: action != "deploy" or 9 <= HOUR < 17},
)
may, solver = program.query("may(User, Action, Group)"), program.solver()

program.facts.insert("member_of", "ada", "everyone")
print("Before:", [answer["Action"] for answer in solver.solve(may, {"User": "ada"})])

with program.facts.batch() as batch:
    batch.remove("member_of", "ada", "everyone")
    batch.insert("member_of", "ada", "interns")
for answer in solver.solve(may, {"User": "ada"}, max_steps=10_000):
    print(f"Now ada may {answer['Action']}, as one of {answer['Group']}")
