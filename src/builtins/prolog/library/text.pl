% Text, over the natives that convert, join and slice it.

atom_concat(Left, Right, Whole) :-
    ( var(Left), var(Right) -> '$halves'(atom, Left, Right, Whole) ; '$atom_concat'(Left, Right, Whole) ).

string_concat(Left, Right, Whole) :-
    ( var(Left), var(Right) -> '$halves'(string, Left, Right, Whole) ; '$string_concat'(Left, Right, Whole) ).

text_concat(Left, Right, Whole) :-
    (   ( string(Left) ; string(Right) ; string(Whole) ) -> string_concat(Left, Right, Whole)
    ;   atom_concat(Left, Right, Whole)
    ).

'$halves'(Form, Left, Right, Whole) :-
    (   var(Whole) -> '$error'(instantiation_error)
    ;   '$slice'(Form, Whole, 0, Split, _, Left), '$slice'(Form, Whole, Split, _, 0, Right)
    ).

'$slice'(atom, Text, Before, Length, After, Part) :- sub_atom(Text, Before, Length, After, Part).
'$slice'(string, Text, Before, Length, After, Part) :- sub_string(Text, Before, Length, After, Part).

atomic_list_concat(Parts, Whole) :- '$join'(atom, Parts, '', Whole).

atomic_list_concat(Parts, Separator, Whole) :-
    ( ground(Parts) -> '$join'(atom, Parts, Separator, Whole) ; '$split'(Whole, Separator, Parts) ).

concat_atom(Parts, Whole) :- atomic_list_concat(Parts, Whole).
concat_atom(Parts, Separator, Whole) :- atomic_list_concat(Parts, Separator, Whole).

normalize_space(Sink, Text) :-
    split_string(Text, ' \t\n\r', ' \t\n\r', Words),
    '$join'(string, Words, ' ', Joined),
    format(Sink, '~a', [Joined]).

name(Term, Codes) :-
    (   nonvar(Term) -> atom_codes(Term, Codes)
    ;   string_codes(Text, Codes), ( atom_number(Text, Number) -> Term = Number ; atom_string(Term, Text) )
    ).

term_to_atom(Term, Text) :- '$term_text'(Term, Text, atom(Text)).
term_string(Term, Text) :- '$term_text'(Term, Text, string(Text)).

'$term_text'(Term, Text, Sink) :-
    ( var(Text) -> format(Sink, '~q', [Term]) ; atom_to_term(Text, Term, _) ).

term_string(Term, Text, Options) :-
    (   var(Text) -> merge_options(Options, [quoted(true)], All), format(string(Text), '~W', [Term, All])
    ;   read_term_from_atom(Text, Term, Options)
    ).

read_term_from_atom(Text, Term, Options) :-
    atom_to_term(Text, Found, Names),
    option(variable_names(Given), Options, _),
    Given = Names,
    Term = Found.

% An unknown character ranges over Latin-1. `to_lower(Other)` holds of the lower case of `Other`.
char_type(Char, Type) :- '$char_type'(chars, Char, Type).
code_type(Code, Type) :- '$char_type'(codes, Code, Type).

'$char_type'(Form, Character, Type) :-
    ( atom(Type) -> true ; compound(Type) -> true ; must_be(callable, Type) ),
    (   ( Character == -1 ; Character == end_of_file ) -> Type == end_of_file
    ;   atom(Type), ( integer(Character) -> true ; atom(Character), atom_length(Character, 1) )
    ->  '$has_class'(Character, Type)
    ;   atom(Type) -> '$each_code'(Form, Character, Code), '$has_class'(Code, Type)
    ;   Type = to_lower(Other), nonvar(Other) -> '$in_case'(lower, Form, Other, Character)
    ;   Type = to_upper(Other), nonvar(Other) -> '$in_case'(upper, Form, Other, Character)
    ;   '$each_code'(Form, Character, Code), '$related'(Type, Form, Code)
    ).

'$each_code'(Form, Character, Code) :-
    (   var(Character) -> between(0, 255, Code), '$character'(Form, Code, Character)
    ;   '$code'(Character, Code)
    ).

'$character'(codes, Code, Code).
'$character'(chars, Code, Char) :- char_code(Char, Code).

'$code'(Character, Code) :- ( integer(Character) -> Code = Character ; string_codes(Character, [Code]) ).

'$related'(digit(Weight), _, Code) :- '$has_class'(Code, digit), Weight is Code - 0'0.
'$related'(xdigit(Weight), _, Code) :- number_string(Weight, [0'0, 0'x, Code]).
'$related'(upper(Lower), Form, Code) :- '$has_class'(Code, upper), '$in_case'(lower, Form, Code, Lower).
'$related'(lower(Upper), Form, Code) :- '$has_class'(Code, lower), '$in_case'(upper, Form, Code, Upper).
'$related'(to_lower(Upper), Form, Code) :- '$in_case'(upper, Form, Code, Upper).
'$related'(to_upper(Lower), Form, Code) :- '$in_case'(lower, Form, Code, Lower).

'$in_case'(Case, Form, Original, Changed) :-
    '$code'(Original, Old),
    ( Case == lower -> string_lower([Old], Text) ; string_upper([Old], Text) ),
    string_code(1, Text, New),
    ( var(Changed) -> '$character'(Form, New, Changed) ; '$code'(Changed, New) ).
