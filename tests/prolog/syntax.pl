:- include(check).

empty(foo(), compound).
empty(foo, atom).
empty(g(foo()), inner).

nothing() :- true.
letter() --> [a].
goals(X) :- nothing(), nl(), X is pi() - pi.

% Compounds without arguments.
empty(foo(), X) gives X are [compound].
term_to_atom(T, 'g(foo())'), empty(T, X) gives X are [inner].
X = foo(), compound(X), callable(X), nonvar(X), \+ atom(X), \+ atomic(X), X \= foo, X \== foo gives ok are [ok].
compound_name_arity(A, foo, 0), compound_name_arguments(B, foo, []), A == B gives A are [foo()].
compound_name_arity(foo(), N, A), compound_name_arguments(foo(), _, L) gives N/A/L are [foo/0/[]].
compound_name_arity(foo, _, _) raises type_error(compound, foo).
functor(T, foo, 0, compound), expand_term((a :- T), X) gives X are [(a :- foo())].
arg(_, foo(), _) ; arg(1, foo(), _) gives ok are [].
functor(foo(), _, _) raises domain_error(compound_non_zero_arity, foo()).
foo() =.. _ raises domain_error(compound_non_zero_arity, foo()).
msort([a(1), b(), z, a(), 1], L) gives L are [[1, z, a(), b(), a(1)]].
nothing, call(nothing()), call(atom(), a), assertz(made()), made, retract(made()), \+ made() gives ok are [ok].
phrase(( letter(), [b] ), L) gives L are [[a, b]].
goals(0.0) prints '\n'.
atom_concat(made, '_now', N), compound_name_arity(T, N, 0), garbage_collect, writeq([T, 'A b'(), - (-())]) prints '[made_now(),\'A b\'(),- -()]'.
assertz((echo(foo(), X) :- X = bar())), forall(between(1, 300, _), echo(foo(), bar())), \+ echo(foo, _) gives ok are [ok].

% SWI-Prolog's other operators stay plain atoms.
writeq([volatile-1, $ - 1, tnot a, 1 rdiv 2]) prints '[volatile-1,$ - 1,tnot(a),rdiv(1,2)]'.

% The layout of clauses, as SWI-Prolog has it.
portray_clause(( a :- \+ (b, c), \+ (d ; e), \+ \+ f )) prints 'a :-\n    \\+ ( b,\n         c\n       ),\n    \\+ (   d\n       ;   e\n       ),\n    \\+ \\+ f.\n'.
portray_clause(( a :- findall(X, (b(X), c), _) )) prints 'a :-\n    findall(A,\n            ( b(A),\n              c\n            ),\n            _).\n'.
portray_clause(( a --> {b, c} )), portray_clause(( a, b => c )) prints 'a -->\n    { b,\n      c\n    }.\na, b =>\n    c.\n'.
L = an_atom_that_takes_half_of_the_line____, portray_clause(( h :- f([L, L], x) )) prints 'h :-\n    f([ an_atom_that_takes_half_of_the_line____,\n        an_atom_that_takes_half_of_the_line____\n      ],\n      x).\n'.
portray_clause(f('$VAR'(0), X, X, _)) prints 'f(A, B, B, _).\n'.
X = (a, X), portray_clause(( h :- X )) prints 'h:-a, ... .\n'.

get_code(-2) raises representation_error(in_character_code).
peek_byte(-2) raises type_error(in_byte, -2).

% Positions in a string.
open_string('é.\n% c\nb. c.', S), read(S, _), read_term(S, B, [term_position(P)]), read(S, C), set_stream_position(S, P), read(S, D) gives [P, B, C, D] are [['$stream_position'(7, 3, 0, 8), b, c, b]].
open_string(abc, S), seek(S, -1, eof, N), get_char(S, C), seek(S, -2, current, M), get_char(S, D) gives [N, C, M, D] are [[2, c, 1, b]].
set_stream_position(user_input, '$stream_position'(0, 1, 0, 0)) raises permission_error(reposition, stream, user_input).
set_stream_position(user_input, start) raises domain_error(stream_position, start).
