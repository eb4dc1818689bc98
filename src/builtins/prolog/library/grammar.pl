% Grammar rules and bodies that are met while running (the loader translates those of a file), and
% the usual non-terminals over codes.

:- meta_predicate phrase(//, ?), phrase(//, ?, ?).

phrase(Body, Input) :- phrase(Body, Input, []).

phrase(Body, Input, Rest) :-
    (   strip_module(Body, _, Plain), var(Plain) -> '$error'(instantiation_error)
    ;   Input \= [], Input \= [_|_] -> '$type_error'(list, Input)
    ;   '$grammar_goal'(Body, Before, After, Goal), Before = Input, After = Rest, call(Goal)
    ).

dcg_translate_rule((Left --> Body), (Head :- Goal)) :-
    (   nonvar(Left), Left = (Name, Pushback)
    ->  '$grammar_goal'(Body, S0, S1, Parse), '$grammar_goal'(Pushback, S, S1, Push), Goal = (Parse, Push)
    ;   Name = Left, '$grammar_goal'(Body, S0, S, Goal)
    ),
    must_be(callable, Name),
    '$grammar_goal'(Name, S0, S, Head).

'$grammar_goal'(Body, S0, S, phrase(Body, S0, S)) :- var(Body), !.
'$grammar_goal'(Module:A, S0, S, Module:G) :- !, '$grammar_goal'(A, S0, S, G).
'$grammar_goal'((A, B), S0, S, (G, H)) :- !, '$grammar_goal'(A, S0, S1, G), '$grammar_goal'(B, S1, S, H).
'$grammar_goal'((A ; B), S0, S, (G ; H)) :- !, '$grammar_goal'(A, S0, S, G), '$grammar_goal'(B, S0, S, H).
'$grammar_goal'((A | B), S0, S, Goal) :- !, '$grammar_goal'((A ; B), S0, S, Goal).
'$grammar_goal'((A -> B), S0, S, (G -> H)) :- !, '$grammar_goal'(A, S0, S1, G), '$grammar_goal'(B, S1, S, H).
'$grammar_goal'((A *-> B), S0, S, (G *-> H)) :-
    !,
    '$grammar_goal'(A, S0, S1, G),
    '$grammar_goal'(B, S1, S, H).
'$grammar_goal'(\+ A, S0, S, (\+ G, S0 = S)) :- !, '$grammar_goal'(A, S0, _, G).
'$grammar_goal'({Goal}, S0, S, (Goal, S0 = S)) :- !.
'$grammar_goal'(!, S0, S, (!, S0 = S)) :- !.
'$grammar_goal'(Body, S0, S, Goal) :-
    (   is_list(Body) -> append(Body, S, Input), Goal = (S0 = Input)
    ;   string(Body) -> string_codes(Body, Codes), '$grammar_goal'(Codes, S0, S, Goal)
    ;   is_of_type(list_or_partial_list, Body) -> Goal = '$terminals'(Body, S, S0)
    ;   Body = [_|_] -> '$type_error'(list, Body)
    ;   callable(Body)
    ->  ( atom(Body) -> Name = Body, Parts = [] ; compound_name_arguments(Body, Name, Parts) ),
        append(Parts, [S0, S], Longer),
        Goal =.. [Name|Longer]
    ;   '$type_error'(callable, Body)
    ).

'$terminals'(Text, After, Before) :-
    ( string(Text) -> string_codes(Text, List) ; List = Text ),
    append(List, After, Before).

eos([], []).
remainder(Rest, Rest, []).

eol --> ( "\n" -> [] ; "\r\n" -> [] ; eos ).

% The shortest comes first.
string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

% The input may be of characters, if the ends are.
string_without(Ends, Codes) -->
    { string_codes(Ends, EndCodes), ( is_list(Ends) -> append(EndCodes, Ends, Excluded) ; Excluded = EndCodes ) },
    '$until'(Excluded, Codes).

'$until'(Ends, [Code|Codes]) --> [Code], { \+ memberchk(Code, Ends) }, !, '$until'(Ends, Codes).
'$until'(_, []) --> [].

blank --> '$one'(space, _).
blanks --> '$all'(space, _).
white --> '$one'(white, _).
whites --> '$all'(white, _).
nonblank(Code) --> '$one'(graph, Code).
nonblanks(Codes) --> '$all'(graph, Codes).
digit(Code) --> '$one'(digit, Code).
digits(Codes) --> '$all'(digit, Codes).

blanks_to_nl --> ( eol -> [] ; blank, blanks_to_nl ).

'$one'(Class, Code) --> [Code], { nonvar(Code), '$has_class'(Code, Class) }.

'$all'(Class, Codes) -->
    ( '$one'(Class, Code) -> { Codes = [Code|More] }, '$all'(Class, More) ; { Codes = [] } ).

% A number that is given is spelled out.
integer(Value) --> { integer(Value) }, !, '$spelled'(Value).
integer(Value) --> '$signed_digits'(Codes, []), { number_codes(Value, Codes) }.

float(Value) --> { float(Value) }, !, '$spelled'(Value).
float(Value) --> number(Number), { Value is float(Number) }.

number(Value) --> { number(Value) }, !, '$spelled'(Value).
number(Value) -->
    '$signed_digits'(Codes, Fraction),
    ( ".", '$some_digits'(Digits, Exponent) -> { Fraction = [0'.|Digits] } ; { Fraction = Exponent } ),
    ( ( "e" ; "E" ), '$signed_digits'(Power, []) -> { Exponent = [0'e|Power] } ; { Exponent = [] } ),
    { number_codes(Value, Codes) }.

'$spelled'(Number, Input, Rest) :- number_codes(Number, Codes), append(Codes, Rest, Input).

'$signed_digits'(Codes, Tail) -->
    ( "-" -> { Codes = [0'-|Digits] } ; "+" -> { Codes = Digits } ; { Codes = Digits } ),
    '$some_digits'(Digits, Tail).

'$some_digits'([First|Codes], Tail) --> digit(First), digits(More), { append(More, Tail, Codes) }.
