% Negation over tables. The machine refuses any that goes through a cycle.

:- meta_predicate tnot(0), not_exists(0).

tnot(Goal) :- '$check_tnot'(Goal), \+ Goal.

not_exists(Goal) :- \+ Goal.
