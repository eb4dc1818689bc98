% Lists. A worker takes the list's tail first, so that its last answer leaves no alternative.

append([], List, List).
append([Item|Front], Back, [Item|List]) :- append(Front, Back, List).

append(Lists, List) :- must_be(list, Lists), '$append_all'(Lists, List).

'$append_all'([], []).
'$append_all'([First|Lists], List) :- append(First, Rest, List), '$append_all'(Lists, Rest).

prefix(Front, List) :- append(Front, _, List).

member(Item, [First|Rest]) :- '$member'(Rest, First, Item).

'$member'(_, Item, Item).
'$member'([Next|Rest], _, Item) :- '$member'(Rest, Next, Item).

memberchk(Item, [First|Rest]) :- ( Item = First -> true ; memberchk(Item, Rest) ).

length(List, Length) :-
    '$walk_list'(List, Known, Tail),
    (   nonvar(Length), \+ integer(Length) -> '$type_error'(integer, Length)
    ;   Tail == [] -> Length = Known
    ;   nonvar(Tail) -> '$type_error'(list, List)
    ;   Tail == Length -> '$error'(resource_error(finite_memory))
    ;   var(Length) -> '$longer_lists'(Tail, Known, Length)
    ;   Length < 0 -> '$domain_error'(not_less_than_zero, Length)
    ;   Missing is Length - Known, Missing >= 0, '$fresh_list'(Missing, Tail)
    ).

'$longer_lists'([], Length, Length).
'$longer_lists'([_|Tail], Known, Length) :- More is Known + 1, '$longer_lists'(Tail, More, Length).

'$fresh_list'(0, List) :- !, List = [].
'$fresh_list'(Length, [_|Tail]) :- Less is Length - 1, '$fresh_list'(Less, Tail).

proper_length(List, Length) :- is_list(List), length(List, Length).

same_length([], []).
same_length([_|Left], [_|Right]) :- same_length(Left, Right).

reverse(List, Reversed) :-
    (   var(List), is_list(Reversed) -> '$reverse'(Reversed, [], List)
    ;   '$reverse'(List, [], Reversed)
    ).

'$reverse'([], Reversed, Reversed).
'$reverse'([Item|Rest], Seen, Reversed) :- '$reverse'(Rest, [Item|Seen], Reversed).

nth0(Index, List, Item) :- '$nth'(Index, 0, List, Item).
nth1(Index, List, Item) :- '$nth'(Index, 1, List, Item).

'$nth'(Index, Base, List, Item) :-
    (   var(Index) -> List = [First|Rest], '$numbered'(Rest, First, Base, Index, Item)
    ;   integer(Index) -> Skips is Index - Base, Skips >= 0, '$item_after'(Skips, List, Item)
    ;   '$type_error'(integer, Index)
    ).

'$skips'(Index, Base, Skips) :-
    ( integer(Index), Index >= 0 -> true ; must_be(nonneg, Index) ),
    Skips is Index - Base,
    Skips >= 0.

'$item_after'(0, List, Item) :- !, List = [Item|_].
'$item_after'(Skips, [_|Rest], Item) :- Less is Skips - 1, '$item_after'(Less, Rest, Item).

'$numbered'(_, Item, Index, Index, Item).
'$numbered'([Next|Rest], _, Here, Index, Item) :-
    There is Here + 1,
    '$numbered'(Rest, Next, There, Index, Item).

nth0(Index, List, Item, Others) :- '$nth'(Index, 0, List, Item, Others).
nth1(Index, List, Item, Others) :- '$nth'(Index, 1, List, Item, Others).

'$nth'(Index, Base, List, Item, Others) :-
    (   var(Index) -> '$select_numbered'(List, Base, Index, Item, Others)
    ;   '$skips'(Index, Base, Skips), '$select_after'(Skips, List, Item, Others)
    ).

'$select_after'(0, List, Item, Others) :- !, List = [Item|Others].
'$select_after'(Skips, [First|Rest], Item, [First|Others]) :-
    Less is Skips - 1,
    '$select_after'(Less, Rest, Item, Others).

'$select_numbered'([Item|Others], Index, Index, Item, Others).
'$select_numbered'([First|Rest], Here, Index, Item, [First|Others]) :-
    There is Here + 1,
    '$select_numbered'(Rest, There, Index, Item, Others).

last([First|Rest], Last) :- '$last'(Rest, First, Last).

'$last'([], Last, Last).
'$last'([Next|Rest], _, Last) :- '$last'(Rest, Next, Last).

nextto(Left, Right, [Left, Right|_]).
nextto(Left, Right, [_|Rest]) :- nextto(Left, Right, Rest).

select(Item, [Item|Others], Others).
select(Item, [First|Rest], [First|Others]) :- select(Item, Rest, Others).

selectchk(Item, List, Others) :- select(Item, List, Found), !, Others = Found.

select(Old, [Old|Rest], New, [New|Rest]).
select(Old, [First|Olds], New, [First|News]) :- select(Old, Olds, New, News).

selectchk(Old, Olds, New, News) :- select(Old, Olds, New, News), !.

