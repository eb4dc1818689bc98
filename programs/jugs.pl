% Measures an amount of water with two unmarked jugs, of 5 and 3 litres, in the fewest moves.
%
%   lopper run programs/jugs.pl
%   lopper run programs/jugs.pl -q 'measure(1, Moves)'

% move(Name, Before, After), where a state is Large-Small.
move(fill(large), _-S, 5-S).
move(fill(small), L-_, L-3).
move(empty(large), _-S, 0-S).
move(empty(small), L-_, L-0).
move(pour(large), L-S, L1-S1) :- Amount is min(L, 3 - S), L1 is L - Amount, S1 is S + Amount.
move(pour(small), L-S, L1-S1) :- Amount is min(S, 5 - L), L1 is L + Amount, S1 is S - Amount.

moves([], State, State).
moves([Move|Moves], Before, After) :- move(Move, Before, Next), Next \== Before, moves(Moves, Next, After).

% Tries each length in turn, so the first plan is a shortest one.
measure(Litres, Moves) :-
    between(0, 8, Length), length(Moves, Length),
    moves(Moves, 0-0, L-S), memberchk(Litres, [L, S]), !.

main :- measure(4, Moves), forall(nth1(N, Moves, Move), format("~d. ~w~n", [N, Move])).
