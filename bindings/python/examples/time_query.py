"""Times a prepared query with one input and one answer, whose value is read."""

import timeit

from lopper_logic import Program

CALLS, ROUNDS = 1000, 200
WAYS = {
    "first": "solver.first(query, {'City': 'bergen'})['Zone']",
    "solve": "for answer in solver.solve(query, {'City': 'bergen'}): answer['Zone']",
}

program = Program("zone(oslo, 1). zone(bergen, 4). zone(voss, 3).", dialect="prolog")
names = {"solver": program.solver(), "query": program.query("zone(City, Zone)")}
for way, statement in WAYS.items():
    best = min(timeit.repeat(statement, globals=names, number=CALLS, repeat=ROUNDS))
    print(f"{way}: {best / CALLS * 1e6:.2f} microseconds")
