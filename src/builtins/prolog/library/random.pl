% Random numbers, and choices by them.

set_random(seed(Seed)) :-
    ( integer(Seed) -> '$seed'(Seed) ; Seed == random -> true ; '$type_error'(integer, Seed) ).

random(Fraction) :- Fraction is random_float.

random_between(Low, High, Value) :- Low =< High, Value is Low + random(High - Low + 1).

random(Low, High, Value) :-
    (   integer(Low), integer(High) -> Value is Low + random(High - Low)
    ;   Value is Low + (High - Low) * random_float
    ).

random_member(Item, List) :- length(List, Length), random_between(1, Length, Index), nth1(Index, List, Item).

random_select(Item, List, Others) :-
    length(List, Length),
    random_between(1, Length, Index),
    nth1(Index, List, Item, Others).

maybe :- maybe(0.5).
maybe(Probability) :- random_float < Probability.
maybe(Chances, Of) :- random(Of) < Chances.

random_subseq([], [], []).
random_subseq([Item|Items], Taken, Left) :-
    (   maybe -> Taken = [Item|More], random_subseq(Items, More, Left)
    ;   Left = [Item|More], random_subseq(Items, Taken, More)
    ).

random_perm2(A, B, First, Second) :- ( maybe -> First-Second = A-B ; First-Second = B-A ).

random_numlist(Probability, Low, High, Numbers) :- findall(N, ( between(Low, High, N), maybe(Probability) ), Numbers).

% `Count` distinct numbers from 1 to `Most`.
randseq(Count, Most, Numbers) :- randset(Count, Most, Set), random_permutation(Set, Numbers).
randset(Count, Most, Set) :- must_be(between(0, Most), Count), '$draw'(Count, Most, [], Set).

% Takes each number, from the highest down, with the chance that leaves every set equally likely.
'$draw'(Count, Most, Drawn, Set) :-
    Less is Most - 1,
    (   Count =:= 0 -> Set = Drawn
    ;   random(Most) < Count -> Fewer is Count - 1, '$draw'(Fewer, Less, [Most|Drawn], Set)
    ;   '$draw'(Count, Less, Drawn, Set)
    ).

random_permutation(List, Shuffled) :-
    map_list_to_pairs('$random_key', List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

'$random_key'(_, Key) :- Key is random_float.
