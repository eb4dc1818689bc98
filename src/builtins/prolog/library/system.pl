% Operators, flags and timing.

:- meta_predicate time(0).

halt :- halt(0).

current_op(Priority, Specifier, Name) :-
    (   var(Priority) -> true
    ;   integer(Priority), between(0, 1200, Priority) -> true
    ;   '$domain_error'(operator_priority, Priority)
    ),
    (   \+ \+ memberchk(Specifier, [xfx, xfy, yfx, fx, fy, xf, yf]) -> true
    ;   must_be(atom, Specifier), '$domain_error'(operator_specifier, Specifier)
    ),
    '$operators'(Name, Operators),
    '$lookup'(op(Priority, Specifier, Name), Operators).

current_prolog_flag(Flag, Value) :-
    ( var(Flag) -> true ; must_be(atom, Flag) ),
    '$flags'(Flags),
    '$lookup'(Flag-Value, Flags).

create_prolog_flag(Flag, Value, Options) :-
    (   current_prolog_flag(Flag, _) -> ( option(keep(true), Options) -> true ; set_prolog_flag(Flag, Value) )
    ;   '$create_flag'(Flag, Value)
    ).

% As member/2, but leaves no alternative after the last match.
'$lookup'(Entry, Entries) :- findall(Entry, member(Entry, Entries), Matches), member(Entry, Matches).

% Reports at each answer, and when there is none, what the goal has cost since it began.
time(Goal) :-
    '$cost'(Start),
    (   catch(Goal, Ball, ( '$report_cost'(Start), throw(Ball) )) *-> '$report_cost'(Start)
    ;   '$report_cost'(Start), fail
    ).

'$cost'(Inferences-Seconds) :- statistics(inferences, Inferences), statistics(cputime, Seconds).

'$report_cost'(Before-Start) :-
    '$cost'(After-End),
    format(user_error, '% ~D inferences in ~3f seconds~n', [After - Before, End - Start]).

statistics :- '$report_cost'(0-0).

abort :- throw('$aborted').

abs(Number, Result) :- Result is abs(Number).

rational(Term) :- integer(Term).

get_flag(Key, Value) :- flag(Key, Value, Value).
set_flag(Key, Value) :- flag(Key, _, Value).
