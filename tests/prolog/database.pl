:- include(check).

:- dynamic p/1, q/2, sign/2, queue/1, gone/1.

sign(X, negative) :- X < 0, !.
sign(X, S) :- ( X =:= 0 -> !, S = zero ; fail ).
sign(_, positive).

fixed(1).
fixed(X) :- fixed(Y), X is Y + 1.

fresh(Items) :- retractall(p(_)), forall(member(Item, Items), assertz(p(Item))).

member(X, [-1, 0, 1]), sign(X, S) gives S are [negative, zero, positive].
assertz(( r(X) :- member(X, [1, 2]), G = !, G )), r(Y) gives Y are [1, 2].
assertz(( s(G) :- G, true )), clause(s(X), Body) gives X-Body are [A-(call(A), true)].
assertz(( t(X) :- ( member(X, [1, 2]) *-> true ; X = 0 ) )), t(Y) gives Y are [1, 2].
fresh([1, 2]), p(X), assertz(p(3)) gives X are [1, 2].
fresh([1, 2, 3]), p(X), ignore(retract(p(2))) gives X are [1, 2, 3].
fresh([1, 2]), retract(p(X)), asserta(p(X)), fail ; p(X) gives X are [2, 1].
fresh([f(1), _, g(2), f(2), 1.5, f(_)]), p(f(2)) gives ok are [ok, ok, ok].
fresh([f(1, 1), f(1, 2), f(A, A)]), retractall(p(f(B, B))), p(X) gives X are [f(1, 2)].
forall(between(1, 100, I), ( J is I mod 10, assertz(q(k([I]), J)) )), ( q(k([42]), X) ; q(k([X]), 7), X < 20 ) gives X are [2, 7, 17].
assertz(queue(0)), between(1, 1000, _), once(retract(queue(N))), M is N + 1, assertz(queue(M)), M = 1000 gives M are [1000].
clause(fixed(X), Body) gives X-Body are [1-true, A-(fixed(B), A is B + 1)].
fresh([1, 2, 3]), retract(p(X)), retractall(p(_)) gives X are [1, 2, 3].
fresh([f(A, g(A, B), B)]), ( p(f(1, X, 2)) ; p(f(X, g(3, Y), Y)) ; p(f(1, g(2, _), _)) ) gives X are [g(1, 2), 3].
assertz(pair(1, 1)), assertz(pair(1, 2)), retractall(pair(A, A)), pair(_, X) gives X are [2].
assertz(named(1)), assertz(named(1, 2)), current_predicate(named/N) gives N are [1, 2].
retract(undefined(_)) gives ok are [].
retractall(declared(_)), declared(_) gives ok are [].
dynamic(late/1), late(_) gives ok are [].
current_predicate(fixed/N), \+ current_predicate(nothing/_) gives N are [1].
holds predicate_property(sign(_, _), dynamic), predicate_property(sign(_, _), number_of_clauses(3)), \+ predicate_property(fixed(_), dynamic).
recordz(k, 1), recordz(k, 2, R), recorda(k, 0), erase(R), recorded(k, X) gives X are [0, 1].

assertz(( foo :- 1 )) raises type_error(callable, 1).
assertz(( 1 :- foo )) raises type_error(callable, 1).
assertz(( _ :- foo )) raises instantiation_error.
assertz(atom(_)) raises permission_error(modify, static_procedure, atom/1).
assertz(( a, b )) raises permission_error(modify, static_procedure, (',')/2).
retract(fixed(1)) raises permission_error(modify, static_procedure, fixed/1).
clause(atom(_), _) raises permission_error(access, private_procedure, atom/1).
assertz(gone(1)), abolish(gone/1), gone(_) raises existence_error(procedure, gone/1).
'$predicate'(p(_), _, _) raises existence_error(procedure, '$predicate'/3).
atom_concat('$', caught, Name), call(Name, 0) raises existence_error(procedure, '$caught'/1).

portray_clause(( a(X, _, 'B') :- b(X), ( c -> d, e ; \+ f ) )) prints 'a(A, _, \'B\') :-\n    b(A),\n    (   c\n    ->  d,\n        e\n    ;   \\+ f\n    ).\n'.
fresh([[1, 2]]), listing(p/1) prints ':- dynamic p/1.\n\np([1, 2]).\n\n'.
portray_clause(( a --> [b], c )), portray_clause(( :- a, b )) prints 'a -->\n    [b],\n    c.\n:- a,\n   b.\n'.

:- dynamic empty/1.
:- discontiguous promised/1.

remember(Time) :- assertz(time(Time)).

holds current_predicate(empty/1), \+ promised(_).
remember(noon), time(X) gives X are [noon].

% A library predicate gives way to one that is made while running, unless others rely on it.
edges([a-[b]], Es), F =.. [edges, x, y], assertz(F), findall(A-B, edges(A, B), L), transpose_ugraph([a-[b], b-[]], G)
    gives Es/L/G are [[a-b]/[x-y]/[a-[], b-[a]]].
F =.. [append, x, y, z], assertz(F) raises permission_error(modify, static_procedure, append/3).

% A reference names one clause among equals, and not the next that takes its place.
assertz(ref(1), A), assertz(ref(2)), assertz(ref(1), B), A \== B, erase(B), findall(X, ref(X), L) gives L are [[1, 2]].
asserta(( rule(X) :- X > 0 ), R), clause(rule(1), _, Found), Found == R, clause(H, B, R), instance(R, T)
    gives H-B-T are [rule(A)-(A > 0)-(rule(C) :- C > 0)].
assertz(gone(1), R), erase(R), assertz(gone(2)), \+ clause(_, _, R), catch(erase(R), error(existence_error(Kind, _), _), true),
    gone(X) gives Kind-X are [db_reference-2].
forall(between(1, 4, N), assertz(walked(N))), forall(( clause(walked(N), true, R), N mod 2 =:= 0 ), erase(R)), walked(X)
    gives X are [1, 3].
assertz(flat(a, 1), R), ( clause(flat(b, _), _, R) ; clause(flat(_, X), true, R) ) gives X are [1].
clause(fixed(_), _, R), erase(R) raises permission_error(modify, static_procedure, fixed/1).
