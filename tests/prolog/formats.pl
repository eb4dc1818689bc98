:- include(check).

phrase(sequence(digit, Ds), "12", _) gives Ds are ["12", "1", ""].
phrase(sequence("[", integer, ", ", "]", Ns), "[1, 20]") gives Ns are [[1, 20]].
phrase(sequence(digit, ",", _), "1,2,", _) gives ok are [].
phrase(sequence(integer, "+", [1, 2]), Text) gives Text are ["1+2"].
member(Text, ["1", "a"]), phrase(optional(digit(D), { D = none }), Text, _) gives D are [0'1, none].
phrase(foreach(member(X, [1, 2]), integer(X), ","), Text) gives Text are ["1,2"].
phrase(xinteger(N), "fFg", Rest), phrase(xinteger(171), Text) gives N-Rest-Text are [255-"g"-"ab"].
phrase(( prolog_var_name(V), " ", alpha_to_lower(C) ), "Ab Z") gives V-C are ['Ab'-0'z].
open_string("12 ", S), phrase_from_stream(( integer(N), blanks ), S) gives N are [12].

phrase(csv(Rows), "a,1,\"x,\"\"y\nz\", z \r\n\"2.5\",,c,d\n") gives Rows are [[row(a, 1, 'x,"y\nz', ' z '), row(2.5, '', c, d)]].
phrase(csv(_), "a,b\nc\n") raises domain_error(row_arity(2), 1).
phrase(csv(Rows, [separator(0';), convert(false), functor(r), strip(true), case(down), match_arity(false)]), "A; 1 \nb")
    gives Rows are [[r(a, '1'), r(b)]].
phrase(csv([row('b c', 'd,e', 1, 'q"')]), Text), format("~s", [Text]) prints 'b c,"d,e",1,"q"""\r\n'.
open_string("a,\"b\nc\"\n1,2\n", S), csv_options(O, []), csv_read_row(S, A, O), csv_read_row(S, B, O), csv_read_row(S, C, O)
    gives [A, B, C] are [[row(a, 'b\nc'), row(1, 2), end_of_file]].

format(codes(L, T), "a~w", [b]), with_output_to(chars(T, []), write(c)) gives L are [[0'a, 0'b, c]].
swritef(S, '%w and %d\\n%3l|%3r|%3c|', [a, b, c, d, e]), write(S) prints 'a and b\nc  |  d| e |'.
string_lines(S, [a, b]), string_lines(S, Lines), print(S-Lines) prints '"a\\nb\\n"-["a","b"]'.
tokenize_atom('Hi, 12 x2.', L) gives L are [['Hi', ',', 12, x2, '.']].
sub_atom_icasechk(aBc, N, bC) gives N are [1].
term_string(T, "f(X, X)", [variable_names(L)]) gives T-L are [f(A, A)-['X' = A]].
open_string("a\nb", S), read_line_to_codes(S, L, T), read_line_to_codes(S, T, U) gives L-U are ["a\nb"-[]].
with_output_to(atom(A), ( current_output(S), print_message_lines(S, '> ', ['a~w'-[1], nl, b]) ))
    gives A are ['> a1\n> b\n'].

member(P, ['/a/b.c/', a, '/a', 'a/b/c']), file_directory_name(P, D), file_base_name(P, B)
    gives D-B are ['/a'-'b.c', '.'-a, (/)-a, 'a/b'-c].
member(P, ['a.b/c.d.e', 'a.b/c']), file_name_extension(B, E, P) gives B-E are ['a.b/c.d'-e, 'a.b/c'-''].
member(B-E, [a-b, a-'.b', 'a.b'-b]), file_name_extension(B, E, P) gives P are ['a.b', 'a.b', 'a.b'].
member(D-F, [a-b, 'a/'-b, '.'-b, a-'/b']), directory_file_path(D, F, P) gives P are ['a/b', 'a/b', b, '/b'].
absolute_file_name('/a/./b/../c', P) gives P are ['/a/c'].
holds wildcard_match('*.p?', 'a.b.pl'), \+ wildcard_match('*.p?', 'a.plt').

stamp_date_time(951782400.5, D, 'UTC') gives D are [date(2000, 2, 29, 0, 0, 0.5, 0, 'UTC', -)].
stamp_date_time(-1, D, -3600) gives D are [date(1970, 1, 1, 0, 59, 59.0, -3600, -, -)].
date_time_stamp(date(2000, 14, 35, 0, 0, 0, 0, -, -), S) gives S are [983923200.0].
holds forall(( between(-40, 40, N), S is N * 9876543210.0 ), ( stamp_date_time(S, D, 0), date_time_stamp(D, S) )).
parse_time('2001-02-03T05:05:06+01:00', S), day_of_the_week(date(2000, 1, 1), D) gives S-D are [981173106.0-6].
stamp_date_time(1000000000.25, D, 0), format_time(atom(A), '%a %B %e %F %T.%3f %I%p %j %U %V %z %%', D)
    gives A are ['Sun September  9 2001-09-09 01:46:40.250 01AM 252 36 36 +0000 %'].

catch(thread_create(true, _, []), error(_, context(_, Why)), true) gives Why are ['lopper has no threads'].

:- dynamic portray/1.
portray(secret(_)) :- write('<hidden>').

format("~a~`*t~4|~*c~@~w~~~@", [a, 2, 0'b, write(c), d, fail]) prints 'a***bbcd~'.
format(atom(A), "~p ~q", [['A', f(secret(1))], secret(2)]) gives A are ['[\'A\',f(<hidden>)] secret(2)'].
print(secret(1)) prints '<hidden>'.
format("~@ ~w", [true]) raises format('not enough arguments').

open_list(First, Rest) --> [First|Rest], ".".
peek(Codes), Codes --> digits(Codes).

phrase(open_list(A, B), "ab.") gives [A|B] are ["ab"].
phrase(peek(Ds), "12x", Rest) gives Ds-Rest are ["12"-"12x"].
phrase(( [a|T], [z] ), [a, b, z]) gives T are [[b]].

:- multifile prolog:message//1, error:has_type/2.
prolog:message(greeting(Who)) --> ['hello ~w'-[Who]].
message_hook(greeting(_), _, Lines) :- last(Lines, Format-Arguments), format(Format, Arguments).
error:has_type(even, N) :- N mod 2 =:= 0.

print_message(error, greeting(you)) prints 'hello you'.
must_be(even, 2), must_be(even, 3) raises type_error(even, 3).

create_prolog_flag(mine, f(1), []), set_prolog_flag(mine, f(2)), create_prolog_flag(mine, 3, [keep(true)]),
    set_prolog_flag(stack_limit, 4), current_prolog_flag(mine, V), current_prolog_flag(stack_limit, W)
    gives V-W are [f(2)-4].
current_prolog_flag(gc, Old), set_prolog_flag(gc, false), current_prolog_flag(gc, New) gives Old-New are [true-false].
