% Sets as sorted lists.

list_to_ord_set(List, Set) :- sort(List, Set).

is_ordset(Term) :- is_list(Term), sort(Term, Set), Set == Term.

ord_empty([]).

ord_memberchk(Item, [First|Rest]) :-
    compare(Order, Item, First),
    ( Order == (>) -> ord_memberchk(Item, Rest) ; Order == (=) ).

ord_add_element(Set, Item, Larger) :- ord_union(Set, [Item], Larger).
ord_insert(Set, Item, Larger) :- ord_union(Set, [Item], Larger).
ord_del_element(Set, Item, Smaller) :- ord_subtract(Set, [Item], Smaller).
ord_subset(Small, Large) :- ord_subtract(Small, Large, []).
ord_disjoint(Left, Right) :- ord_intersection(Left, Right, []).
ord_intersect(Left, Right) :- \+ ord_disjoint(Left, Right).
ord_seteq(Left, Right) :- Left == Right.
ord_selectchk(Item, Set, Others) :- ord_memberchk(Item, Set), ord_del_element(Set, Item, Others).
ord_union(Sets, Union) :- append(Sets, Items), sort(Items, Union).
ord_union(Old, Added, Union, New) :- ord_union(Old, Added, Union), ord_subtract(Added, Old, New).
ord_intersect(Left, Right, Set) :- ord_intersection(Left, Right, Set).
ord_intersection(Left, Right, Both, New) :- ord_intersection(Left, Right, Both), ord_subtract(Right, Left, New).

ord_intersection([], []).
ord_intersection([First|Sets], Set) :- '$fold'(Sets, '$narrow', First, Set).

'$narrow'(Set, Before, After) :- ord_intersection(Before, Set, After).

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
