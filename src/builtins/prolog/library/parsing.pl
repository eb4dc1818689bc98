% Non-terminals that take others, and grammars over files.

:- meta_predicate
    sequence(3, ?, ?, ?), sequence(3, //, ?, ?, ?), sequence(//, 3, //, //, ?, ?, ?), optional(//, //, ?, ?),
    foreach(0, //, ?, ?), foreach(0, //, //, ?, ?), '$each_instance'(+, ?, //, ?, ?),
    call_dcg(//, ?, ?), phrase_from_file(//, +), phrase_from_file(//, +, +), phrase_from_stream(//, +).

% The longest comes first.
sequence(Item, [First|Rest]) --> call(Item, First), sequence(Item, Rest).
sequence(_, []) --> [].

% After a separator there is no way back.
sequence(Item, Separator, [First|Rest]) -->
    call(Item, First),
    ( { Rest \== [] }, Separator -> !, { Rest = [_|_] }, sequence(Item, Separator, Rest) ; { Rest = [] } ).
sequence(_, _, []) --> [].

sequence(Start, Item, Separator, End, List) --> Start, sequence(Item, Separator, List), End, !.

optional(Match, Default) --> ( Match -> [] ; Default ).

foreach(Generator, Item) --> foreach(Generator, Item, []).

foreach(Generator, Item, Separator) -->
    { '$instances'(Generator, Item, Shared, Instances) },
    '$each_instance'(Instances, Shared, Separator).

'$each_instance'([], _, _) --> [].
'$each_instance'([Shared-Item|Instances], Shared, Separator) -->
    Item,
    ( { Instances == [] } -> [] ; Separator, '$each_instance'(Instances, Shared, Separator) ).

% As phrase/3, for any kind of state.
call_dcg(Body, Before, After) :-
    must_be(nonvar, Body),
    '$grammar_goal'(Body, Start, End, Goal),
    Start = Before, End = After,
    call(Goal).

% The text is read whole before the grammar starts.
phrase_from_file(Body, File) :- phrase_from_file(Body, File, []).
phrase_from_file(Body, File, Options) :- read_file_to_codes(File, Codes, Options), phrase(Body, Codes).
phrase_from_stream(Body, Stream) :- read_stream_to_codes(Stream, Codes), phrase(Body, Codes).
stream_to_lazy_list(Stream, Codes) :- read_stream_to_codes(Stream, Codes).

syntax_error(Reason, _, _) :- syntax_error(Reason).

% The rarer of the basic non-terminals.
atom(Atom, Input, Rest) :- nonvar(Atom), format(codes(Input, Rest), '~w', [Atom]).

alpha_to_lower(Lower) -->
    [Code],
    { var(Code) -> Code = Lower ; '$has_class'(Code, alpha), '$in_case'(lower, codes, Code, Lower) }.

xdigit(Weight) --> [Code], { code_type(Code, xdigit(Weight)) }.

xdigits(Weights) --> ( xdigit(Weight) -> { Weights = [Weight|More] }, xdigits(More) ; { Weights = [] } ).

xinteger(Value, Input, Rest) :-
    (   integer(Value) -> format(codes(Input, Rest), '~16r', [Value])
    ;   xdigits([First|Weights], Input, Rest), '$fold'(Weights, '$add_xdigit', First, Value)
    ).

'$add_xdigit'(Weight, Before, After) :- After is 16 * Before + Weight.

prolog_var_name(Name) -->
    '$one'(prolog_var_start, First),
    '$all'(prolog_identifier_continue, Rest),
    { atom_codes(Name, [First|Rest]) }.
