:- include(check).

churn(0) :- !.
churn(N) :- length(L, 40), atom_length(a, _), L = [_|_], M is N - 1, churn(M).

leave_alternatives(0) :- !.
leave_alternatives(N) :- ( true ; true ), M is N - 1, leave_alternatives(M).

constant(box(0)).
:- dynamic stored/1.
stored(box(0)).

push(Box, Item) :- arg(1, Box, Items), nb_setarg(1, Box, [Item|Items]).

count_up(0, _) :- !.
count_up(N, Box) :- setarg(1, Box, N), M is N - 1, count_up(M, Box).

T = f(a, b), setarg(2, T, c) gives T are [f(a, c)].
T = [a|b], setarg(2, T, []) gives T are [[a]].
T = f(a), ( setarg(1, T, b) ; true ) gives T are [f(b), f(a)].
T = f(a), ( setarg(1, T, g(b)), ( setarg(1, T, c) ; true ) ; true ) gives T are [f(c), f(g(b)), f(a)].
( setarg(0, f(a), b) ; setarg(2, f(a), b) ) gives ok are [].
setarg(1, a, b) raises type_error(compound, a).
setarg(_, f(a), b) raises instantiation_error.
T = f(0), ( count_up(300000, T) ; true ) gives T are [f(1), f(0)].

% A variable in a term that was ground.
T = g(f(a)), arg(1, T, F), setarg(1, F, X), term_variables(T, Vs), \+ ground(T) gives X-Vs are [A-[A]].
T = g(f(a)), arg(1, T, F), setarg(1, F, X), copy_term(T, C), X = 1 gives C are [g(f(_))].
T = g(f(a)), arg(1, T, F), setarg(1, F, X), unify_with_occurs_check(X, T) gives ok are [].
T = f(a), setarg(1, T, T), cyclic_term(T), copy_term(T, C), C == T gives ok are [ok].

% What is shared, and what is not.
constant(A), setarg(1, A, 1), constant(B) gives A-B are [box(1)-box(0)].
stored(A), nb_setarg(1, A, 1), stored(B) gives A-B are [box(1)-box(0)].
T = f(a), duplicate_term(T, C), setarg(1, C, b) gives T-C are [f(a)-f(b)].
T = f(a), copy_term(T-_, C-_), setarg(1, C, b) gives T are [f(b)].
T = n(0), maplist([X]>>( arg(1, T, A), B is A + X, nb_setarg(1, T, B) ), [1, 2, 3]) gives T are [n(6)].
numlist(1, 200, L), findall(L, true, [C]), setarg(1, C, x), L = [X|_] gives X are [1].
numlist(1, 200, L), findall(L, ( member(X, [a, b]), nb_setarg(1, L, X) ), [[A|_], [B|_]]) gives A-B are [a-b].

% Lasting values survive backtracking and collection.
T = f([]), ( member(X, [1.5, "s", g(Y, Y)]), push(T, X), fail ; churn(100), garbage_collect, churn(100) )
    gives T are [f([g(A, A), "s", 1.5])].
T = f(0), ( between(1, 30000, X), nb_setarg(1, T, g(X, [X, X, X, X, X, X, X, X, X, X])), fail ; T = f(g(N, _)) )
    gives N are [30000].
T = f([]), ( leave_alternatives(50), push(T, a), push(T, b), garbage_collect, push(T, c) -> true ) gives T are [f([c, b, a])].
T = f(a), ( nb_setarg(1, T, g(_)), T = f(g(1)), fail ; true ) gives T are [f(g(_))].
T = f(a), ( numlist(1, 3, L), nb_linkarg(1, T, L), fail ; churn(100) ) gives T are [f([1, 2, 3])].
T = f(a), catch(( nb_setarg(1, T, g(b)), throw(up) ), up, churn(100)) gives T are [f(g(b))].

% A global variable is changed where it is.
nb_setval(v, n(0)), ( nb_getval(v, T), nb_setarg(1, T, s(0)), fail ; nb_getval(v, U) ) gives U are [n(s(0))].
nb_setval(v, n(0)), ( nb_getval(v, T), setarg(1, T, 1), fail ; nb_getval(v, U) ) gives U are [n(0)].
nb_setval(w, 1), nb_delete(w), nb_getval(w, _) raises existence_error(variable, w).
nb_setval(x, unusual), nb_current(Key, unusual) gives Key are [x].
