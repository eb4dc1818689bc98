:- include(check).

graph([a-[c], b-[c, d], c-[], d-[e], e-[], f-[]]).
tree(T) :- list_to_rbtree([c-3, a-1, e-5, b-2], T).
double(X, Y) :- Y is 2 * X.
add_value(_-V, A, B) :- B is A + V.
fill(Table, N) :- M is N * N, ht_put(Table, k(N), M).

vertices_edges_to_ugraph([a], [b-d, b-c, b-c], G) gives G are [[a-[], b-[c, d], c-[], d-[]]].
graph(G), vertices(G, Vs), edges(G, Es), neighbours(b, G, Ns) gives Vs/Es/Ns are [[a, b, c, d, e, f]/[a-c, b-c, b-d, d-e]/[c, d]].
graph(G), top_sort(G, Order) gives Order are [[a, b, d, e, c, f]].
top_sort([a-[b], b-[a]], _) gives ok are [].
graph(G), reachable(b, G, Vs) gives Vs are [[b, c, d, e]].
transitive_closure([a-[b], b-[c], c-[b], d-[]], G) gives G are [[a-[b, c], b-[b, c], c-[b, c], d-[]]].
transpose_ugraph([a-[b], b-[], c-[b]], G) gives G are [[a-[], b-[a, c], c-[]]].
complement([a-[b], b-[], c-[c]], G) gives G are [[a-[c], b-[a, c], c-[a, b]]].
compose([a-[b], b-[c]], [b-[d], c-[a]], G) gives G are [[a-[d], b-[a], c-[]]].
add_edges([a-[b], b-[]], [a-c], G), add_vertices(G, [d, a], H) gives H are [[a-[b, c], b-[], c-[], d-[]]].
del_edges([a-[b, c], b-[c], c-[]], [a-b, x-y], G), del_vertices(G, [b], H) gives G/H are [[a-[c], b-[c], c-[]]/[a-[c], c-[]]].
connect_ugraph([1-[], 2-[]], S, G) gives S/G are [0/[0-[1, 2], 1-[], 2-[]]].

tree(T), rb_in(K, V, T) gives K-V are [a-1, b-2, c-3, e-5].
tree(T), rb_lookup(c, V, T), rb_size(T, N), rb_min(T, Min, _), rb_max(T, Max, _) gives [V, N, Min, Max] are [[3, 4, a, e]].
tree(T), member(K, [a, c, d, e]), rb_next(T, K, Next, _) gives K-Next are [a-b, c-e].
tree(T), member(K, [a, c, e]), rb_previous(T, K, Previous, _) gives K-Previous are [c-b, e-c].
tree(T), ( rb_insert_new(T, a, 0, _) ; rb_update(T, d, 0, _) ; rb_delete(T, d, _) ) gives ok are [].
tree(T), rb_insert(T, a, 0, U), rb_delete(U, c, V), rb_apply(V, e, double, W), rb_del_min(W, _, _, X), rb_visit(X, L)
    gives L are [[b-2, e-10]].
tree(T), rb_map(T, double, U), rb_partial_map(U, [a], double, V), rb_fold(add_value, V, 0, Sum) gives Sum are [24].

empty_nb_set(S), ( between(1, 300, N), M is N mod 100, add_nb_set(f(M), S), fail ; size_nb_set(S, Size) ) gives Size are [100].
empty_nb_set(S), member(K, [b, f(_), b, f(_)]), add_nb_set(K, S, New) gives New are [true, true, false, false].
empty_nb_set(S), add_nb_set(b, S), add_nb_set(a, S), \+ add_nb_set(c, S, false), gen_nb_set(S, K) gives K are [a, b].

ht_new(H), numlist(1, 100, Ns), maplist(fill(H), Ns), ht_get(H, k(12), V), ht_size(H, N) gives V-N are [144-100].
ht_new(H), ht_put(H, a, 1), ( ht_put(H, a, 2), ht_put(H, b, 3) ; ht_del(H, a, _) ; true ), ht_pairs(H, L)
    gives L are [[a-2, b-3], [], [a-1]].
holds atom_concat(fre, sh, A), term_hash(f(A, 1.5), H), term_hash(f(fresh, 1.5), H), \+ term_hash(f(fresh, 2.5), H).
term_hash(f(_), H), term_hash(f(g(_)), 2, 1, Low) gives H-Low are [_-0].

ord_intersection([[a, b, c], [b, c], [a, c]], S), ord_intersection([a, b], [b, c], I, D) gives S/I/D are [[c]/[b]/[c]].
list_to_heap([2-b, 1-a, 3-c], H), delete_from_heap(H, P, b, G), min_of_heap(G, _, X, _, Y) gives P-X-Y are [2-a-c].
select_option(a(X), [b(1), a = 2], L), select_option(c(Y), L, M, 0) gives X-Y-M are [2-0-[b(1)]].
merge_options([b(1), a(1)], [a(2), c(3)], L) gives L are [[a(1), b(1), c(3)]].
option(a(2), [a(1), a(2)]) gives ok are [].
findnsols(2, X, member(X, [1, 2, 3, 4]), L) gives L are [[1, 2], [3, 4]].
findnsols(2, X, ( between(1, 5, X), X < 4 ), L) gives L are [[1, 2], [3]].
group_by(K, V, member(K-V-_, [b-1-x, a-2-y, b-3-z]), L) gives K-L are [a-[2], b-[1, 3]].
aggregate(count, K, member(K-V, [a-1, a-1, b-1, a-2]), N) gives V-N are [1-2, 2-1].
scanl([A, B, S, T]>>( T is S + A * B ), [1, 2], [3, 4], 0, L) gives L are [[0, 3, 11]].

occurrences_of_term(f(_), g(f(a), f(b)), M), occurrences_of_var(X, g(X, _, [X]), N) gives M-N are [2-2].
holds contains_var(X, f(g(X))), free_of_var(X, f(_)), free_of_term(b, f(a)), \+ free_of_term(b, f(_)).
sub_term_shared_variables(f(X, Y), g(f(X, Y), X), L) gives X-L are [A-[A]].
mapsubterms([a, b]>>true, f(a, _, [g(a)]), T), mapargs([X, s(X)]>>true, f(a, b), U) gives T-U are [f(b, _, [g(b)])-f(s(a), s(b))].
term_subsumer(f(a, b, a), f(c, b, c), T) gives T are [f(A, b, A)].
varnumbers(f('$VAR'(0), '$VAR'(2), '$VAR'(0)), T), max_var_number(f('$VAR'(3)), 0, N) gives T-N are [f(A, _, A)-3].
varnumbers_names(f('$VAR'('X'), '$VAR'('X')), T, L) gives T-L are [f(A, A)-['X' = A]].
T = f(_, X, X), numbervars(T, 0, N, [singletons(true)]), print(T-N) prints 'f(_,A,A)-1'.
holds T = f(a), duplicate_term(T, C), same_term(T, T), \+ same_term(T, C), same_term(1.5, 1.5).