permutation(List, Shuffled) :-
    ( is_list(List) -> same_length(List, Shuffled) ; same_length(Shuffled, List) ),
    '$permutation'(Shuffled, List).

'$permutation'([], []).
'$permutation'([Item|Shuffled], List) :- select(Item, List, Others), '$permutation'(Shuffled, Others).

delete([], _, []).
delete([Item|Rest], Unwanted, Kept) :-
    ( Item \= Unwanted -> Kept = [Item|More] ; Kept = More ),
    delete(Rest, Unwanted, More).

subtract([], _, []).
subtract([Item|Rest], Unwanted, Kept) :-
    ( memberchk(Item, Unwanted) -> Kept = More ; Kept = [Item|More] ),
    subtract(Rest, Unwanted, More).

intersection([], _, []).
intersection([Item|Rest], Wanted, Kept) :-
    ( memberchk(Item, Wanted) -> Kept = [Item|More] ; Kept = More ),
    intersection(Rest, Wanted, More).

union(Left, Right, Union) :- subtract(Left, Right, Extra), append(Extra, Right, Union).

subset([], _).
subset([Item|Rest], Set) :- memberchk(Item, Set), subset(Rest, Set).

is_set(List) :- is_list(List), sort(List, Set), same_length(List, Set).

% Sorting is stable and keeps the first of equal keys; sorting by position then restores the order.
list_to_set(List, Set) :-
    must_be(list, List),
    '$with_positions'(List, 0, Pairs),
    sort(1, @<, Pairs, Firsts),
    sort(2, @<, Firsts, Ordered),
    pairs_keys(Ordered, Set).

'$with_positions'([], _, []).
'$with_positions'([Item|Rest], Here, [Item-Here|Pairs]) :-
    There is Here + 1,
    '$with_positions'(Rest, There, Pairs).

flatten(Nested, Flat) :- '$flatten'(Nested, Found, []), Flat = Found.

'$flatten'(Term, Flat, Tail) :-
    (   Term == [] -> Flat = Tail
    ;   nonvar(Term), Term = [First|Rest] -> '$flatten'(First, Flat, Middle), '$flatten'(Rest, Middle, Tail)
    ;   Flat = [Term|Tail]
    ).

clumped([], []).
clumped([Item|Items], [Item-Count|Runs]) :- '$count_run'(Items, Item, 1, Count, Rest), clumped(Rest, Runs).

'$count_run'([Next|Items], Item, Seen, Count, Rest) :-
    Next == Item,
    !,
    More is Seen + 1,
    '$count_run'(Items, Item, More, Count, Rest).
'$count_run'(Rest, _, Count, Count, Rest).

numlist(Low, High, List) :-
    must_be(integer, Low),
    must_be(integer, High),
    Low =< High,
    '$numlist'(Low, High, List).

'$numlist'(High, High, List) :- !, List = [High].
'$numlist'(Low, High, [Low|Rest]) :- Next is Low + 1, '$numlist'(Next, High, Rest).

sum_list(Numbers, Sum) :- '$sum'(Numbers, 0, Sum).
sumlist(Numbers, Sum) :- '$sum'(Numbers, 0, Sum).

'$sum'([], Sum, Sum).
'$sum'([Number|Rest], Before, Sum) :- After is Before + Number, '$sum'(Rest, After, Sum).

max_list([First|Rest], Max) :- '$max'(Rest, First, Max).
min_list([First|Rest], Min) :- '$min'(Rest, First, Min).

'$max'([], Max, Max).
'$max'([Number|Rest], Before, Max) :- After is max(Before, Number), '$max'(Rest, After, Max).

'$min'([], Min, Min).
'$min'([Number|Rest], Before, Min) :- After is min(Before, Number), '$min'(Rest, After, Min).

max_member(Max, [First|Rest]) :- '$extreme'(Rest, >, First, Max).
min_member(Min, [First|Rest]) :- '$extreme'(Rest, <, First, Min).

'$extreme'([], _, Best, Best).
'$extreme'([Item|Rest], Order, Before, Best) :-
    ( compare(Order, Item, Before) -> After = Item ; After = Before ),
    '$extreme'(Rest, Order, After, Best).

pairs_keys_values([], [], []).
pairs_keys_values([Key-Value|Pairs], [Key|Keys], [Value|Values]) :- pairs_keys_values(Pairs, Keys, Values).

pairs_keys(Pairs, Keys) :- pairs_keys_values(Pairs, Keys, _).
pairs_values(Pairs, Values) :- pairs_keys_values(Pairs, _, Values).

transpose_pairs(Pairs, Transposed) :-
    pairs_keys_values(Pairs, Keys, Values),
    pairs_keys_values(Flipped, Values, Keys),
    keysort(Flipped, Transposed).

group_pairs_by_key([], []).
group_pairs_by_key([Key-Value|Pairs], [Key-[Value|Values]|Groups]) :-
    '$values_of'(Pairs, Key, Values, Rest),
    group_pairs_by_key(Rest, Groups).

'$values_of'([Next-Value|Pairs], Key, [Value|Values], Rest) :-
    Next == Key,
    !,
    '$values_of'(Pairs, Key, Values, Rest).
'$values_of'(Rest, _, [], Rest).
