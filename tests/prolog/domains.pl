:- include(check).
:- use_module(library(clpfd)).

factorial(0, 1).
factorial(N, F) :- N #> 0, M #= N - 1, F #= N * G, factorial(M, G).

% These are compiled with a case for integers.
next(X, Y) :- Y #= X + 1.
ratio(X, Y, Z) :- X // Y #= Z.
below(X, Y) :- #X #< 2 * Y.

order(Options, Answers) :-
    X in -3..2, Y in 0 \/ 2 \/ 5, Z in 1..4,
    findall([X, Y, Z], limit(7, labeling(Options, [X, Y, Z])), Answers).

pending(Term, Copy-Goals) :- copy_term(Term, Copy, Qualified), maplist(arg(2), Qualified, Goals).

next(1, Y), next(X, 5), next(2, 3), \+ next(2, 4), next(1 + 1, Z), next(3, W * 2) gives [Y, X, Z, W] are [[2, 4, 3, 2]].
next(1, a) raises domain_error(clpfd_expression, a).
next(1.0, _) raises domain_error(clpfd_expression, 1.0).
holds ratio(7, 2, 3), ratio(-7, 2, -3), \+ ratio(1, 0, _), below(1, 1), \+ below(2, 1).
below(1 + 1, 3) raises type_error(integer, 1 + 1).
Y in 0..2, member(X, [1, 2]), next(X, Y) gives X are [1].

% Large integers.
factorial(25, F) gives F are [15511210043330985984000000].
once(factorial(N, 15511210043330985984000000)) gives N are [25].
X * X #= 10^40, X #< 0 gives X are [-100000000000000000000].
X #> 2^70, X #< 2^70 + 3, label([X]), Y is X - 2^70 gives Y are [1, 2].
2^N #= 2^200 gives N are [200].
holds Big is 2^64, all_different([X, Y]), X = Big, \+ Y = Big.

% Unbounded domains.
holds X #> Y, Y #> X, X #> 0.
holds X #> Y * Y, Y #> X, X #> 1.
holds \+ ( X #> Y, Y #> X, X #> 0, X #< 1000 ).
X #\= 3, X #> 0, fd_dom(X, D), fd_size(X, S), fd_inf(X, I), fd_sup(X, U) gives [D, S, I, U] are [[1..2 \/ 4..sup, sup, 1, sup]].
holds fd_dom(X, inf..sup), \+ fd_var(X), fd_dom(3, 3..3), X #> Y, X #\= _, fd_degree(X, 2), fd_var(Y).

% What propagation finds without a search.
X in 1 \/ 5 \/ 9, X + Y #= 10, Z #= 2 * X, fd_dom(Y, D), fd_dom(Z, E) gives D-E are [(1 \/ 5 \/ 9)-(2 \/ 10 \/ 18)].
[X, Y] ins 1..2, Z in 1..3, all_distinct([X, Y, Z]) gives Z are [3].
[X, Y] ins 1..2, all_distinct([X, Y, Z]), fd_dom(Z, D) gives D are [inf..0 \/ 3..sup].
X + Y #= 10, X = Y gives X are [5].
holds \+ ( X #\= Y, X = Y ), \+ ( X #< Y, X = Y ), \+ 2 * X + 4 * Y #= 7, X #= Y, X == Y.
X in 1..100, X #\= 50, X #> 49, X #< 52 gives X are [51].
B #<==> _ // Y #= 1, Y = 0 gives B are [0].
zcompare(Order, X, Y), X in 1..2, Y in 3..4 gives Order are [<].
X in 1..3, freeze(X, write(got(X))), X #> 2, write(!) prints 'got(3)!'.
X in 1..3, dif(X, 2), label([X]) gives X are [1, 3].

% The order of the answers is SWI-Prolog's.
order([min], L) gives L are [[[-3, 0, 1], [-3, 0, 2], [-3, 0, 3], [-3, 0, 4], [-3, 2, 1], [-3, 5, 1], [-3, 2, 2]]].
order([min, enum], L) gives L are [[[-3, 0, 1], [-3, 0, 2], [-3, 0, 3], [-3, 0, 4], [-3, 2, 1], [-3, 2, 2], [-3, 2, 3]]].
order([ff, bisect, down], L) gives L are [[[2, 5, 4], [1, 5, 4], [0, 5, 4], [-1, 5, 4], [-2, 5, 4], [-3, 5, 4], [2, 5, 3]]].
[X, Y] ins 0..1, labeling([max(X + Y), min(X)], [X, Y]) gives X-Y are [1-1, 0-1, 1-0, 0-0].
X in 1..5, findall(X, labeling([random_value(7), random_variable(7)], [X]), L), msort(L, S) gives S are [[1, 2, 3, 4, 5]].

X in 1..9, X #< Y, pending(X-Y, P) gives P are [(A-B)-[A in 1..9, A #< B, B in 2..sup]].
X #= 3 #<==> B, pending(X-B, P) gives P are [(V-W)-[V #= 3 #<==> W, W in 0..1]].

list_to_fdset([5, 1, 2], S), fdset_complement(S, C), fdset_size(S, N), fdset_parts(S, 1, 2, R), fdset_to_list(R, L)
    gives [C, N, L] are [[inf..0 \/ 3..4 \/ 6..sup, 3, [5]]].
transpose([[1, 2, 3], [4, 5, 6]], T) gives T are [[[1, 4], [2, 5], [3, 6]]].

_ in a raises domain_error(clpfd_domain, a).
_ in 1.._ raises instantiation_error.
[a] ins 1..2 raises type_error(integer, a).
foo #<==> _ raises domain_error(clpfd_reifiable_expression, foo).
sum([_], foo, 1) raises domain_error(scalar_product_relation, foo).
labeling([foo], []) raises domain_error(labeling_option, foo).
labeling([ff, min], []) raises domain_error(consistent_labeling_options, [ff, min]).
[X, Y] ins 1..3, labeling([max(Y)], [X]) raises instantiation_error.
holds E = E + 1, catch(( _ #= E, fail ), error(type_error(acyclic_term, _), _), true).
holds E = abs(E), catch(( _ #= E, fail ), error(type_error(acyclic_term, _), _), true).
holds F = (#\ F), catch(( F, fail ), error(type_error(acyclic_term, _), _), true).
