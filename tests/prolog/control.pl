:- include(check).

countdown(0) :- !.
countdown(N) :- catch(true, _, true), M is N - 1, countdown(M).

digits([D|Ds]) --> [D], { code_type(D, digit) }, ( digits(Ds) -> [] ; { Ds = [] } ).
item(X) --> [X].
bit(X) --> [0], { X = 0 } | [1], { fail | X = 1 }.

catch(( member(X, [1, 2]), X > 1, throw(found(X)) ), found(Y), true) gives Y are [2].
catch(( catch(member(X, [1, 2]), _, X = inner), throw(late) ), late, X = outer) gives X are [outer].
catch(( catch(member(X, [1, 2]), again, X = inner) ), _, true), X > 1 gives X are [2].
catch(findall(X, ( member(X, [1, 2]), findall(_, throw(up), _) ), _), up, true), findall(Y, member(Y, [3]), L) gives L are [[3]].
holds countdown(10000).
throw(_) raises instantiation_error.
atom_length(_, _) raises instantiation_error.
catch(atom_length(_, _), error(_, context(Culprit, _)), true), \+ \+ sub_term(atom_length/2, Culprit) gives ok are [ok].
catch(setup_call_cleanup(write(a), throw(x), write(b)), x, write(c)) prints abc.
\+ call_cleanup(fail, write(b)) prints b.

between(1, inf, X), X > 2, ! gives X are [3].
between(1, 3, 3) gives ok are [ok].
between(1, a, _) raises type_error(integer, a).
succ(X, 4), succ(4, Y), plus(1, Z, 3) gives X-Y-Z are [3-5-2].
succ(_, 0) gives ok are [].
succ(a, _) raises type_error(integer, a).
must_be(positive_integer, 0) raises type_error(positive_integer, 0).
must_be(list, [a|_]) raises instantiation_error.

findall(X-Y, member(X, [1, Y]), L, [end]) gives L are [[1-_, A-A, end]].
bagof(X, member(X-Y, [1-A, 2-B, 3-A]), L), ( Y == A -> W = a ; Y == B, W = b ) gives W-L are [a-[1, 3], b-[2]].
bagof(X, ( member(X, [1, 2]), functor(Y, f, 1) ), L) gives Y-L are [f(_)-[1, 2]].
setof(K-Vs, setof(V, W^member(K-V-W, [b-2-x, a-1-y, b-1-z]), Vs), L) gives L are [[a-[1], b-[1, 2]]].
bagof(_, _, _) raises instantiation_error.
member(O, [count, sum(X), max(X), min(X, w(X)), bag(X), set(X)]), aggregate_all(O, member(X, [3, 1, 3]), R) gives R
    are [3, 7, 3, min(1, w(1)), [3, 1, 3], [1, 3]].
aggregate_all(max(X), member(X, []), _) gives ok are [].
aggregate(sum(V), member(K-V, [a-1, b-2, a-3]), Sum) gives K-Sum are [a-4, b-2].
limit(2, ( between(1, inf, X), findall(Y, between(1, X, Y), L) )) gives L are [[1], [1, 2]].
call_nth(member(X, [a, b]), N) gives N-X are [1-a, 2-b].

nb_setval(v, f(_)), nb_getval(v, X) gives X are [f(_)].
nb_setval(v, 0), ( b_setval(v, 1), b_getval(v, X) ; b_getval(v, X) ) gives X are [1, 0].
nb_setval(v, 0), ( between(1, 3, _), nb_getval(v, N), M is N + 1, nb_setval(v, M), fail ; nb_getval(v, X) ) gives X are [3].
nb_getval(never_set, _) raises existence_error(variable, never_set).
flag(f, A, A + 2), flag(f, B, B), gensym(g, G), gensym(g, H) gives [A, B, G, H] are [[0, 2, g1, g2]].

phrase(digits(Ds), "12a", Rest) gives Ds-Rest are ["12"-"a"].
G = ( item(X), \+ [c], ( [b] -> { Y = yes } ; { Y = no } ), call(item, Z) ), phrase(G, [a, b, c]) gives X-Y-Z are [a-yes-c].
phrase(item(_), foo) raises type_error(list, foo).
maplist([X, Y]>>( Y is 2 * X ), [1, 2], L), foldl([X, A, B]>>( B is A + X ), L, 0, S) gives L-S are [[2, 4]-6].
expand_term(( g, [y] --> [x] | item(z) ), Clause), assertz(Clause), phrase(g, [z], Rest) gives Rest are [[y]].
bit(X, L, []) gives X-L are [0-[0], 1-[1]].
holds forall(between(1, 50, _), ( random_between(1, 3, X), between(1, 3, X), random(F), F > 0, F < 1 )).
holds set_random(seed(7)), A is random(1000000), set_random(seed(7)), A =:= random(1000000).
holds statistics(runtime, [A, _]), integer(A), statistics(cputime, B), float(B), statistics(inferences, C), C > 0.

foreach(member(K, [1, 2]), nth1(K, L, K)), length(L, 2), ! gives L are [[1, 2]].
time(member(X, [1, 2])) gives X are [1, 2].
distinct(X, member(X-Y, [a-1, b-2, a-3, f(_)-4, f(_)-5, 1-6, 1.0-7, '1'-8])) gives Y are [1, 2, 4, 6, 7, 8].
limit(2, distinct(( between(1, inf, N), X is N // 3, distinct(member(Y, [a, a])) ))) gives X-Y are [0-a, 0-a].
limit(2, offset(1, order_by([desc(K), asc(V)], member(K-V, [a-1, b-3, c-0, b-2])))) gives V are [2, 3].
aggregate_all(r(count, max(X), bag(X)), member(X, [1, 3, 1]), R) gives R are [r(3, 3, [1, 3, 1])].
aggregate_all(count, X, member(X, [1, 3, 1]), N) gives N are [2].
aggregate_all(mean(_), true, _) raises domain_error(aggregate, mean(_)).
holds dif(f(_, a), f(_, b)), \+ dif(X, X), freeze(a, true).
holds must_be(chars, [a]), must_be(text, "a"), must_be(pair, a-_), \+ is_of_type(codes, [a]).
holds nb_setval(w, 1), nb_current(w, 1), \+ nb_current(never_set, _).
holds debug(t), debugging(t), nodebug(t), \+ debugging(t), debug(t, '~w', []).
holds randseq(5, 5, L), msort(L, [1, 2, 3, 4, 5]), randset(2, 9, [A, B]), A < B, random_select(a, [a], []).
current_op(1201, _, _) raises domain_error(operator_priority, 1201).

phrase(( string_without([;], A), remainder(B) ), [a, ;, b]) gives A-B are [[a]-[;, b]].
phrase(( blanks, integer(A), ",", whites, number(B), " ", float(C), string_without(";", D), ";", remainder(E) ),
    "\n -12,  1.5e2 3.x;y") gives [A, B, C, D, E] are [[-12, 150.0, 3.0, ".x", "y"]].
phrase(( string(A), "b", nonblanks(B), blanks_to_nl, eos ), "abcb \n") gives A-B are ["a"-"cb", "abc"-""].
phrase(( integer(12), " ", number(1.5) ), Codes) gives Codes are ["12 1.5"].
phrase([a|b], _) raises type_error(list, [a|b]).
sleep(1) raises permission_error(sleep, seconds, 1).
