% Control and errors.

% A throw fails into the second rule of the innermost catch whose goal is running.
catch(Goal, _, _) :- '$enter_catch'(Outer, Own), call(Goal), '$leave_catch'(Outer, Own).
catch(_, Catcher, Recovery) :- '$caught'(Ball), ( Ball = Catcher -> call(Recovery) ; throw(Ball) ).

once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).
not(Goal) :- \+ Goal.
forall(Condition, Action) :- \+ ( Condition, \+ Action ).
_ ^ Goal :- call(Goal).
(Left | Right) :- call((Left ; Right)).

repeat.
repeat :- repeat.

between(Low, High, Value) :-
    (   integer(Low), integer(High), var(Value) -> Low =< High, '$between'(Low, High, Value)
    ;   ( High == inf ; High == infinite ) -> Max is max_integer, between(Low, Max, Value)
    ;   must_be(integer, Low), must_be(integer, High), must_be(integer, Value), Low =< Value, Value =< High
    ).

'$between'(Low, High, Value) :-
    (   Low < High -> ( Value = Low ; Next is Low + 1, '$between'(Next, High, Value) )
    ;   Value = Low
    ).

succ(Less, More) :-
    (   var(Less) -> must_be(nonneg, More), More > 0, Less is More - 1
    ;   integer(Less), Less >= 0, var(More) -> More is Less + 1
    ;   must_be(nonneg, Less), must_be(nonneg, More), More =:= Less + 1
    ).

plus(Left, Right, Sum) :-
    (   var(Left) -> Left is Sum - Right
    ;   var(Right) -> Right is Sum - Left
    ;   Sum is Left + Right
    ).

divmod(Dividend, Divisor, Quotient, Remainder) :-
    Quotient is Dividend div Divisor,
    Remainder is Dividend mod Divisor.

halt :- halt(0).

% The goal gives one answer at most, so that the cleanup need not wait for a cut.
setup_call_cleanup(Setup, Goal, Cleanup) :- once(Setup), call_cleanup(Goal, Cleanup).

call_cleanup(Goal, Cleanup) :-
    (   catch(Goal, Ball, ( ignore(catch(Cleanup, _, true)), throw(Ball) )) -> ignore(Cleanup)
    ;   ignore(Cleanup), fail
    ).

time(Goal) :-
    statistics(cputime, Start),
    call_cleanup(Goal, '$report_time'(Start)).

'$report_time'(Start) :-
    statistics(cputime, End),
    Seconds is End - Start,
    format(user_error, '% ~3f seconds~n', [Seconds]).

% Directives that are also goals.
initialization(Goal) :- call(Goal).
discontiguous(_).
use_module(File) :- ( File = library(_) -> true ; '$out_of_scope'(use_module/1, modules) ).

'$error'(Fault) :- throw(error(Fault, _)).
'$type_error'(Type, Culprit) :- '$error'(type_error(Type, Culprit)).
'$domain_error'(Domain, Culprit) :- '$error'(domain_error(Domain, Culprit)).

instantiation_error(_) :- '$error'(instantiation_error).
type_error(Type, Culprit) :- '$type_error'(Type, Culprit).
domain_error(Domain, Culprit) :- '$domain_error'(Domain, Culprit).
existence_error(Kind, Culprit) :- '$error'(existence_error(Kind, Culprit)).
permission_error(Action, Kind, Culprit) :- '$error'(permission_error(Action, Kind, Culprit)).

assertion(Goal) :- ( \+ \+ catch(Goal, _, fail) -> true ; '$error'(assertion_failed(Goal)) ).

must_be(Type, Term) :-
    (   is_of_type(Type, Term) -> true
    ;   Type == var -> '$error'(uninstantiation_error(Term))
    ;   ( var(Term) ; Type == ground ; Type == list, is_of_type(list_or_partial_list, Term) )
    ->  '$error'(instantiation_error)
    ;   Type = list(Each) -> must_be(list, Term), forall(member(Item, Term), must_be(Each, Item))
    ;   ( Type == nonneg ; Type == positive_integer ), \+ integer(Term) -> '$type_error'(integer, Term)
    ;   ( Type = oneof(_) ; Type = between(_, _) ) -> '$domain_error'(Type, Term)
    ;   Type == list_or_partial_list -> '$type_error'(list, Term)
    ;   '$type_error'(Type, Term)
    ).

is_of_type(any, _).
is_of_type(var, Term) :- var(Term).
is_of_type(nonvar, Term) :- nonvar(Term).
is_of_type(ground, Term) :- ground(Term).
is_of_type(atom, Term) :- atom(Term).
is_of_type(atomic, Term) :- atomic(Term).
is_of_type(callable, Term) :- callable(Term).
is_of_type(compound, Term) :- compound(Term).
is_of_type(string, Term) :- string(Term).
is_of_type(number, Term) :- number(Term).
is_of_type(float, Term) :- float(Term).
is_of_type(integer, Term) :- integer(Term).
is_of_type(nonneg, Term) :- integer(Term), Term >= 0.
is_of_type(positive_integer, Term) :- integer(Term), Term > 0.
is_of_type(between(Low, High), Term) :- number(Term), Low =< Term, Term =< High.
is_of_type(boolean, Term) :- ( Term == true -> true ; Term == false ).
is_of_type(oneof(Choices), Term) :- nonvar(Term), memberchk(Term, Choices).
is_of_type(list, Term) :- is_list(Term).
is_of_type(list(Each), Term) :- is_list(Term), forall(member(Item, Term), is_of_type(Each, Item)).
is_of_type(list_or_partial_list, Term) :- '$walk_list'(Term, _, Tail), ( var(Tail) -> true ; Tail == [] ).

print_message(Kind, Message) :-
    (   Kind \== error, Kind \== warning -> true
    ;   Message = format(Format, Arguments) -> format(user_error, Format, Arguments), nl(user_error)
    ;   format(user_error, '~w: ~q~n', [Kind, Message])
    ).

_:_ :- '$out_of_scope'((:)/2, modules).
abolish_all_tables :- '$out_of_scope'(abolish_all_tables/0, 'tabled predicates').
dif(_, _) :- '$needs_attributes'(dif/2).
freeze(_, _) :- '$needs_attributes'(freeze/2).
when(_, _) :- '$needs_attributes'(when/2).
put_attr(_, _, _) :- '$needs_attributes'(put_attr/3).
get_attr(_, _, _) :- '$needs_attributes'(get_attr/3).

'$needs_attributes'(Predicate) :- '$out_of_scope'(Predicate, 'attributed variables').

'$out_of_scope'(Predicate, Feature) :-
    atom_concat(Feature, ' are not supported', Message),
    throw(error(existence_error(procedure, Predicate), context(Predicate, Message))).
