% Messages for a person. A message becomes a list of pieces, which a program's hooks may supply or take over.

print_message(Kind, Message) :-
    '$message_lines'(Kind, Message, Lines),
    (   '$call_hook'(message_hook(Message, Kind, Lines)) -> true
    ;   ( Kind == error ; Kind == warning ) -> print_message_lines(user_error, '', Lines)
    ;   true
    ).

'$message_lines'(Kind, Message, Lines) :-
    (   Message = format(Format, Arguments) -> Lines = [Format-Arguments]
    ;   '$call_hook'(prolog, message(Message, Own, [])) -> Lines = ['~w: '-[Kind]|Own]
    ;   Message = error(Fault, _), '$call_hook'(prolog, error_message(Fault, Own, []))
    ->  Lines = ['~w: '-[Kind]|Own]
    ;   Message = error(_, _) -> '$describe'(Message, Text), Lines = ['~w: ~s'-[Kind, Text]]
    ;   Lines = ['~w: ~q'-[Kind, Message]]
    ).

print_message_lines(Stream, Start, Lines) :-
    ( Start = kind(_) -> Prefix = '' ; Prefix = Start ),
    format(Stream, Prefix, []),
    forall(member(Piece, Lines), '$print_piece'(Piece, Prefix, Stream)),
    ( last(Lines, flush) -> flush_output(Stream) ; nl(Stream) ).

'$print_piece'(Piece, Prefix, Stream) :-
    (   Piece == nl -> nl(Stream), format(Stream, Prefix, [])
    ;   ( Piece = Format-Arguments ; Piece = ansi(_, Format, Arguments) ) -> format(Stream, Format, Arguments)
    ;   Piece = url(Place) -> write(Stream, Place)
    ;   memberchk(Piece, [flush, at_same_line]) -> true
    ;   format(Stream, Piece, [])
    ).

% Calls a predicate of the program's, if there is one.
'$call_hook'(Goal) :- predicate_property(Goal, number_of_clauses(_)), call(Goal).
'$call_hook'(Module, Goal) :- '$has_own_hook'(Module, Goal), Module:Goal.

:- dynamic '$debugging'/1.

debug(Topic) :- assertz('$debugging'(Topic)).
nodebug(Topic) :- retractall('$debugging'(Topic)).
debugging(Topic) :- once('$debugging'(Topic)).
debugging(Topic, Truth) :- ( debugging(Topic) -> Truth = true ; Truth = false ).

debug(Topic, Format, Arguments) :-
    (   debugging(Topic) -> print_message_lines(user_error, '% ', [Format-Arguments])
    ;   true
    ).

print_term(Term, Options) :-
    current_output(Current),
    option(output(Stream), Options, Current),
    option(write_options(Style), Options, [quoted(true), numbervars(true)]),
    write_term(Stream, Term, Style).
