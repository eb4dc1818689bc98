% The names that older programs and other systems use, and the goals that only tune a system.

:- meta_predicate
    checklist(1, +), sublist(1, +, -), with_output_to_chars(0, -), with_output_to_codes(0, -), with_mutex(+, 0),
    notrace(0).

checklist(Goal, List) :- '$map'(List, Goal).
sublist(Goal, List, Passed) :- include(Goal, List, Passed).
merge(Left, Right, Merged) :- append(Left, Right, Items), msort(Items, Merged).
merge_set(Left, Right, Union) :- ord_union(Left, Right, Union).
subsumes_chk(General, Specific) :- subsumes_term(General, Specific).
subsumes(General, Specific) :- subsumes_term(General, Specific), General = Specific.
hash_term(Term, Hash) :- term_hash(Term, Hash).

concat(Left, Right, Whole) :- atom_concat(Left, Right, Whole).
string_to_list(String, Codes) :- string_codes(String, Codes).
sformat(String, Format) :- format(string(String), Format, []).
sformat(String, Format, Arguments) :- format(string(String), Format, Arguments).
flush :- flush_output.
append(File) :- open(File, append, Stream), set_output(Stream).
prolog_flag(Flag, Value) :- current_prolog_flag(Flag, Value).
unknown(Old, New) :- current_prolog_flag(unknown, Old), set_prolog_flag(unknown, New).

pow(Base, Exponent, Power) :- Power is Base ** Exponent.
prolog_to_os_filename(Path, Path).

is_alnum(Character) :- code_type(Character, alnum).
is_alpha(Character) :- code_type(Character, csym).
is_digit(Character) :- code_type(Character, digit).
is_lower(Character) :- code_type(Character, lower).
is_upper(Character) :- code_type(Character, upper).
is_punct(Character) :- code_type(Character, punct).
is_space(Character) :- code_type(Character, space).
is_white(Character) :- code_type(Character, white).

% Text as lists of codes, which those libraries call characters too.
format_to_codes(Format, Arguments, Codes) :- format(codes(Codes), Format, Arguments).
format_to_codes(Format, Arguments, Codes, Tail) :- format(codes(Codes, Tail), Format, Arguments).
write_to_codes(Term, Codes) :- format(codes(Codes), '~w', [Term]).
write_to_codes(Term, Codes, Tail) :- format(codes(Codes, Tail), '~w', [Term]).
write_term_to_codes(Term, Codes, Options) :- format(codes(Codes), '~W', [Term, Options]).
with_output_to_codes(Goal, Codes) :- with_output_to(codes(Codes), Goal).
read_from_codes(Codes, Term) :- read_term_from_atom(Codes, Term, []).
read_term_from_codes(Codes, Term, Options) :- read_term_from_atom(Codes, Term, Options).
open_codes_stream(Codes, Stream) :- open_string(Codes, Stream).

format_to_chars(Format, Arguments, Codes) :- format_to_codes(Format, Arguments, Codes).
write_to_chars(Term, Codes) :- write_to_codes(Term, Codes).
atom_to_chars(Atom, Codes) :- atom_codes(Atom, Codes).
number_to_chars(Number, Codes) :- number_codes(Number, Codes).
with_output_to_chars(Goal, Codes) :- with_output_to_codes(Goal, Codes).
read_from_chars(Codes, Term) :- read_from_codes(Codes, Term).
read_term_from_chars(Codes, Term, Options) :- read_term_from_atom(Codes, Term, Options).
open_chars_stream(Codes, Stream) :- open_string(Codes, Stream).

% `%w`, `%d`, `%p` and `%s` take an argument, which `%8l`, `%8r` and `%8c` align in so many columns.
writef(Format) :- writef(Format, []).
writef(Format, Arguments) :- string_codes(Format, Codes), '$writef'(Arguments, Codes, []).

swritef(String, Format) :- swritef(String, Format, []).
swritef(String, Format, Arguments) :- with_output_to(string(String), writef(Format, Arguments)).

'$writef'(Arguments) -->
    (   [0'%], { Arguments = [Argument|More] }, '$writef_directive'(Argument) -> '$writef'(More)
    ;   [0'\\, Letter], { memberchk(Letter-Code, [0'n-0'\n, 0'l-0'\n, 0'r-0'\r, 0't-0'\t, 0'%-0'%, 0'\\ - 0'\\]) }
    ->  { put_code(Code) }, '$writef'(Arguments)
    ;   [Code] -> { put_code(Code) }, '$writef'(Arguments)
    ;   []
    ).

'$writef_directive'(Argument) -->
    (   [Letter], { memberchk(Letter-Format, [0'w-'~w', 0'd-'~w', 0'p-'~p', 0's-'~s']) }
    ->  { format(Format, [Argument]) }
    ;   integer(Width), [Letter],
        { char_code(Char, Letter), downcase_atom(Char, Side) },
        { memberchk(Side-Format, [l-'~|~w~t~*+', r-'~|~t~w~*+', c-'~|~t~w~t~*+']), format(Format, [Argument, Width]) }
    ).

% There is no interactive debugger, and there are no other threads to exclude.
trace.
notrace.
notrace(Goal) :- once(Goal).
debug.
nodebug.
spy(_).
nospy(_).
nospyall.
leash(_).
visible(_).
tracing :- fail.
with_mutex(_, Goal) :- once(Goal).
thread_self(main).

make.
garbage_collect_atoms.
garbage_collect_clauses.
trim_stacks.
set_prolog_stack(_, _).
compile_predicates(_).
portray_text(_).
prompt1(_).
