% Terms with shared parts, which unfold to 2^60 leaves, and terms with cycles.

:- include(check).

twin(0, T, T) :- !.
twin(N, T, R) :- M is N - 1, twin(M, p(T, T), R).

ring(N, L) :- numlist(1, N, Items), append(Items, L, L).

fault_of(Goal, Kind) :- catch(Goal, error(Fault, _), true), nonvar(Fault), arg(1, Fault, Kind).

holds twin(60, z, A), twin(60, z, B), A = B, A == B, compare(=, A, B), A =@= B.
holds twin(60, X, A), twin(60, z, B), A \== B, A @< B, unify_with_occurs_check(A, B), X == z.
holds twin(60, z, A), twin(60, z, B), f(A, 1) \= f(B, 2), f(A, 1) @< f(B, 2), sort([A, B, A], [_]).
holds twin(60, X, A), unify_with_occurs_check(_, A), \+ unify_with_occurs_check(X, A).
holds twin(60, X, A), \+ unify_with_occurs_check(Y, f(A, Y)), term_variables(A, [Z]), Z == X, acyclic_term(A).
holds twin(60, X, A), copy_term(A, B), term_variables(B, [Y]), X \== Y, A =@= B.
holds twin(60, _, A), findall(A, member(_, [1, 2]), [B, C]), A =@= B, B =@= C, B \== C.
holds twin(60, _, A), catch(throw(A), B, true), A =@= B.
holds twin(60, z, A), nb_setval(k, A), nb_getval(k, B), A == B, ground(B).
holds twin(60, z, A), assertz(kept(A)), retract(kept(B)), A == B.
holds functor(F, f, 5000), length(L, 5000), maplist(=(F), L), findall(L, true, [M]), L =@= M.

% A ground part is shared with the copy, and is no longer ground after backtracking.
holds numlist(1, 10000, L), length(Copies, 1000), maplist(copy_term(f(_, L)), Copies), last(Copies, f(_, L)).
holds T = f(g(X), _), \+ \+ (X = 1, copy_term(T, f(g(1), _))), copy_term(T, f(g(Y), _)), var(Y), X \== Y.

holds A = [x|A], B = [x, x|B], A == B, A = B, compare(=, A, B).
holds A = f(A, X), B = f(f(B, 1), 1), A \== B, A = B, X == 1.
holds A = f(A, 1), B = f(B, 2), A \= B, A @< B, B @> A.
holds ring(1009, A), ring(1009, B), A == B, ring(1013, C), A \= C.
holds length(L, 1009), maplist(=(x), L), append(L, A, A), append([x, x|L], B, B), A == B.
holds A = f(A, X), copy_term(A, B), B = f(C, Y), B == C, X \== Y, cyclic_term(B).
holds ring(5000, A), findall(A, true, [B]), A == B, cyclic_term(B), catch(throw(A), C, true), A == C.
holds A = g(A), ground(A), nb_setval(k, A), nb_getval(k, B), A == B, unify_with_occurs_check(_, A).

holds L = [a|L], forall(member(G, [length(L, _), msort(L, _), atom_chars(_, L), _ =.. L]), fault_of(G, list)).
holds X = f(X), fault_of(assertz(kept(X)), acyclic_term).
holds X = (true, X), fault_of(assertz((kept :- X)), acyclic_term).
holds X = (true, X), fault_of(X, acyclic_term).
holds X = X + 1, fault_of(_ is X, acyclic_term).

% A hundred copies of these lists would pass the memory limit.
holds numlist(1, 5000, L), findall(N-L, between(1, 100, N), All), last(All, 100-L).
holds numlist(1, 5000, L), findall(f(L, g(N)), (between(1, 100, N), garbage_collect), [f(L, g(1))|_]).
holds numlist(1, 1000, L), findall(Tail, append(_, Tail, L), Tails), nth0(998, Tails, [999, 1000]).

% What the goal binds or builds is copied, however old and large the term around it.
holds numlist(1, 200, L), append(L, [X], M), findall(M, member(X, [a, b]), [A, B]), last(A, a), last(B, b).
holds numlist(1, 200, L), append(L, [X], M), findall(M, (member(X, [a, b]), copy_term(M, _)), [A, _]), last(A, a).
holds numlist(1, 200, L), append(L, [_], M), findall(M, member(_, [a, b]), [A, B]), A \== B, A \== M.
holds findall(L, (member(N, [200, 300]), numlist(1, N, L)), [A, B]), length(A, 200), length(B, 300).

% A findall that a throw ends leaves nothing behind for the collector to follow.
holds numlist(1, 200, K),
    findall(K, (
        between(1, 3, _),
        catch((numlist(1, 200, L), findall(L, (true ; throw(out)), _)), out, true),
        length(_, 999), garbage_collect
    ), [K, K, K]).

holds numlist(1, 5000, L), nb_setval(big, L), length(Reads, 100), maplist(nb_getval(big), Reads), last(Reads, L).
holds numlist(1, 100, L), nb_setval(big, L),
    forall(between(1, 5, N), (nb_getval(big, M), length(_, 300), (N = 3 -> garbage_collect ; true), M == L)),
    nb_setval(big, [0|L]), nb_getval(big, [0|L]).
holds length(L, 100), nb_setval(open, L), nb_getval(open, A), nb_getval(open, B), nb_getval(open, C), A \== B, B \== C.

holds numlist(1, 100, Ns), maplist([N, K]>>(atom_concat(k, N, K), b_setval(K, N)), Ns, Ks),
    \+ \+ (b_setval(k70, other), b_getval(k70, other)), maplist(b_getval, Ks, Ns).
holds \+ \+ b_setval(gone, 1), \+ nb_current(gone, _).
holds b_setval(both, 1), nb_setval(both, 2), b_getval(both, 2), b_setval(both, 3), nb_getval(both, 3).
