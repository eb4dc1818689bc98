% Control, and counting.

:- meta_predicate
    catch(0, ?, 0), catch_with_backtrace(0, ?, 0), once(0), ignore(0), forall(0, 0), foreach(0, 0), '^'(?, 0),
    '|'(0, 0), not(0).

% A throw fails into the second rule of the innermost catch whose goal is running.
catch(Goal, _, _) :- '$enter_catch'(Outer, Own), call(Goal), '$leave_catch'(Outer, Own).
catch(_, Catcher, Recovery) :- '$caught'(Ball), ( Ball = Catcher -> call(Recovery) ; throw(Ball) ).

catch_with_backtrace(Goal, Catcher, Recovery) :- catch(Goal, Catcher, Recovery).

once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).
not(Goal) :- \+ Goal.
forall(Condition, Action) :- \+ ( Condition, \+ Action ).

% Unlike forall/2, this keeps what the action binds.
foreach(Generator, Action) :-
    '$instances'(Generator, Action, Shared, Instances),
    '$map'(Instances, '$call_instance'(Shared)).

% A pair `Shared-Action` for each answer, where the variables that the generator lacks are `Shared`.
'$instances'(Generator, Action, Shared, Instances) :-
    term_variables(Generator, Own),
    term_variables(Own-Action, Variables),
    append(Own, Shared, Variables),
    findall(Shared-Action, Generator, Instances).

'$call_instance'(Shared, Shared-Action) :- call(Action).

'^'(_, Goal) :- call(Goal).
'|'(Left, Right) :- call((Left ; Right)).

repeat.
repeat :- repeat.

between(Low, High, Value) :-
    (   integer(Low), integer(High), var(Value) -> Low =< High, '$between'(Low, High, Value)
    ;   ( High == inf ; High == infinite ) ->
        must_be(integer, Low),
        ( var(Value) -> '$count_from'(Low, Value) ; must_be(integer, Value), Low =< Value )
    ;   must_be(integer, Low), must_be(integer, High), must_be(integer, Value), Low =< Value, Value =< High
    ).

'$count_from'(Low, Value) :- ( Value = Low ; Next is Low + 1, '$count_from'(Next, Value) ).

'$between'(Low, High, Value) :-
    (   Low < High -> ( Value = Low ; Next is Low + 1, '$between'(Next, High, Value) )
    ;   Value = Low
    ).

succ(Less, More) :-
    (   var(Less) -> '$natural'(More), More > 0, Less is More - 1
    ;   integer(Less), Less >= 0, var(More) -> More is Less + 1
    ;   '$natural'(Less), '$natural'(More), More =:= Less + 1
    ).

'$natural'(Term) :-
    (   integer(Term), Term >= 0 -> true
    ;   must_be(integer, Term), '$domain_error'(not_less_than_zero, Term)
    ).

plus(Left, Right, Sum) :-
    (   var(Left) -> Left is Sum - Right
    ;   var(Right) -> Right is Sum - Left
    ;   Sum is Left + Right
    ).

nth_integer_root_and_remainder(Degree, Integer, Root, Remainder) :-
    must_be(integer, Degree),
    must_be(integer, Integer),
    Found is nth_integer_root(Degree, Integer),
    Root = Found,
    Remainder is Integer - Found ^ Degree.

divmod(Dividend, Divisor, Quotient, Remainder) :-
    Quotient is Dividend div Divisor,
    Remainder is Dividend mod Divisor.
