% All the answers of a goal. They gather in a bag outside the heap, where failure leaves them.

findall(Template, Goal, List) :- findall(Template, Goal, List, []).

findall(Template, Goal, List, Tail) :-
    '$bag_open'(Bag),
    ( call(Goal), '$bag_add'(Bag, Template), fail ; '$bag_close'(Bag, List, Tail) ).

setof(Template, Goal, Set) :- bagof(Template, Goal, List), sort(List, Set).

bagof(Template, Quantified, List) :-
    '$strip_quantifiers'(Quantified, Goal, Template, Bound),
    term_variables(Bound, Hidden),
    term_variables(Hidden-Goal, Variables),
    append(Hidden, Free, Variables),
    (   Free == [] -> findall(Template, Goal, [First|Rest]), List = [First|Rest]
    ;   findall(Free-Template, Goal, Pairs),
        '$align_witnesses'(Pairs, _),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Free-List, Groups)
    ).

'$strip_quantifiers'(Quantified, Goal, Known, Bound) :-
    (   nonvar(Quantified), Quantified = More^Inner -> '$strip_quantifiers'(Inner, Goal, More-Known, Bound)
    ;   Goal = Quantified, Bound = Known
    ).

% Gives the n-th variable of every witness one identity, so that variants become equal.
'$align_witnesses'([], _).
'$align_witnesses'([Witness-_|Pairs], Shared) :-
    term_variables(Witness, Variables),
    append(Variables, _, Shared),
    '$align_witnesses'(Pairs, Shared).

aggregate(Operation, Goal, Result) :-
    bagof(Operation, Goal, Instances),
    aggregate_all(Operation, member(Operation, Instances), Result).

aggregate_all(Operation, Goal, Result) :-
    Known = [count, count(_), sum(_), bag(_), set(_), max(_), min(_), max(_, _), min(_, _)],
    must_be(oneof(Known), Operation),
    '$aggregate'(Operation, Goal, Result).

'$aggregate'(count, Goal, Count) :- '$aggregate'(sum(1), Goal, Count).
'$aggregate'(count(_), Goal, Count) :- '$aggregate'(sum(1), Goal, Count).
'$aggregate'(sum(Value), Goal, Sum) :-
    '$bag_of_one'(0, Bag),
    (   call(Goal), '$bag_take'(Bag, Before), After is Before + Value, '$bag_add'(Bag, After), fail
    ;   '$bag_close'(Bag, [Sum], [])
    ).
'$aggregate'(bag(Template), Goal, List) :- findall(Template, Goal, List).
'$aggregate'(set(Template), Goal, Set) :- findall(Template, Goal, List), sort(List, Set).
'$aggregate'(max(Value), Goal, Max) :- '$best'(>, Value, [], Goal, Max, _).
'$aggregate'(min(Value), Goal, Min) :- '$best'(<, Value, [], Goal, Min, _).
'$aggregate'(max(Value, Witness), Goal, max(Max, Its)) :- '$best'(>, Value, Witness, Goal, Max, Its).
'$aggregate'(min(Value, Witness), Goal, min(Min, Its)) :- '$best'(<, Value, Witness, Goal, Min, Its).

'$best'(Order, Value, Witness, Goal, Best, Its) :-
    '$bag_of_one'(none, Bag),
    (   call(Goal),
        '$bag_take'(Bag, Before),
        '$better'(Order, Value, Witness, Before, After),
        '$bag_add'(Bag, After),
        fail
    ;   '$bag_close'(Bag, [Best-Its], [])
    ).

% What is not an expression is compared as a term.
'$better'(Order, Expression, Witness, Before, After) :-
    (   number(Expression) -> Value = Expression
    ;   catch(Value is Expression, error(type_error(_, _), _), Value = Expression)
    ),
    ( Before = Best-_, \+ compare(Order, Value, Best) -> After = Before ; After = Value-Witness ).

% A bag whose one term is replaced at each answer.
'$bag_of_one'(Term, Bag) :- '$bag_open'(Bag), '$bag_add'(Bag, Term).

call_nth(Goal, Nth) :-
    '$bag_of_one'(0, Bag),
    (   call(Goal), '$bag_take'(Bag, Before), Count is Before + 1, '$bag_add'(Bag, Count),
        ( var(Nth) -> Nth = Count ; Nth =:= Count, ! )
    ;   '$bag_close'(Bag, _, []), fail
    ).

limit(Count, Goal) :- Count > 0, call_nth(Goal, Nth), ( Nth =:= Count -> ! ; true ).
