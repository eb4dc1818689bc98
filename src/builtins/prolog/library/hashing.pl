% Hashes, and the tables that change in place. A table is `Name(Buckets, Count)`, where each argument of
% `Buckets` lists the `Key-Value` pairs of one hash.

term_hash(Term, Hash) :- ( ground(Term) -> variant_hash(Term, Long), Hash is Long /\ 0xffffff ; true ).

term_hash(Term, Depth, Range, Hash) :-
    '$top_of'(Depth, Term, Top),
    ( ground(Top) -> variant_hash(Top, Long), Hash is Long mod Range ; true ).

'$top_of'(Depth, Term, Top) :-
    (   Depth =:= 0 -> Top = []
    ;   Depth > 0, compound(Term) -> Less is Depth - 1, mapargs('$top_of'(Less), Term, Top)
    ;   Top = Term
    ).

'$empty_buckets'(Count, Buckets) :-
    length(Lists, Count),
    '$map'(Lists, =([])),
    Sketch =.. [buckets|Lists],
    duplicate_term(Sketch, Buckets).

'$bucket'(Table, Key, Buckets, Index, Pairs) :-
    arg(1, Table, Buckets),
    functor(Buckets, _, Count),
    variant_hash(Key, Hash),
    Index is Hash mod Count + 1,
    arg(Index, Buckets, Pairs).

'$table_pairs'(Table, Pairs) :- arg(1, Table, Buckets), Buckets =.. [_|Lists], append(Lists, Pairs).

% Fails unless the table has outgrown its buckets.
'$more_buckets'(Table, Larger) :-
    arg(1, Table, Buckets),
    arg(2, Table, Count),
    functor(Buckets, _, Size),
    Count > Size,
    More is 4 * Size,
    '$empty_buckets'(More, Larger),
    '$table_pairs'(Table, Pairs),
    '$map'(Pairs, '$file_pair'(table(Larger))).

'$file_pair'(Table, Key-Value) :-
    '$bucket'(Table, Key, Buckets, Index, Pairs),
    setarg(Index, Buckets, [Key-Value|Pairs]).

% Sets that backtracking leaves as they are. Variants are one member.
empty_nb_set(Set) :- ( var(Set) -> '$empty_buckets'(8, Buckets), Set = nb_set(Buckets, 0) ; size_nb_set(Set, 0) ).

add_nb_set(Key, Set) :- add_nb_set(Key, Set, _).

add_nb_set(Key, Set, IsNew) :-
    '$bucket'(Set, Key, Buckets, Index, Pairs),
    (   member(Known-_, Pairs), ( Known == Key ; Known =@= Key ) -> IsNew = false
    ;   IsNew = true,
        nb_setarg(Index, Buckets, [Key-[]|Pairs]),
        arg(2, Set, Count),
        More is Count + 1,
        nb_setarg(2, Set, More),
        ( '$more_buckets'(Set, Larger), nb_setarg(1, Set, Larger), fail ; true )
    ).

size_nb_set(nb_set(_, Count), Count).
nb_set_to_list(Set, List) :- '$table_pairs'(Set, Pairs), pairs_keys(Pairs, Keys), sort(Keys, List).
gen_nb_set(Set, Key) :- nb_set_to_list(Set, Keys), member(Key, Keys).

% Maps with ground keys, which backtracking restores.
ht_new(ht(Buckets, 0)) :- '$empty_buckets'(8, Buckets).

ht_is_hashtable(Term) :- nonvar(Term), Term = ht(_, _).
ht_size(ht(_, Count), Count).

ht_get(Table, Key, Value) :- must_be(ground, Key), '$bucket'(Table, Key, _, _, Pairs), memberchk(Key-Value, Pairs).

ht_put(Table, Key, Value) :- ht_put(Table, Key, Value, _, _).
ht_put_new(Table, Key, Value) :- \+ ht_get(Table, Key, _), ht_put(Table, Key, Value).
ht_update(Table, Key, Old, New) :- ht_del(Table, Key, Old), ht_put(Table, Key, New).

ht_put(Table, Key, Value, IfNew, Old) :-
    ( ht_del(Table, Key, Found) -> Old = Found ; Old = IfNew ),
    '$file_pair'(Table, Key-Value),
    '$count_entries'(Table, 1),
    ( '$more_buckets'(Table, Larger) -> setarg(1, Table, Larger) ; true ).

ht_del(Table, Key, Value) :-
    must_be(ground, Key),
    '$bucket'(Table, Key, Buckets, Index, Pairs),
    selectchk(Key-Value, Pairs, Others),
    setarg(Index, Buckets, Others),
    '$count_entries'(Table, -1).

'$count_entries'(Table, Change) :- arg(2, Table, Old), New is Old + Change, setarg(2, Table, New).

ht_pairs(Table, Pairs) :-
    (   var(Table) -> ht_new(Table), '$map'(Pairs, '$put_pair'(Table))
    ;   '$table_pairs'(Table, Found), keysort(Found, Pairs)
    ).

'$put_pair'(Table, Key-Value) :- ht_put(Table, Key, Value).

ht_keys(Table, Keys) :- ht_pairs(Table, Pairs), pairs_keys(Pairs, Keys).
ht_gen(Table, Key, Value) :- ht_pairs(Table, Pairs), member(Key-Value, Pairs).
