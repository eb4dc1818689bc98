:- include(check).

by_length(Order, A, B) :- length(A, M), length(B, N), compare(Order, M, N).
put(Key, Before, After) :- put_assoc(Key, Before, Key, After).
delete_key(Key, Before, After) :- del_assoc(Key, Before, _, After).

% A program's own definition does not disturb the library's: union/3 uses subtract/3.
subtract(_, _, mine).

subtract([1], [], X), union([1, 2], [2, 3], Y) gives X-Y are [mine-[1, 2, 3]].
append([[1], [], [2, 3]], L), last(L, X), reverse(L, R), sum_list(L, S) gives [X, R, S] are [[3, [3, 2, 1], 6]].
length([a|T], 3) gives T are [[_, _]].
length([a|b], _) raises type_error(list, [a|b]).
length(_, -1) raises domain_error(not_less_than_zero, -1).
nth1(I, [a, b], X, R) gives I-X-R are [1-a-[b], 2-b-[a]].
nth0(1, L, x, [a, b]) gives L are [[a, x, b]].
nth1(0, [a], _) gives ok are [].
permutation([1, 2, 3], P) gives P are [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]].
select(b, [a, b], x, L), delete([a, f(1), a], a, D), selectchk(a, [a, a], S) gives [L, D, S] are [[[a, x], [f(1)], [a]]].
list_to_set([b, a, b, X, 1, X, 1.0], S) gives S are [[b, a, _, 1, 1.0]].
flatten([a, [[], [b, _]], c], F), clumped([a, a, b], C) gives F-C are [[a, b, _, c]-[a-2, b-1]].
numlist(1, 4, L), max_list(L, A), min_list(L, B), max_member(C, [1, z, f(a)]) gives [A, B, C] are [[4, 1, f(a)]].
partition(>(3), [1, 5, 2], A, B), include(atom, [a, 1], C), exclude(atom, [a, 1], D) gives [A, B, C, D] are [[[1, 2], [5], [a], [1]]].
predsort(by_length, [[a, b], [], [c, d], [e]], L) gives L are [[[], [e], [a, b]]].
transpose_pairs([a-2, b-1, c-2], T), group_pairs_by_key(T, G) gives G are [[1-[b], 2-[a, c]]].
msort([b, 2, f(x), 1.5, a, 2], L) gives L are [[1.5, 2, 2, a, b, f(x)]].
keysort([a], _) raises type_error(pair, a).
sort([a|_], _) raises instantiation_error.

ord_union([a, c], [b, c], U), ord_subtract(U, [a], S), ord_intersection(U, [c, d], I) gives [U, S, I] are [[[a, b, c], [b, c], [c]]].
holds ord_memberchk(b, [a, b]), \+ ord_memberchk(c, [a, d]), ord_subset([a], [a, b]).
list_to_assoc([b-1, a-2], A), put_assoc(b, A, 3, B), get_assoc(b, B, V), assoc_to_list(B, L) gives V-L are [3-[a-2, b-3]].
holds numlist(1, 200, Keys), random_permutation(Keys, Shuffled), empty_assoc(Empty), foldl(put, Shuffled, Empty, Full),
    partition(>(50), Shuffled, Low, _), foldl(delete_key, Low, Full, Rest), assoc_to_keys(Rest, Left), numlist(50, 200, Left).

functor([a], _, N), functor(T, f, 2), arg(I, g(a, b), b), U =.. [h, T] gives [N, I, U] are [[2, 2, h(f(_, _))]].
functor(_, f(a), 1) raises type_error(atomic, f(a)).
maplist([A, B, C, D, E, F]>>(F is A + B + C + D + E), [1], [2], [3], [4], [5], Sums) gives Sums are [[15]].
term_variables(f(X, g(Y, X), _), [A, B, _]), A == X, B == Y, numbervars(f(X, Y), 3, End) gives Y-End are ['$VAR'(4)-5].
holds f(A, B) =@= f(B, A), f(A, A) \=@= f(A, B), subsumes_term(f(_), f(A)), \+ subsumes_term(f(A, A), f(_, _)).
holds X = f(X, Y), cyclic_term(X), \+ ground(X), term_variables(X, [Z]), Z == Y, acyclic_term(g(Y, Y)).
holds L = [a|L], \+ is_list(L).
member(T, [_, 1, 1.5, a, [], f(a), [a]]), findall(P, ( member(P, [nonvar, integer, number, atomic, compound]), call(P, T) ), Ps) gives Ps
    are [[], [nonvar, integer, number, atomic], [nonvar, number, atomic], [nonvar, atomic], [nonvar, atomic], [nonvar, compound], [nonvar, compound]].
