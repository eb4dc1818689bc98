% Sets as sorted lists, and maps as AVL trees: `t`, or `t(Key, Value, Height, Left, Right)`.

list_to_ord_set(List, Set) :- sort(List, Set).

ord_empty([]).

ord_memberchk(Item, [First|Rest]) :-
    compare(Order, Item, First),
    ( Order == (>) -> ord_memberchk(Item, Rest) ; Order == (=) ).

ord_add_element(Set, Item, Larger) :- ord_union(Set, [Item], Larger).
ord_insert(Set, Item, Larger) :- ord_union(Set, [Item], Larger).
ord_del_element(Set, Item, Smaller) :- ord_subtract(Set, [Item], Smaller).
ord_subset(Small, Large) :- ord_subtract(Small, Large, []).
ord_disjoint(Left, Right) :- ord_intersection(Left, Right, []).
ord_union(Sets, Union) :- append(Sets, Items), sort(Items, Union).

ord_union(Left, Right, Set) :- '$combine'(Left, Right, keep, keep, keep, Set).
ord_subtract(Left, Right, Set) :- '$combine'(Left, Right, keep, drop, drop, Set).
ord_intersection(Left, Right, Set) :- '$combine'(Left, Right, drop, keep, drop, Set).
ord_symdiff(Left, Right, Set) :- '$combine'(Left, Right, keep, drop, keep, Set).

% Merges two sets, given the fate of items only to the left, in both, and only to the right.
'$combine'([], Bs, _, _, Right, Set) :- !, ( Right = keep -> Set = Bs ; Set = [] ).
'$combine'(As, [], Left, _, _, Set) :- !, ( Left = keep -> Set = As ; Set = [] ).
'$combine'([A|As], [B|Bs], Left, Both, Right, Set) :-
    compare(Order, A, B),
    (   Order = (<) -> '$fate'(Left, A, Set, More), '$combine'(As, [B|Bs], Left, Both, Right, More)
    ;   Order = (>) -> '$fate'(Right, B, Set, More), '$combine'([A|As], Bs, Left, Both, Right, More)
    ;   '$fate'(Both, A, Set, More), '$combine'(As, Bs, Left, Both, Right, More)
    ).

'$fate'(keep, Item, [Item|Set], Set).
'$fate'(drop, _, Set, Set).

empty_assoc(t).

get_assoc(Key, t(Here, Found, _, Left, Right), Value) :-
    compare(Order, Key, Here),
    (   Order = (<) -> get_assoc(Key, Left, Value)
    ;   Order = (>) -> get_assoc(Key, Right, Value)
    ;   Value = Found
    ).

put_assoc(Key, Tree, Value, Larger) :- must_be(nonvar, Tree), '$put'(Tree, Key, Value, Larger).

'$put'(t, Key, Value, t(Key, Value, 1, t, t)).
'$put'(t(Here, Old, Height, Left, Right), Key, Value, Tree) :-
    compare(Order, Key, Here),
    (   Order = (<) -> '$put'(Left, Key, Value, New), '$balance'(Here, Old, New, Right, Tree)
    ;   Order = (>) -> '$put'(Right, Key, Value, New), '$balance'(Here, Old, Left, New, Tree)
    ;   Tree = t(Key, Value, Height, Left, Right)
    ).

del_assoc(Key, t(Here, Found, _, Left, Right), Value, Tree) :-
    compare(Order, Key, Here),
    (   Order = (<) -> del_assoc(Key, Left, Value, New), '$balance'(Here, Found, New, Right, Tree)
    ;   Order = (>) -> del_assoc(Key, Right, Value, New), '$balance'(Here, Found, Left, New, Tree)
    ;   Value = Found,
        ( del_min_assoc(Right, Next, Its, New) -> '$balance'(Next, Its, Left, New, Tree) ; Tree = Left )
    ).

del_min_assoc(t(Here, Found, _, Left, Right), Key, Value, Tree) :-
    (   Left = t -> Key = Here, Value = Found, Tree = Right
    ;   del_min_assoc(Left, Key, Value, New), '$balance'(Here, Found, New, Right, Tree)
    ).

del_max_assoc(Tree, Key, Value, Smaller) :- max_assoc(Tree, Key, Value), del_assoc(Key, Tree, _, Smaller).

min_assoc(t(Here, Found, _, Left, _), Key, Value) :-
    ( Left = t -> Key-Value = Here-Found ; min_assoc(Left, Key, Value) ).
max_assoc(t(Here, Found, _, _, Right), Key, Value) :-
    ( Right = t -> Key-Value = Here-Found ; max_assoc(Right, Key, Value) ).

'$height'(t, 0).
'$height'(t(_, _, Height, _, _), Height).

'$node'(Key, Value, Left, Right, t(Key, Value, Height, Left, Right)) :-
    '$height'(Left, A), '$height'(Right, B),
    Height is max(A, B) + 1.

% Joins two trees whose heights differ by at most two.
'$balance'(Key, Value, Left, Right, Tree) :-
    '$height'(Left, A), '$height'(Right, B),
    (   A > B + 1 -> '$rotate_right'(Left, Key, Value, Right, Tree)
    ;   B > A + 1 -> '$rotate_left'(Right, Key, Value, Left, Tree)
    ;   Height is max(A, B) + 1, Tree = t(Key, Value, Height, Left, Right)
    ).

'$rotate_right'(t(K, V, _, Outer, Inner), Key, Value, Right, Tree) :-
    '$height'(Outer, Height),
    (   Inner = t(Top, Its, Taller, A, B), Taller > Height
    ->  '$node'(K, V, Outer, A, Low), '$node'(Key, Value, B, Right, High), '$node'(Top, Its, Low, High, Tree)
    ;   '$node'(Key, Value, Inner, Right, High), '$node'(K, V, Outer, High, Tree)
    ).

'$rotate_left'(t(K, V, _, Inner, Outer), Key, Value, Left, Tree) :-
    '$height'(Outer, Height),
    (   Inner = t(Top, Its, Taller, A, B), Taller > Height
    ->  '$node'(Key, Value, Left, A, Low), '$node'(K, V, B, Outer, High), '$node'(Top, Its, Low, High, Tree)
    ;   '$node'(Key, Value, Left, Inner, Low), '$node'(K, V, Low, Outer, Tree)
    ).

list_to_assoc(Pairs, Tree) :- must_be(list, Pairs), '$put_all'(Pairs, t, Tree).
ord_list_to_assoc(Pairs, Tree) :- list_to_assoc(Pairs, Tree).

'$put_all'([], Tree, Tree).
'$put_all'([Key-Value|Pairs], Before, Tree) :-
    '$put'(Before, Key, Value, After),
    '$put_all'(Pairs, After, Tree).

assoc_to_list(Tree, Pairs) :- '$in_order'(Tree, Pairs, []).
assoc_to_keys(Tree, Keys) :- '$in_order'(Tree, Pairs, []), pairs_keys(Pairs, Keys).
assoc_to_values(Tree, Values) :- '$in_order'(Tree, Pairs, []), pairs_values(Pairs, Values).
gen_assoc(Key, Tree, Value) :- '$in_order'(Tree, Pairs, []), member(Key-Value, Pairs).

'$in_order'(t, Pairs, Pairs).
'$in_order'(t(Key, Value, _, Left, Right), Pairs, Tail) :-
    '$in_order'(Left, Pairs, [Key-Value|Later]),
    '$in_order'(Right, Later, Tail).
