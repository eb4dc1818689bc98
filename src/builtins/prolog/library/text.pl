% The predicates on text that can give several answers.

atom_concat(Left, Right, Whole) :- '$concat'(atom, Left, Right, Whole).
string_concat(Left, Right, Whole) :- '$concat'(string, Left, Right, Whole).

'$concat'(Form, Left, Right, Whole) :-
    (   nonvar(Left), nonvar(Right) -> '$join'(Form, [Left, Right], '', Whole)
    ;   nonvar(Right) -> '$sub_text'(Form, Whole, Before, _, 0, Right), '$slice'(Form, Whole, 0, Before, Left)
    ;   '$sub_text'(Form, Whole, 0, Before, After, Left), '$slice'(Form, Whole, Before, After, Right)
    ).

atomic_list_concat(Parts, Whole) :- '$join'(atom, Parts, '', Whole).

atomic_list_concat(Parts, Separator, Whole) :-
    ( ground(Parts) -> '$join'(atom, Parts, Separator, Whole) ; '$split'(Whole, Separator, Parts) ).

sub_atom(Text, Before, Length, After, Part) :- '$sub_text'(atom, Text, Before, Length, After, Part).
sub_string(Text, Before, Length, After, Part) :- '$sub_text'(string, Text, Before, Length, After, Part).

'$sub_text'(Form, Text, Before, Length, After, Part) :-
    '$text_length'(Form, Text, Size),
    '$open_integer'(Before), '$open_integer'(Length), '$open_integer'(After),
    ( var(Part) -> true ; '$text_length'(Form, Part, Own), Length = Own ),
    (   nonvar(Before) -> true
    ;   nonvar(Length), nonvar(After) -> Before is Size - Length - After
    ;   nonvar(Part) -> '$occurrences'(Form, Text, Part, Positions), member(Before, Positions)
    ;   between(0, Size, Before)
    ),
    Left is Size - Before,
    ( nonvar(Length) -> true ; nonvar(After) -> Length is Left - After ; between(0, Left, Length) ),
    After is Left - Length,
    Before >= 0, Length >= 0,
    '$slice'(Form, Text, Before, Length, Part).

'$text_length'(atom, Text, Length) :- atom_length(Text, Length).
'$text_length'(string, Text, Length) :- string_length(Text, Length).

'$open_integer'(Term) :- ( var(Term) -> true ; integer(Term) -> true ; '$type_error'(integer, Term) ).

normalize_space(Sink, Text) :-
    split_string(Text, ' \t\n\r', ' \t\n\r', Words),
    '$join'(string, Words, ' ', Joined),
    format(Sink, '~a', [Joined]).

string_code(Position, Text, Code) :-
    Before is Position - 1,
    Before >= 0,
    '$slice'(codes, Text, Before, 1, Found),
    Found = [Code].

name(Term, Codes) :-
    (   nonvar(Term) -> atom_codes(Term, Codes)
    ;   string_codes(Text, Codes), ( atom_number(Text, Number) -> Term = Number ; atom_string(Term, Text) )
    ).

term_to_atom(Term, Text) :- '$term_text'(Term, Text, atom(Text)).
term_string(Term, Text) :- '$term_text'(Term, Text, string(Text)).

'$term_text'(Term, Text, Sink) :-
    ( var(Text) -> format(Sink, '~q', [Term]) ; atom_to_term(Text, Term, _) ).

read_term_from_atom(Text, Term, _) :- atom_to_term(Text, Term, _).

gensym(Base, Atom) :- flag('$gensym'(Base), Last, Last + 1), Next is Last + 1, atom_concat(Base, Next, Atom).

% An unknown character ranges over Latin-1.
char_type(Char, Type) :- '$char_type'(chars, Char, Type).
code_type(Code, Type) :- '$char_type'(codes, Code, Type).

'$char_type'(Form, Character, Type) :-
    must_be(callable, Type),
    (   var(Character) -> between(0, 255, Code), '$character'(Form, Code, Character)
    ;   '$code'(Character, Code)
    ),
    ( atom(Type) -> '$has_class'(Code, Type) ; '$related'(Type, Form, Code) ).

'$character'(codes, Code, Code).
'$character'(chars, Code, Char) :- char_code(Char, Code).

'$code'(Character, Code) :- ( integer(Character) -> Code = Character ; string_codes(Character, [Code]) ).

'$related'(digit(Weight), _, Code) :- '$has_class'(Code, digit), Weight is Code - 0'0.
'$related'(xdigit(Weight), _, Code) :- number_string(Weight, [0'0, 0'x, Code]).
'$related'(upper(Lower), Form, Code) :- '$has_class'(Code, upper), '$related'(to_lower(Lower), Form, Code).
'$related'(lower(Upper), Form, Code) :- '$has_class'(Code, lower), '$related'(to_upper(Upper), Form, Code).
'$related'(to_lower(Lower), Form, Code) :- string_lower([Code], Text), '$same_character'(Form, Text, Lower).
'$related'(to_upper(Upper), Form, Code) :- string_upper([Code], Text), '$same_character'(Form, Text, Upper).

'$same_character'(Form, Text, Character) :-
    string_codes(Text, [Code|_]),
    ( var(Character) -> '$character'(Form, Code, Character) ; '$code'(Character, Code) ).
