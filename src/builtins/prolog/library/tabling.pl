% Goals about tables. The machine refuses any negation that goes through a cycle.

:- meta_predicate tnot(0), not_exists(0), abolish_table_subgoals(0).

tnot(Goal) :-
    (   '$is_tabled'(Goal) -> \+ Goal
    ;   strip_module(Goal, _, Head), functor(Head, Name, Arity), permission_error(tnot, non_tabled_procedure, Name/Arity)
    ).

not_exists(Goal) :- \+ Goal.

abolish_table_subgoals(Goal) :- '$abolish_tables_of'(Goal).
