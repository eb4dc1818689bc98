:- include(check).

:- dynamic stored/2.

wide(18446744073709551616, two_words).
wide(-18446744073709551616, negative).
wide(f(4611686018427387904, [2.5, 340282366920938463463374607431768211456|T]), T).

sign_of(X, S) :- integer(X), X > 0, !, S = plus.
sign_of(X, S) :- integer(X), !, S = minus.
sign_of(_, none).

% Only the last value is live, and a collection must move it whole.
churn(0, X, X) :- !.
churn(N, X, Y) :- Z is X + 1, garbage_collect, M is N - 1, churn(M, Z, Y).

X is 2 ** 64, wide(X, Y) gives Y are [two_words].
X is -(2 ** 64), wide(X, Y) gives Y are [negative].
X is 2 ** 64 + 1, wide(X, _) gives X are [].
wide(f(A, [_, B|end]), T), A =:= 2 ** 62, B =:= 2 ** 128 gives T are [end].
member(E, [2 ** 64, -(2 ** 64), 2.0 ** 64]), X is E, sign_of(X, S) gives S are [plus, minus, none].
X is 2 ** 64, number(X), atomic(X), nonvar(X), ground(X), \+ float(X), \+ atom(X), \+ callable(X) gives ok are [ok].
X is 2 ** 64, functor(X, N, A), X =.. L gives N/A/L are [18446744073709551616/0/[18446744073709551616]].
X is 2 ** 64 - (2 ** 64 - 1), Y is -(2 ** 62), X == 1, Y == -4611686018427387904 gives ok are [ok].
X is 2 ** 200, churn(20, X, Y), Z is Y - X gives Z are [20].

forall(between(1, 100, N), (K is 2 ** 64 + N, assertz(stored(K, N)))), X is 2 ** 64 + 77, stored(X, Y) gives Y are [77].
X is 3 ** 99, assertz((stored(X, Y) :- Y is X mod 1000)), forall(between(1, 300, _), stored(X, 667)), retract((stored(X, _) :- _)) gives ok are [ok].

X is 2 ** 64, between(X, inf, Y), Y > X + 1, ! gives Y are [18446744073709551618].
between(4611686018427387903, 4611686018427387904, X) gives X are [4611686018427387903, 4611686018427387904].
succ(4611686018427387903, X), succ(Y, X), plus(X, X, Z) gives Y-Z are [4611686018427387903-9223372036854775808].
nth_integer_root_and_remainder(3, -1000000000000000000000000000007, R, M) gives R-M are [-10000000000 - -7].
nth_integer_root_and_remainder(2, -4, _, _) raises evaluation_error(undefined).
B is 10 ** 30, X is random(B), X < B, X > 10 ** 15 gives ok are [ok].
X is 10 ** 400 / (3 * 10 ** 399) gives X are [3.3333333333333335].
_ is float(10 ** 400) raises evaluation_error(float_overflow).
_ is truncate(inf) raises evaluation_error(undefined).
_ is 2 ** 64 mod 0 raises evaluation_error(zero_divisor).
_ is msb(-(2 ** 64)) raises domain_error(not_less_than_one, -18446744073709551616).
X is 1 ** (2 ** 64) + -1 ** (2 ** 64 + 1) + (0 << 2 ** 64) + (-5 >> 2 ** 64) gives X are [-1].

% Each of these integers is nearest to the float beside it.
msort([18446744073709551617, 1.8446744073709552e19, 18446744073709551615, 18446744073709551616], L) gives L are [[18446744073709551615, 1.8446744073709552e19, 18446744073709551616, 18446744073709551617]].
X is 10 ** 400, X < inf, X > 1.0e308, -X > -inf, X =\= nan gives ok are [ok].

atom_number('0x1_0000_0000_0000_0000', A), number_codes(B, "-18446744073709551616"), atom_length(B, C) gives [A, B, C] are [[18446744073709551616, -18446744073709551616, 21]].
X is 2 ** 64, term_to_atom(1 - X - -18446744073709551616, A) gives A are ['1-18446744073709551616- -18446744073709551616'].
X is 10 ** 21 - 1, format(atom(A), '~d ~2d ~D ~16r ~1f ~2e ~g', [X, X, X, X, X, X, X]) gives A are ['999999999999999999999 9999999999999999999.99 999,999,999,999,999,999,999 3635c9adc5de9fffff 999999999999999999999.0 1.00e+21 1e+21'].
arg(18446744073709551616, f(a), _) ; atom_length(a, 18446744073709551616) gives ok are [].
char_code(_, 18446744073709551616) raises representation_error(character_code).
numbervars(f(X), 18446744073709551616, E) gives X-E are ['$VAR'(18446744073709551616)-18446744073709551617].
