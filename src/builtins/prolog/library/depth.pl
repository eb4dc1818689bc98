% A limit on the depth of a proof. The machine knows no depth, so the goal is interpreted.
% `Search` is `Limit-Bag`, and the bag keeps the greatest depth so far.

:- meta_predicate call_with_depth_limit(:, +, -).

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
'$prove_step'(Qualified, _, _, Goals, [Goal|Goals]) :-
    Qualified = _:_,
    strip_module(Qualified, Module, Plain),
    '$within_module'(Plain, Module, Goal),
    !.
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
    strip_module(Goal, Module, Plain),
    (   '$passes_goals'(Plain, Module, Deeper, Search, Call) -> call(Call)
    ;   predicate_property(Goal, number_of_clauses(_)) -> '$prove_by_clauses'(Goal, Deeper, Search)
    ;   call(Goal)
    ).

'$prove_by_clauses'(Head, Depth, Search) :-
    '$predicate'(Head, _, _, Module),
    clause(Head, Body),
    '$prove_until_cut'([Module:Body], Depth, Search, Rest),
    ( Rest == none -> true ; !, '$prove'(Rest, Depth, Search) ).

% Moves a module in to the sides of a connective. Fails for a goal that must keep it.
'$within_module'(Goal, Module, Result) :-
    (   ( Module == user ; Goal == ! ; Goal == true ) -> Result = Goal
    ;   var(Goal) -> fail
    ;   Goal = (\+ Inner) -> Result = (\+ Module:Inner)
    ;   Goal =.. [Connective, Left, Right], memberchk(Connective, [',', ;, ->, *->]),
        ( Connective == (;), '$within_module'(Left, Module, First) -> true ; First = Module:Left ),
        Result =.. [Connective, First, Module:Right]
    ).

'$reach_depth'(Depth, Limit-Bag) :-
    '$bag_get'(Bag, Deepest),
    ( Depth > Deepest -> '$bag_put'(Bag, Depth) ; true ),
    Depth =< Limit.

% The built-ins that call goals, with those goals under the limit.
'$passes_goals'(once(G), M, D, S, once('$prove'([M:G], D, S))).
'$passes_goals'(ignore(G), M, D, S, ignore('$prove'([M:G], D, S))).
'$passes_goals'(not(G), M, D, S, \+ '$prove'([M:G], D, S)).
'$passes_goals'(forall(G, H), M, D, S, forall('$prove'([M:G], D, S), '$prove'([M:H], D, S))).
'$passes_goals'(findall(T, G, L), M, D, S, findall(T, '$prove'([M:G], D, S), L)).
'$passes_goals'(catch(G, Ball, H), M, D, S, catch('$prove'([M:G], D, S), Ball, '$prove'([M:H], D, S))).
'$passes_goals'(Call, M, D, S, '$prove'([Home:G], D, S)) :-
    Call =.. [call, Qualified|Extra],
    strip_module(M:Qualified, Home, Closure),
    callable(Closure),
    Closure =.. Parts,
    append(Parts, Extra, All),
    G =.. All.
