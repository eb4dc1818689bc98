% Maps and priority queues.

:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

% A map is an AVL tree: `t`, or `t(Key, Value, Height, Left, Right)`.
empty_assoc(t).

is_assoc(Term) :- nonvar(Term), '$height'(Term, _).

get_assoc(Key, Tree, Value) :- ( var(Tree) -> '$error'(instantiation_error) ; '$get'(Tree, Key, Value) ).

get_assoc(Key, Tree, Old, Changed, New) :- get_assoc(Key, Tree, Old), '$put'(Tree, Key, New, Changed).

'$get'(t(Here, Found, _, Left, Right), Key, Value) :-
    compare(Order, Key, Here),
    (   Order = (<) -> '$get'(Left, Key, Value)
    ;   Order = (>) -> '$get'(Right, Key, Value)
    ;   Value = Found
    ).

put_assoc(Key, Tree, Value, Larger) :-
    ( var(Tree) -> '$error'(instantiation_error) ; '$put'(Tree, Key, Value, Larger) ).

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

map_assoc(Goal, Tree) :- assoc_to_values(Tree, Values), '$map'(Values, Goal).
map_assoc(Goal, Tree, Mapped) :- must_be(nonvar, Tree), '$map_values'(Tree, Goal, Mapped).

'$map_values'(t, _, t).
'$map_values'(t(Key, Old, Height, Left, Right), Goal, t(Key, New, Height, NewLeft, NewRight)) :-
    '$map_values'(Left, Goal, NewLeft),
    call(Goal, Old, New),
    '$map_values'(Right, Goal, NewRight).

% A priority queue is a pairing heap: `heap(Tree, Size)`, where a tree is `nil` or
% `t(Item, Priority, Subtrees)`, and no priority in a subtree is less than its parent's.
empty_heap(heap(nil, 0)).

singleton_heap(heap(t(Item, Priority, []), 1), Priority, Item).

heap_size(heap(_, Size), Size).

min_of_heap(heap(t(Item, Priority, _), _), Priority, Item).

min_of_heap(Heap, First, FirstItem, Second, SecondItem) :-
    get_from_heap(Heap, First, FirstItem, Rest),
    min_of_heap(Rest, Second, SecondItem).

is_heap(Term) :- nonvar(Term), Term = heap(_, Size), integer(Size).

delete_from_heap(Heap, Priority, Item, Smaller) :-
    heap_to_list(Heap, Pairs),
    selectchk(Priority-Item, Pairs, Others),
    list_to_heap(Others, Smaller).

add_to_heap(Heap, Priority, Item, Larger) :- merge_heaps(Heap, heap(t(Item, Priority, []), 1), Larger).

get_from_heap(heap(t(Item, Priority, Subtrees), Size), Priority, Item, heap(Tree, Less)) :-
    '$meld_all'(Subtrees, Tree),
    Less is Size - 1.

merge_heaps(heap(Left, LeftSize), heap(Right, RightSize), heap(Tree, Size)) :-
    '$meld'(Left, Right, Tree),
    Size is LeftSize + RightSize.

list_to_heap(Pairs, Heap) :- '$fold'(Pairs, '$add_pair', heap(nil, 0), Heap).

'$add_pair'(Priority-Item, Heap, Larger) :- add_to_heap(Heap, Priority, Item, Larger).

heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Item, Smaller)
    ->  Pairs = [Priority-Item|More], heap_to_list(Smaller, More)
    ;   Pairs = []
    ).

'$meld'(nil, Tree, Tree) :- !.
'$meld'(Tree, nil, Tree) :- !.
'$meld'(Left, Right, Tree) :-
    Left = t(A, P, As),
    Right = t(B, Q, Bs),
    ( P @< Q -> Tree = t(A, P, [Right|As]) ; Tree = t(B, Q, [Left|Bs]) ).

% Melding in pairs first is what keeps a removal logarithmic on average.
'$meld_all'([], nil).
'$meld_all'([First|Rest], Tree) :-
    (   Rest = [Second|Others]
    ->  '$meld'(First, Second, Pair), '$meld_all'(Others, Later), '$meld'(Pair, Later, Tree)
    ;   Tree = First
    ).
