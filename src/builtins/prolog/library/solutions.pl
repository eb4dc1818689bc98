% All the answers of a goal. They gather in a bag outside the heap, where failure leaves them.

:- meta_predicate
    findall(?, 0, ?), findall(?, 0, ?, ?), setof(?, ^, ?), bagof(?, ^, ?), aggregate(?, ^, ?),
    aggregate_all(?, 0, ?), aggregate_all(?, ?, 0, ?), call_nth(0, ?), limit(?, 0), offset(?, 0), distinct(0),
    distinct(?, 0), order_by(?, 0), aggregate(?, ?, ^, ?), group_by(?, ?, 0, ?), findnsols(?, ?, 0, ?),
    findnsols(?, ?, 0, ?, ?).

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
        ( ground(Pairs) -> true ; '$align_witnesses'(Pairs, _) ),
        '$groups'(Pairs, Groups),
        member(Free-List, Groups)
    ).

'$strip_quantifiers'(Quantified, Goal, Known, Bound) :-
    (   nonvar(Quantified), Quantified = More^Inner -> '$strip_quantifiers'(Inner, Goal, More-Known, Bound)
    ;   nonvar(Quantified), Quantified = Module:Inner
    ->  Goal = Module:Plain, '$strip_quantifiers'(Inner, Plain, Known, Bound)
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
    '$aggregate_instances'(Instances, Operation, Result).

% Answers count once for each value of `Key`.
aggregate(Operation, Key, Goal, Result) :-
    setof(Key-Operation, Goal, Pairs),
    pairs_values(Pairs, Instances),
    '$aggregate_instances'(Instances, Operation, Result).

aggregate_all(Operation, Key, Goal, Result) :-
    findall(Key-Operation, Goal, Pairs),
    sort(Pairs, Distinct),
    pairs_values(Distinct, Instances),
    '$aggregate_instances'(Instances, Operation, Result).

% An operation may be several in one term, such as `r(count, sum(X))`.
aggregate_all(Operation, Goal, Result) :-
    (   '$is_aggregate'(Operation) -> '$aggregate'(Operation, Goal, Result)
    ;   compound(Operation), Operation =.. [Name|Parts], '$map'(Parts, '$is_aggregate')
    ->  findall(Parts, Goal, Instances),
        '$map'(Parts, Results, '$aggregate_part'(Parts, Instances)),
        Result =.. [Name|Results]
    ;   must_be(nonvar, Operation), '$domain_error'(aggregate, Operation)
    ).

'$is_aggregate'(Operation) :- nonvar(Operation), '$aggregate_forms'(Forms), memberchk(Operation, Forms).

% In a body, `sum(_)` would be taken for a closure of sum/3, which a program could then not assert.
'$aggregate_forms'([count, count(_), sum(_), bag(_), set(_), max(_), min(_), max(_, _), min(_, _)]).

'$aggregate_instances'(Instances, Operation, Result) :-
    aggregate_all(Operation, '$instance'(Operation, Instances), Result).

'$aggregate_part'(Parts, Instances, Part, Result) :- '$aggregate'(Part, '$instance'(Parts, Instances), Result).

'$instance'(Term, Instances) :- member(Term, Instances).

'$aggregate'(count, Goal, Count) :-
    '$bag_open'(Bag),
    (   call(Goal), '$bag_count'(Bag, _), fail
    ;   '$bag_count'(Bag, Next), '$bag_close'(Bag, _, []), Found is Next - 1, Count = Found
    ).
'$aggregate'(count(_), Goal, Count) :- '$aggregate'(count, Goal, Count).
'$aggregate'(sum(Value), Goal, Sum) :-
    '$bag_of_one'(0, Bag),
    (   call(Goal), '$bag_get'(Bag, Before), After is Before + Value, '$bag_put'(Bag, After), fail
    ;   '$bag_result'(Bag, Sum)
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
        '$bag_get'(Bag, Before),
        '$better'(Order, Value, Witness, Before, After),
        '$bag_put'(Bag, After),
        fail
    ;   '$bag_result'(Bag, Best-Its)
    ).

% Fails unless the value is better. What is not an expression is compared as a term.
'$better'(Order, Expression, Witness, Before, After) :-
    (   number(Expression) -> Value = Expression
    ;   catch(Value is Expression, error(type_error(_, _), _), Value = Expression)
    ),
    ( Before = Best-_ -> compare(Order, Value, Best) ; true ),
    After = Value-Witness.

% A bag whose one term is replaced at each answer.
'$bag_of_one'(Term, Bag) :- '$bag_open'(Bag), '$bag_put'(Bag, Term).

'$bag_result'(Bag, Result) :- '$bag_get'(Bag, Found), '$bag_close'(Bag, _, []), Result = Found.

% Some of a goal's answers. A bag stays open for as long as the alternative that closes it.
call_nth(Goal, Nth) :-
    '$bag_open'(Bag),
    (   call(Goal), '$bag_count'(Bag, Count), ( var(Nth) -> Nth = Count ; Nth =:= Count, ! )
    ;   '$bag_close'(Bag, _, []), fail
    ).

limit(Count, Goal) :- Count > 0, call_nth(Goal, Nth), ( Nth =:= Count -> ! ; true ).

offset(Count, Goal) :- call_nth(Goal, Nth), Nth > Count.

distinct(Goal) :- distinct(Goal, Goal).

distinct(Witness, Goal) :-
    '$bag_open'(Bag),
    ( call(Goal), '$bag_meet'(Bag, Witness) ; '$bag_close'(Bag, _, []), fail ).

% Sorting is stable, so sorting by each key, from the last to the first, sorts by them all.
order_by(Keys, Goal) :-
    term_variables(Goal, Variables),
    findall(Variables, Goal, Answers),
    reverse(Keys, Reversed),
    '$fold'(Reversed, '$sort_answers'(Variables), Answers, Sorted),
    member(Variables, Sorted).

'$sort_answers'(Variables, Key, Answers, Sorted) :-
    must_be(oneof([asc(_), desc(_)]), Key),
    ( Key = asc(Value) -> Order = (@=<) ; Key = desc(Value), Order = (@>=) ),
    findall(Value-Variables, member(Variables, Answers), Pairs),
    sort(1, Order, Pairs, Ordered),
    pairs_values(Ordered, Sorted).

group_by(Key, Template, Goal, List) :-
    term_variables(Key-Template, Kept),
    term_variables(Kept-Goal, Variables),
    append(Kept, Hidden, Variables),
    bagof(Template, Hidden^Goal, List).

% The answers in lists of `Count`, the last of which may be shorter. They wait under the number of a bag.
:- dynamic '$gathered'/2.

findnsols(Count, Template, Goal, List) :- findnsols(Count, Template, Goal, List, []).

findnsols(Count, Template, Goal, List, Tail) :-
    must_be(positive_integer, Count),
    copy_term(Template-Goal, Item-Search),
    '$bag_open'(Bag),
    retractall('$gathered'(Bag, _)),
    (   '$barrier'(Before), call(Search), '$barrier'(After),
        assertz('$gathered'(Bag, Item)),
        '$bag_count'(Bag, Nth),
        ( After == Before -> !, '$bag_close'(Bag, _, []) ; Nth mod Count =:= 0 )
    ;   '$bag_close'(Bag, _, [])
    ),
    findall(Found, retract('$gathered'(Bag, Found)), List, Tail).
