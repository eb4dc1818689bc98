% Running a goal with a cleanup, or within a limit.

:- meta_predicate
    call_cleanup(0, 0), setup_call_cleanup(0, 0, 0), setup_call_catcher_cleanup(0, 0, ?, 0), '$guard'(0, ?, 0),
    call_with_time_limit(+, 0), call_with_inference_limit(0, +, -), '$within_inferences'(0, +, +, -).

:- meta_predicate '$'(0).

% The goal must have one answer, and leave no alternative.
'$'(Goal) :-
    (   '$alternatives'(Before), call(Goal), '$alternatives'(After)
    ->  ( After == Before -> true ; '$error'(determinism_error(Goal, det, nondet, goal)) )
    ;   '$error'(determinism_error(Goal, det, fail, goal))
    ).

call_cleanup(Goal, Cleanup) :- setup_call_catcher_cleanup(true, Goal, _, Cleanup).
setup_call_cleanup(Setup, Goal, Cleanup) :- setup_call_catcher_cleanup(Setup, Goal, _, Cleanup).

setup_call_catcher_cleanup(Setup, Goal, Catcher, Cleanup) :-
    once(Setup),
    must_be(callable, Cleanup),
    '$guard'(Goal, Catcher, Cleanup).

% Like catch/3, but a failure has work to do too, and so has a cut of the second rule.
'$guard'(Goal, Catcher, Cleanup) :-
    '$enter_catch'(Outer, Own), call(Goal), '$leave_catch'(Outer, Own),
    '$await_cut'(Own, Catcher-Cleanup, Waits),
    ( Waits == true -> true ; '$clean'(exit, Catcher-Cleanup) ).
'$guard'(_, Catcher, Cleanup) :-
    (   '$caught'(Ball) -> '$clean_quietly'(exception(Ball), Catcher-Cleanup), throw(Ball)
    ;   '$clean'(fail, Catcher-Cleanup), fail
    ).

'$clean'(Reason, Catcher-Cleanup) :- ( Catcher = Reason, call(Cleanup) -> true ; true ).

% A ball that is on its way outranks any other.
'$clean_quietly'(Reason, Waiting) :- catch('$clean'(Reason, Waiting), _, true).

% Compiled code calls this after a cut that has made cleanups due, and a throw calls the next.
'$clean_after_cut' :- '$due_cleanups'(Due), '$clean_all'(Due).
'$clean_after_throw'(Ball) :- '$due_cleanups'(Due), '$clean_and_throw'(Due, Ball).

'$clean_all'([]).
'$clean_all'([Waiting|Due]) :-
    catch('$clean'(!, Waiting), Ball, '$clean_and_throw'(Due, Ball)),
    '$clean_all'(Due).

'$clean_and_throw'([], Ball) :- throw(Ball).
'$clean_and_throw'([Waiting|Due], Ball) :-
    '$clean_quietly'(external_exception(Ball), Waiting),
    '$clean_and_throw'(Due, Ball).

call_with_time_limit(Seconds, Goal) :-
    must_be(number, Seconds),
    (   Seconds > 0
    ->  Time is float(Seconds), '$set_alarm'(Time, time_limit_exceeded, Outer), once(Goal), '$restore_alarms'(Outer)
    ;   throw(time_limit_exceeded)
    ).

% The barrier tells this ball from that of an enclosing limit.
call_with_inference_limit(Goal, Limit, Result) :-
    must_be(nonneg, Limit),
    '$barrier'(Barrier),
    Ball = inference_limit_exceeded(Barrier),
    catch('$within_inferences'(Goal, Limit, Ball, Found), Ball, Found = inference_limit_exceeded),
    Result = Found.

% Each answer has the whole limit to itself.
'$within_inferences'(Goal, Limit, Ball, Result) :-
    '$barrier'(Before),
    '$set_alarm'(Limit, Ball, Outer),
    call(Goal),
    '$barrier'(After),
    (   After == Before -> Result = !
    ;   Result = true
    ;   '$renew_alarm'(Limit), fail
    ),
    '$restore_alarms'(Outer).
