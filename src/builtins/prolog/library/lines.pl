% Text in lines and words.

string_lines(String, Lines) :-
    (   var(String) -> append(Lines, [''], Parts), '$join'(string, Parts, '\n', String)
    ;   split_string(String, '\n', '', Parts),
        ( append(Full, [Last], Parts), string_length(Last, 0) -> Lines = Full ; Lines = Parts )
    ).

atomics_to_string(Parts, String) :- '$join'(string, Parts, '', String).
atomics_to_string(Parts, Separator, String) :- '$join'(string, Parts, Separator, String).
atomic_concat(Left, Right, Whole) :- atomic_list_concat([Left, Right], Whole).
atom_prefix(Atom, Prefix) :- sub_atom(Atom, 0, _, _, Prefix).

get_string_code(Index, String, Code) :-
    string_length(String, Length),
    must_be(between(1, Length), Index),
    string_code(Index, String, Code).

sub_atom_icasechk(Atom, Start, Part) :-
    downcase_atom(Atom, Whole),
    downcase_atom(Part, Wanted),
    once(sub_atom(Whole, Start, _, _, Wanted)).

write_length(Term, Length, Options) :-
    select_option(max_length(Most), Options, Others, inf),
    format(string(Text), '~W', [Term, Others]),
    string_length(Text, Length),
    Length =< Most.

% Numbers, words and single signs.
tokenize_atom(Text, Tokens) :- atom_codes(Text, Codes), '$tokens'(alnum, Tokens, Codes, []).

% As that for a line of input, whose words may have underscores.
readln(Tokens) :-
    current_input(Stream),
    read_line_to_codes(Stream, Codes),
    ( is_list(Codes) -> '$tokens'(csym, Tokens, Codes, []) ; Tokens = [end_of_file] ).

'$tokens'(Class, Tokens) -->
    blanks,
    ( '$token'(Class, Token) -> { Tokens = [Token|More] }, '$tokens'(Class, More) ; { Tokens = [] } ).

'$token'(Class, Number) --> \+ [0'+], number(Number), \+ '$one'(Class, _).
'$token'(Class, Word) --> '$all'(Class, [First|Rest]), { atom_codes(Word, [First|Rest]) }.
'$token'(_, Sign) --> [Code], { char_code(Sign, Code) }.

% With the end of the line, if it has one. At the end of the text the list is closed.
read_line_to_codes(Stream, Codes, Tail) :-
    '$read_until'(Stream, [0'\n], End, Line),
    ( End < 0 -> Tail = [], Codes = Line ; append(Line, [End|Tail], Codes) ).

read_stream_to_codes(Stream, Codes, Tail) :- read_stream_to_codes(Stream, Found), append(Found, Tail, Codes).

copy_stream_data(From, To) :- '$read_rest'(From, Text), format(To, '~s', [Text]).

% A line must be entered, since the terminal is left as it is.
get_single_char(Code) :-
    get_code(user_input, Code),
    ( Code \== 0'\n, peek_code(user_input, 0'\n) -> get_code(user_input, _) ; true ).
