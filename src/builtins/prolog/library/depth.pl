% A limit on the depth of a proof. The machine knows no depth, so the goal is interpreted.
% `Search` is `Limit-Bag`, and the bag keeps the greatest depth so far.

:- meta_predicate call_with_depth_limit(0, +, -).

call_with_depth_limit(Goal, Limit, Result) :-
    must_be(integer, Limit),
    '$bag_of_one'(0, Bag),
    (   '$prove'([Goal], 1, Limit-Bag),
        '$bag_get'(Bag, Deepest),
        '$bag_put'(Bag, 0),
        Result is max(1, Deepest)
    ;   '$bag_result'(Bag, Deepest), Deepest > Limit, Result = depth_limit_exceeded
    ).

% Proves goals, among which a cut is local.
'$prove'(Goals, Depth, Search) :-
    '$prove_until_cut'(Goals, Depth, Search, Rest),
    ( Rest == none -> true ; !, '$prove'(Rest, Depth, Search) ).

% Gives the goals after the first cut, or `none`.
'$prove_until_cut'([], _, _, none).
'$prove_until_cut'([Goal|Goals], Depth, Search, Rest) :-
    must_be(callable, Goal),
    (   Goal == ! -> Rest = Goals
    ;   '$prove_step'(Goal, Depth, Search, Goals, Next), '$prove_until_cut'(Next, Depth, Search, Rest)
    ).

% Does what comes first in a goal, and puts what is left of it before `Goals`.
'$prove_step'(true, _, _, Goals, Goals) :- !.
'$prove_step'((First, Second), _, _, Goals, [First, Second|Goals]) :- !.
'$prove_step'((Left ; Right), Depth, Search, Goals, [Branch|Goals]) :- !,
    (   nonvar(Left), Left = (If -> Then) -> ( '$prove'([If], Depth, Search) -> Branch = Then ; Branch = Right )
    ;   nonvar(Left), Left = (If *-> Then) -> ( '$prove'([If], Depth, Search) *-> Branch = Then ; Branch = Right )
    ;   ( Branch = Left ; Branch = Right )
    ).
'$prove_step'((If -> Then), _, _, Goals, [(If -> Then ; fail)|Goals]) :- !.
'$prove_step'((If *-> Then), _, _, Goals, [(If *-> Then ; fail)|Goals]) :- !.
'$prove_step'(\+ Goal, Depth, Search, Goals, Goals) :- !, \+ '$prove'([Goal], Depth, Search).
'$prove_step'(Goal, Depth, Search, Goals, Goals) :-
    '$reach_depth'(Depth, Search),
    Deeper is Depth + 1,
    (   '$passes_goals'(Goal, Deeper, Search, Call) -> call(Call)
    ;   predicate_property(Goal, number_of_clauses(_)) -> '$prove_by_clauses'(Goal, Deeper, Search)
    ;   call(Goal)
    ).

'$prove_by_clauses'(Head, Depth, Search) :-
    clause(Head, Body),
    '$prove_until_cut'([Body], Depth, Search, Rest),
    ( Rest == none -> true ; !, '$prove'(Rest, Depth, Search) ).

'$reach_depth'(Depth, Limit-Bag) :-
    '$bag_get'(Bag, Deepest),
    ( Depth > Deepest -> '$bag_put'(Bag, Depth) ; true ),
    Depth =< Limit.

% The built-ins that call goals, with those goals under the limit.
'$passes_goals'(once(G), D, S, once('$prove'([G], D, S))).
'$passes_goals'(ignore(G), D, S, ignore('$prove'([G], D, S))).
'$passes_goals'(not(G), D, S, \+ '$prove'([G], D, S)).
'$passes_goals'(forall(G, H), D, S, forall('$prove'([G], D, S), '$prove'([H], D, S))).
'$passes_goals'(findall(T, G, L), D, S, findall(T, '$prove'([G], D, S), L)).
'$passes_goals'(catch(G, Ball, H), D, S, catch('$prove'([G], D, S), Ball, '$prove'([H], D, S))).
'$passes_goals'(Call, D, S, '$prove'([G], D, S)) :-
    Call =.. [call, Closure|Extra],
    callable(Closure),
    Closure =.. Parts,
    append(Parts, Extra, All),
    G =.. All.