member(A-B, [a-a, a-b, X-X, X-_, f(X)-f(X), f(a)-a, 1.5-1.5, 1-1.0, [X]-f(X)]), ( A == B, \+ A \== B -> R = y ; A \== B, R = n ) gives R
    are [y, n, y, n, y, n, y, n, n].
member(I, [0, 1, 2, 3, 4]), arg(I, f(a, _, g(_)), X) gives I-X are [1-a, 2-_, 3-g(_)].
member(I, [1, 2, 3]), arg(I, f(a, Y, b), b) gives I-Y are [2-b, 3-_].
functor(f(a), X, X) ; functor(0, X, X) ; functor(1.5, X, 0) ; functor(f(a), f, 2) gives X are [0, 1.5].

scanl(plus, [1, 2, 3], 0, L), max_member(=<, A, [1, 3, 2]), min_member(=<, B, [2, 1, 3]) gives [L, A, B] are [[[0, 1, 3, 6], 3, 1]].
option(a(X), [b(0), a(1), a(2)]), option(b(Y), [b = 3]), option(c(Z), [], 4), \+ option(a(2), [a(1), a(2)]) gives [X, Y, Z] are [[1, 3, 4]].
ord_union([a, b], [b, c], U, New), ord_selectchk(b, U, Rest), is_ordset(Rest), \+ is_ordset([b, a]) gives New-Rest are [[c]-[a, c]].
list_to_assoc([a-1, b-2], A), map_assoc(succ, A, B), get_assoc(a, B, Old, C, 0), assoc_to_values(C, Vs) gives Old-Vs are [2-[0, 3]].
get_assoc(a, _, _) raises instantiation_error.
holds numlist(1, 200, Keys), pairs_keys_values(Pairs, Keys, Keys), random_permutation(Pairs, Shuffled),
    list_to_heap(Shuffled, Heap), heap_size(Heap, 200), min_of_heap(Heap, 1, 1), heap_to_list(Heap, Pairs).

% Sorting agrees with compare/3 on random keys: of mixed kinds, with long common parts, and with many ties.
leaf(_, Leaf) :- random_member(Leaf, [0, 1, -1, 1.0, -0.0, 0.0, 2.5, 4611686018427387903, 4611686018427387902]).
leaf(_, Leaf) :- random_member(Leaf, ['', a, ab, é, [], a_long_common_start_1, a_long_common_start_2]).
leaf(_, Leaf) :- random_member(Text, ['', a, a_long_common_start_1]), atom_string(Text, Leaf).
leaf(Variables, Leaf) :- random_member(Leaf, Variables).

any_leaf(Variables, Leaf) :-
    random_between(1, 4, Kind), call_nth(leaf(Variables, Leaf), Kind), !.

key(leaf, Variables, Key) :- any_leaf(Variables, Key).
key(pair, Variables, f(same, g(A), B)) :- random_between(1, 3, A), any_leaf(Variables, B).
key(deep, _, Key) :- length(Key, 20), append(Front, [A, B], Key), maplist(=(x), Front), maplist(random_between(1, 3), [A, B]).
key(mixed, Variables, Key) :- any_leaf(Variables, A), random_member(Key, [A, f(A), g(A), [A], f(A, A)]).

keyed(Shape, Variables, Position, Key-Position) :- key(Shape, Variables, Key), !.

in_order(Before, [K-M, L-N|Pairs]) :- !, ( K == L -> M < N ; compare(Before, K, L) ), in_order(Before, [L-N|Pairs]).
in_order(_, _).

holds set_random(seed(1)), forall((member(Shape, [leaf, pair, deep, mixed]), member(Count, [5, 12, 150])), (
    numlist(1, Count, Positions), maplist(keyed(Shape, [_, _, _]), Positions, Pairs),
    keysort(Pairs, Up), in_order(<, Up), sort(2, @<, Up, Again), Again == Pairs,
    sort(1, @>=, Pairs, Down), in_order(>, Down),
    pairs_keys(Pairs, Keys), sort(Keys, Set), group_pairs_by_key(Up, Groups), pairs_keys(Groups, Firsts), Set == Firsts
)).
( nth0(-1, [a], _) ; nth1(-1, [a], _) ) gives ok are [].
