:- include(check).

:- dynamic stored/1, late/1.

% A domain of atoms, as an attribute of the program's own.
among(X, Atoms) :- put_attr(Y, user, Atoms), X = Y.

attr_unify_hook(Atoms, Other) :-
    (   get_attr(Other, user, More) -> intersection(Atoms, More, Both), Both \== [], put_attr(Other, user, Both)
    ;   var(Other) -> put_attr(Other, user, Atoms)
    ;   memberchk(Other, Atoms)
    ).

attribute_goals(X) --> { get_attr(X, user, Atoms) }, [among(X, Atoms)].

first(a) :- !.
first(b).

sign(X, Sign) :- X = 1, !, Sign = one.
sign(_, other).

count_down(0, _) :- !.
count_down(N, X) :- freeze(X, count_down(M, _)), M is N - 1, X = go.

put_attr(X, m, 1), put_attr(X, n, 2), put_attr(X, m, 3), get_attrs(X, As) gives As are [att(m, 3, att(n, 2, []))].
put_attr(X, m, 1), ( put_attr(X, m, 2), fail ; get_attr(X, m, V) ) gives V are [1].
holds put_attr(X, m, 1), attvar(X), var(X), del_attr(X, m), \+ attvar(X), \+ get_attr(X, m, _), X = 1.
holds del_attr(a, m), \+ get_attr(a, m, _), \+ attvar(_).
put_attr(a, m, 1) raises uninstantiation_error(a).
put_attr(_, _, 1) raises instantiation_error.
holds put_attr(X, m, f(Y)), put_attr(Y, m, X), term_attvars(g(_, X), Found), Found == [X, Y].
among(X, [a, b, c]), among(Y, [b, c, d]), X = Y, member(X, [a, b, c, d]) gives X are [b, c].
among(X, [a]), copy_term(X, Y, Goals), \+ attvar(Y) gives Y-Goals are [Z-[among(Z, [a])]].

% Goals wake before the next goal or cut.
dif(X, a), first(X) gives X are [b].
dif(X, 1), sign(X, Sign) gives Sign are [other].
dif(X, a), ( X = a -> R = equal ; R = apart ) gives R are [apart].
holds dif(X, a), X \= a, \+ X = a.
freeze(X, member(Y, [1, 2, 3])), X = a, Y > 1 gives Y are [2, 3].
freeze(X, write(x)), freeze(Y, write(y)), f(Y, X) = f(1, 2), write(z) prints yxz.
freeze(X, write(woken)), X is 1 + 1, write(X) prints woken2.
freeze(X, write(woken)), atom_length(abc, X), write(X) prints woken3.
dif(X, 2), between(1, 3, X) gives X are [1, 3].
assertz(stored(1)), assertz(stored(2)), dif(X, 1), ( stored(X) ; clause(stored(X), true) ) gives X are [2, 2].
catch(( freeze(X, throw(up)), X = 1 ), up, true), var(X) gives ok are [ok].
holds count_down(10000, _).

dif(f(X, Y), f(Y, X)), member(X-Y, [1-1, 1-2]) gives X-Y are [1-2].
holds dif([A, B], [C, D]), B = D, \+ A = C, A = 1, C = 2.
holds X = f(X), dif(X, Y), \+ Y = f(Y).
dif(f(X, Y), f(1, 2)), X = 1, copy_term(Y, Z, Goals) gives Z-Goals are [V-[dif(V, 2)]].
dif(f(X, Y), f(1, 2)), Y = 3, copy_term(X, _, Goals) gives Goals are [[]].
when(ground(f(X, Y)), write(now)), X = g(Z), write(a), Y = 1, write(b), Z = 2 prints abnow.
when(( nonvar(X) ; nonvar(Y) ), write(once)), X = 1, Y = 2 prints once.
when(?=(X, Y), write(same)), write(a), X = Y prints asame.
when(_, true) raises instantiation_error.
when(( nonvar(_), odd ), true) raises domain_error(when_condition, odd).
holds freeze(X, p(Y)), frozen(X, Goal), Goal == freeze(X, user:p(Y)), frozen(Y, true).
holds dif(X, a), \+ ?=(X, a), X =@= _, unifiable(f(X, Y), f(a, b), Bindings), Bindings == [Y = b, X = a].

% Copies keep attributes, and clauses do not.
holds dif(X, Y), copy_term(X-Y, A-B), \+ A = B, A = X, copy_term_nat(X-Y, C-C).
holds findall(X-Y, dif(X, Y), [A-B]), \+ A = B.
holds catch(( dif(X, a), throw(ball(X)) ), ball(Y), true), \+ Y = a.
holds dif(X, a), nb_setval(kept, X), nb_getval(kept, Y), \+ Y = a.
holds dif(X, a), assertz(late(X)), late(a).
