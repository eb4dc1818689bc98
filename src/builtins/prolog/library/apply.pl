% Calling a goal on each item of a list. Workers take the list first, where it picks their rule.

:- meta_predicate
    '$map'(?, 1), '$map'(?, ?, 2), '$fold'(?, 3, ?, ?), maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?),
    maplist(4, ?, ?, ?, ?), maplist(5, ?, ?, ?, ?, ?), maplist(6, ?, ?, ?, ?, ?, ?), foldl(3, ?, ?, ?),
    foldl(4, ?, ?, ?, ?), foldl(5, ?, ?, ?, ?, ?), scanl(3, ?, ?, ?), include(1, ?, ?), exclude(1, ?, ?),
    partition(1, ?, ?, ?), partition(2, ?, ?, ?, ?), convlist(2, ?, ?), map_list_to_pairs(2, ?, ?),
    max_member(2, ?, ?), min_member(2, ?, ?), predsort(3, ?, ?), apply(:, ?), '>>'(?, :), '>>'(?, :, ?),
    '>>'(?, :, ?, ?), '>>'(?, :, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?, ?, ?), foldl(6, ?, ?, ?, ?, ?, ?),
    scanl(4, ?, ?, ?, ?).

maplist(Goal, As) :- '$map'(As, Goal).
maplist(Goal, As, Bs) :- '$map'(As, Bs, Goal).
maplist(Goal, As, Bs, Cs) :- '$map'(As, Bs, Cs, Goal).
maplist(Goal, As, Bs, Cs, Ds) :- '$map'(As, Bs, Cs, Ds, Goal).
maplist(Goal, As, Bs, Cs, Ds, Es) :- '$map'(As, Bs, Cs, Ds, Es, Goal).
maplist(Goal, As, Bs, Cs, Ds, Es, Fs) :- '$map'(As, Bs, Cs, Ds, Es, Fs, Goal).

'$map'([], _).
'$map'([A|As], Goal) :- call(Goal, A), '$map'(As, Goal).

'$map'([], [], _).
'$map'([A|As], [B|Bs], Goal) :- call(Goal, A, B), '$map'(As, Bs, Goal).

'$map'([], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], Goal) :- call(Goal, A, B, C), '$map'(As, Bs, Cs, Goal).

'$map'([], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal) :- call(Goal, A, B, C, D), '$map'(As, Bs, Cs, Ds, Goal).

'$map'([], [], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], Goal) :-
    call(Goal, A, B, C, D, E), '$map'(As, Bs, Cs, Ds, Es, Goal).

'$map'([], [], [], [], [], [], _).
'$map'([A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs], Goal) :-
    call(Goal, A, B, C, D, E, F), '$map'(As, Bs, Cs, Ds, Es, Fs, Goal).

foldl(Goal, As, Start, End) :- '$fold'(As, Goal, Start, End).
foldl(Goal, As, Bs, Start, End) :- '$fold'(As, Bs, Goal, Start, End).
foldl(Goal, As, Bs, Cs, Start, End) :- '$fold'(As, Bs, Cs, Goal, Start, End).
foldl(Goal, As, Bs, Cs, Ds, Start, End) :- '$fold'(As, Bs, Cs, Ds, Goal, Start, End).

'$fold'([], _, End, End).
'$fold'([A|As], Goal, Start, End) :- call(Goal, A, Start, Next), '$fold'(As, Goal, Next, End).

'$fold'([], [], _, End, End).
'$fold'([A|As], [B|Bs], Goal, Start, End) :- call(Goal, A, B, Start, Next), '$fold'(As, Bs, Goal, Next, End).

'$fold'([], [], [], _, End, End).
'$fold'([A|As], [B|Bs], [C|Cs], Goal, Start, End) :-
    call(Goal, A, B, C, Start, Next),
    '$fold'(As, Bs, Cs, Goal, Next, End).

'$fold'([], [], [], [], _, End, End).
'$fold'([A|As], [B|Bs], [C|Cs], [D|Ds], Goal, Start, End) :-
    call(Goal, A, B, C, D, Start, Next),
    '$fold'(As, Bs, Cs, Ds, Goal, Next, End).

scanl(Goal, List, Start, [Start|Steps]) :- '$scan'(List, Goal, Start, Steps).
scanl(Goal, As, Bs, Start, [Start|Steps]) :- '$fold'(As, Bs, Steps, '$scan_step'(Goal), Start, _).

'$scan_step'(Goal, A, B, After, Before, After) :- call(Goal, A, B, Before, After).

'$scan'([], _, _, []).
'$scan'([Item|Rest], Goal, Before, [After|Steps]) :-
    call(Goal, Item, Before, After),
    '$scan'(Rest, Goal, After, Steps).

include(Goal, List, Passed) :- '$partition'(List, Goal, Passed, _).
exclude(Goal, List, Failed) :- '$partition'(List, Goal, _, Failed).
partition(Goal, List, Passed, Failed) :- '$partition'(List, Goal, Passed, Failed).

