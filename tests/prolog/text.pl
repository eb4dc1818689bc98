:- include(check).

atom_length('été', N), upcase_atom('été', U), atom_chars(X, ['1']), char_code(C, 955) gives [N, U, X, C] are [[3, 'ÉTÉ', '1', 'λ']].
atom_number('0x1A', A), \+ atom_number('1x', _), number_codes(B, " 2.5"), name(C, "12"), name(D, "a1") gives [A, B, C, D] are [[26, 2.5, 12, a1]].
number_codes(_, "1x") raises syntax_error(illegal_number).
atom_chars(_, [a|_]) raises instantiation_error.
atomic_list_concat([a, 1, 2.5], X), atomic_list_concat([a, b], ', ', Y), atomic_list_concat(L, -, 'a--b') gives [X, Y, L] are [['a12.5', 'a, b', [a, '', b]]].
atom_concat(a, X, ab) ; atom_concat(1, 2, X) ; atom_concat(b, X, ab) gives X are [b, '12'].
atom_concat(_, a, _) raises instantiation_error.
sub_atom('éaaa', B, _, A, aa) gives B-A are [1-1, 2-0].
sub_atom('aéb', B, 2, _, S) gives B-S are [0-'aé', 1-'éb'].
sub_atom(abc, 2, 5, _, _) gives ok are [].
split_string("a,,b  c", ", ", " ", Parts), maplist(atom_string, Atoms, Parts) gives Atoms are [[a, '', b, c]].
string_concat(a, 1, S), string(S), string_length(S, N), string_chars(S, Cs), string_code(1, S, C) gives [N, Cs, C] are [[2, [a, '1'], 97]].
normalize_space(atom(X), ' a \n b ') gives X are ['a b'].
char_type('7', digit(W)), char_type(U, upper(a)), code_type(0'a, lower(C)), char_type(' ', space) gives [W, U, C] are [[7, 'A', 65]].

term_to_atom(T, 'f(X, Y, X, "a")') gives T are [f(A, _, A, [97])].
term_to_atom(1 - 'A', X) gives X are ['1-\'A\''].
atom_to_term('X + Y', T, Bindings) gives T-Bindings are [(A + B)-['X' = A, 'Y' = B]].
holds catch(( term_to_atom(_, 'f(a'), fail ), error(syntax_error(_), _), true).
op(700, xfx, ===>), term_to_atom(T, 'a ===> b'), writeq(T), op(0, xfx, ===>), writeq(T) prints 'a===>b===>(a,b)'.
op(1201, xfx, a) raises domain_error(operator_priority, 1201).
op(200, xfx, ',') raises permission_error(modify, operator, ',').
current_op(P, T, -) gives P-T are [200-fy, 500-yfx].

write_canonical(f(X, _, X, 'a b', [1 + 2])) prints 'f(A,_,A,\'a b\',[+(1,2)])'.
write_term(f(X, 'A', '$VAR'(1), [1, 2]), [quoted(true), variable_names(['X' = X]), spacing(next_argument)]) prints 'f(X, \'A\', \'$VAR\'(1), [1, 2])'.
print('$VAR'(1) - 'A'), tab(1 + 1), put_char(x), writeln(y) prints 'B-\'A\'  xy\n'.
with_output_to(codes(C), ( write(a), current_output(S), write(S, b) )), format(atom(A), '~s!', [C]) gives A are ['ab!'].
format('~e ~4g ~g ~0f ~1f', [1.5, 2.5, 1.0e20, 2.4, 3]) prints '1.500000e+00 2.5 1e+20 2 3.0'.
format('~2d ~D ~2D ~d ~8r ~16R', [5, 1234567, -1234567, 0, 64, 255]) prints '0.05 1,234,567 -12,345.67 0 100 FF'.
format('~a~t~6|~w~t~5+~t~w~5+~`-t~20|~n~t~a~t~7|x', [a, b, c, mid]) prints 'a     b        c----\n  mid  x'.
write(ab), format('~t~w~6|~N~N~*c~i~c~2n', [c, 2, 0'x, skipped, 0'y]) prints 'ab   c\nxxy\n\n'.
format('~w', hello) prints hello.
format('~w', []) raises format('not enough arguments').
write(nowhere, a) raises existence_error(stream, nowhere).
get_char(user_output, _) raises permission_error(input, stream, user_output).

sub_atom('aé', B, L, A, S) gives [B, L, A, S] are [[0, 0, 2, ''], [0, 1, 1, a], [0, 2, 0, 'aé'], [1, 0, 1, ''], [1, 1, 0, 'é'], [2, 0, 0, '']].
sub_atom(abc, B, _, 1, S) gives B-S are [0-ab, 1-b, 2-''].
sub_atom(abab, B, _, 0, ab) ; sub_atom(abab, 1, _, B, ab) ; sub_atom(ab, B, 1, _, ab) ; sub_atom(a, B, _, _, '') gives B are [2, 0, 1].
sub_atom(abc, N, N, N, S) gives N-S are [1-b].
sub_atom(abc, 4611686018427387903, 4611686018427387903, _, _) gives ok are [].
sub_atom(abc, -1, _, _, _) raises domain_error(not_less_than_zero, -1).
sub_atom(abc, a, _, _, _) raises type_error(integer, a).
atom_concat(X, Y, ab) gives X+Y are [''+ab, a+b, ab+''].
holds atom_string(abc, "abc"), string_upper(abc, "ABC"), string_concat("a", X, "ab"), string_code(1, X, 0'b).
char_code(a, b) raises type_error(integer, b).
char_type(A, to_lower('A')), code_type(B, to_upper(0'a)), char_type(a, to_lower(C)) gives [A, B, C] are [[a, 65, 'A']].
holds \+ code_type(-1, space), code_type(-1, end_of_file), \+ char_type(end_of_file, alpha), \+ char_type(a, end_of_file).
format('~W ~I ~2I ~f ~e', ['A', [quoted(true)], 1234567, -123, inf, nan]) prints '\'A\' 1_234_567 -1_23 inf nan'.
write_term(a, [fullstop(true)]), write_term(+, [fullstop(true), nl(true)]) prints 'a. + .\n'.
writef('%w and %s\\n', [f(x), "y"]), put(0'a), put(b), display(1 + 2) prints 'f(x) and y\nab+(1,2)'.
write(a), current_output(S), set_output(user_error), write(b), set_output(S), write(c) prints ac.

open_string('a. % .\n f(\n/* .\n. */ 1). b c', S), read(S, A), read(S, B), get(S, C), read_stream_to_codes(S, D), close(S) gives [A, B, C, D]
    are [[a, f(1), 0'b, " c"]].
open_string(' a , bcd', S), read_string(S, ",", " ", End, A), read_string(S, 2, B), read_string(S, N, C), close(S),
    maplist(atom_string, Atoms, [A, B, C]) gives [End, N, Atoms] are [[0',, 2, [a, ' b', cd]]].
holds open_string('', S), stream_property(S, input), stream_property(S, end_of_stream(at)), close(S), \+ is_stream(S).
stream_property(S, alias(user_error)), stream_property(S, mode(M)) gives M are [append].
atom_number('-99999999999999999999', X) gives X are [-99999999999999999999].

% Long texts that are not ASCII are indexed, as atoms and as strings.
accented(Form, Text) :-
    findall(C, (between(1, 100, N), member(C, [é, '→', N])), Parts), atomic_list_concat(Parts, Atom),
    ( Form == atom -> Text = Atom ; atom_string(Atom, Text) ).

accented(atom, T), atom_length(T, N) gives N are [392].
accented(string, T), garbage_collect, findall(T, true, [U]), string_length(U, N) gives N are [392].
member(F, [atom, string]), accented(F, T), sub_atom(T, 387, 4, A, S) gives A-S are [1-'é→10', 1-'é→10'].
member(F, [atom, string]), accented(F, T), sub_atom(T, B, L, _, '→77') gives B-L are [296-3, 296-3].
accented(string, T), member(I, [0, 388, 392, 393]), string_code(I, T, C) gives I-C are [388-233, 392-48].
sub_atom([a, b, a], B, _, _, [a]) gives B are [0, 2].
atom_concat(X, '.pl', 'é.pl'), atom_concat(X, Y, "é12") gives X-Y are [é-'12'].
atom_concat(_, b, ac) gives yes are [].
atom_concat(_, b, _) raises instantiation_error.

% The search for a full stop passes comments of many lines, and what only looks like one.
open_string("/* a.\n b. */ f(0'., '. ', 1.5, [+ /* . */]). g. /* h.", S), read(S, A), read(S, B) gives A-B are [f(46, '. ', 1.5, [+])-g].
open_string("é\nb", S), get_char(S, _), read_string(S, N, Rest), string_codes(Rest, Codes) gives N-Codes are [2-[10, 98]].
