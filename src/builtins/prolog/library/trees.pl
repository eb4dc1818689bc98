% The interface of red-black trees, over the balanced trees of `maps.pl`: a tree is `rb(Map)`.

:- meta_predicate
    rb_apply(+, +, 2, -), rb_map(+, 1), rb_map(+, 2, -), rb_partial_map(+, +, 2, -), rb_fold(3, +, +, -),
    '$apply_if_present'(2, +, +, -).

rb_new(rb(t)).
rb_empty(rb(t)).

is_rbtree(Term) :- nonvar(Term), Term = rb(Map), is_assoc(Map).

rb_lookup(Key, Value, rb(Map)) :- get_assoc(Key, Map, Value).
rb_in(Key, Value, rb(Map)) :- gen_assoc(Key, Map, Value).
rb_min(rb(Map), Key, Value) :- min_assoc(Map, Key, Value).
rb_max(rb(Map), Key, Value) :- max_assoc(Map, Key, Value).

rb_next(rb(Map), Key, Next, Value) :- get_assoc(Key, Map, _), '$beside'(Map, Key, >, none, Next-Value).
rb_previous(rb(Map), Key, Previous, Value) :- get_assoc(Key, Map, _), '$beside'(Map, Key, <, none, Previous-Value).

% The nearest pair on one side of a key.
'$beside'(t, _, _, Nearest, Nearest).
'$beside'(t(Here, Value, _, Left, Right), Key, Side, Known, Nearest) :-
    ( Side == (>) -> Inward = Left, Outward = Right ; Inward = Right, Outward = Left ),
    (   compare(Side, Here, Key) -> '$beside'(Inward, Key, Side, Here-Value, Nearest)
    ;   '$beside'(Outward, Key, Side, Known, Nearest)
    ).

rb_insert(rb(Map), Key, Value, rb(Larger)) :- put_assoc(Key, Map, Value, Larger).
rb_insert_new(rb(Map), Key, Value, rb(Larger)) :- \+ get_assoc(Key, Map, _), '$put'(Map, Key, Value, Larger).
rb_update(Tree, Key, New, Changed) :- rb_update(Tree, Key, _, New, Changed).
rb_update(rb(Map), Key, Old, New, rb(Changed)) :- get_assoc(Key, Map, Old, Changed, New).
rb_apply(Tree, Key, Goal, Changed) :- rb_update(Tree, Key, Old, New, Changed), call(Goal, Old, New).

rb_delete(Tree, Key, Smaller) :- rb_delete(Tree, Key, _, Smaller).
rb_delete(rb(Map), Key, Value, rb(Smaller)) :- del_assoc(Key, Map, Value, Smaller).
rb_del_min(rb(Map), Key, Value, rb(Smaller)) :- del_min_assoc(Map, Key, Value, Smaller).
rb_del_max(rb(Map), Key, Value, rb(Smaller)) :- del_max_assoc(Map, Key, Value, Smaller).

rb_visit(rb(Map), Pairs) :- assoc_to_list(Map, Pairs).
rb_keys(rb(Map), Keys) :- assoc_to_keys(Map, Keys).
rb_size(Tree, Size) :- rb_visit(Tree, Pairs), length(Pairs, Size).

list_to_rbtree(Pairs, rb(Map)) :- list_to_assoc(Pairs, Map).
ord_list_to_rbtree(Pairs, rb(Map)) :- list_to_assoc(Pairs, Map).

rb_map(rb(Map), Goal) :- map_assoc(Goal, Map).
rb_map(rb(Map), Goal, rb(Mapped)) :- map_assoc(Goal, Map, Mapped).
rb_fold(Goal, Tree, Start, End) :- rb_visit(Tree, Pairs), '$fold'(Pairs, Goal, Start, End).
rb_clone(Tree, Clone, Pairs) :- rb_map(Tree, '$unrelated', Clone), rb_visit(Clone, Pairs).
rb_partial_map(Tree, Keys, Goal, Mapped) :- '$fold'(Keys, '$apply_if_present'(Goal), Tree, Mapped).

'$unrelated'(_, _).

'$apply_if_present'(Goal, Key, Tree, Changed) :-
    ( rb_lookup(Key, _, Tree) -> rb_apply(Tree, Key, Goal, Changed) ; Changed = Tree ).