'$partition'([], _, [], []).
'$partition'([Item|Rest], Goal, Passed, Failed) :-
    (   call(Goal, Item) -> Passed = [Item|More], '$partition'(Rest, Goal, More, Failed)
    ;   Failed = [Item|More], '$partition'(Rest, Goal, Passed, More)
    ).

partition(Goal, List, Less, Equal, Greater) :- '$partition'(List, Goal, Less, Equal, Greater).

'$partition'([], _, [], [], []).
'$partition'([Item|Rest], Goal, Less, Equal, Greater) :-
    call(Goal, Item, Order),
    (   Order == (<) -> Less = [Item|More], '$partition'(Rest, Goal, More, Equal, Greater)
    ;   Order == (=) -> Equal = [Item|More], '$partition'(Rest, Goal, Less, More, Greater)
    ;   Order == (>) -> Greater = [Item|More], '$partition'(Rest, Goal, Less, Equal, More)
    ;   '$domain_error'(order, Order)
    ).

convlist(Goal, List, Results) :- '$convert'(List, Goal, Results).

'$convert'([], _, []).
'$convert'([Item|Rest], Goal, Results) :-
    ( call(Goal, Item, Result) -> Results = [Result|More] ; Results = More ),
    '$convert'(Rest, Goal, More).

map_list_to_pairs(Goal, List, Pairs) :- '$map'(List, Keys, Goal), pairs_keys_values(Pairs, Keys, List).

max_member(AtMost, Max, [First|Rest]) :- '$fold'(Rest, '$greater'(AtMost), First, Max).
min_member(AtMost, Min, [First|Rest]) :- '$fold'(Rest, '$lesser'(AtMost), First, Min).

'$greater'(AtMost, Item, Best, Better) :- ( call(AtMost, Item, Best) -> Better = Best ; Better = Item ).
'$lesser'(AtMost, Item, Best, Better) :- ( call(AtMost, Best, Item) -> Better = Best ; Better = Item ).

% A merge sort from the bottom up, which drops an item that is `=` to an earlier one.
predsort(Compare, List, Sorted) :-
    must_be(list, List),
    '$singletons'(List, Runs),
    '$merge_all'(Runs, Compare, Sorted).

'$singletons'([], []).
'$singletons'([Item|Rest], [[Item]|Runs]) :- '$singletons'(Rest, Runs).

'$merge_all'([], _, []).
'$merge_all'([Run], _, Sorted) :- !, Sorted = Run.
'$merge_all'([First|Runs], Compare, Sorted) :-
    '$merge_pairs'([First|Runs], Compare, Fewer),
    '$merge_all'(Fewer, Compare, Sorted).

'$merge_pairs'([Left, Right|Runs], Compare, [Merged|Fewer]) :- !,
    '$merge'(Left, Right, Compare, Merged),
    '$merge_pairs'(Runs, Compare, Fewer).
'$merge_pairs'(Runs, _, Runs).

'$merge'([], Right, _, Right) :- !.
'$merge'(Left, [], _, Left) :- !.
'$merge'([A|As], [B|Bs], Compare, Merged) :-
    call(Compare, Order, A, B), !,
    (   Order = (<) -> Merged = [A|More], '$merge'(As, [B|Bs], Compare, More)
    ;   Order = (>) -> Merged = [B|More], '$merge'([A|As], Bs, Compare, More)
    ;   Order = (=), Merged = [A|More], '$merge'(As, Bs, Compare, More)
    ).

% Lambdas: `Parameters>>Body` is copied for each call, except for `Shared` in `Shared/Parameters`.
>>(Parameters, Body) :- '$lambda'(Parameters, Body, []).
>>(Parameters, Body, A) :- '$lambda'(Parameters, Body, [A]).
>>(Parameters, Body, A, B) :- '$lambda'(Parameters, Body, [A, B]).
>>(Parameters, Body, A, B, C) :- '$lambda'(Parameters, Body, [A, B, C]).
>>(Parameters, Body, A, B, C, D) :- '$lambda'(Parameters, Body, [A, B, C, D]).
>>(Parameters, Body, A, B, C, D, E) :- '$lambda'(Parameters, Body, [A, B, C, D, E]).
>>(Parameters, Body, A, B, C, D, E, F) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F]).
>>(Parameters, Body, A, B, C, D, E, F, G) :- '$lambda'(Parameters, Body, [A, B, C, D, E, F, G]).

'$lambda'(Parameters, Body, Arguments) :-
    (   nonvar(Parameters), Parameters = Shared/_ -> copy_term_nat(Parameters-Body, Shared/Own-Goal)
    ;   copy_term_nat(Parameters-Body, Own-Goal)
    ),
    '$pass'(Own, Arguments, Goal).

'$pass'([Parameter|Parameters], [Argument|Arguments], Goal) :- !,
    Parameter = Argument,
    '$pass'(Parameters, Arguments, Goal).
'$pass'(_, [], Goal) :- !, call(Goal).
'$pass'(_, Extra, Goal) :- apply(Goal, Extra).

apply(Goal, Arguments) :- Call =.. [call, Goal|Arguments], call(Call).
