% plunit. The loader makes a fact of each unit and each test. Reports go to the standard error.

:- meta_predicate '$outcome'(0, ?).
:- dynamic '$unit'/3, '$test'/5.

run_tests :- run_tests(_).

% Takes a unit, `Unit:Test`, `Unit:Tests`, or a list of those.
run_tests(Chosen) :-
    ( is_list(Chosen) -> Choices = Chosen ; Choices = [Chosen] ),
    findall(Verdict, ( member(Choice, Choices), '$run_choice'(Choice, Verdict) ), Verdicts),
    '$map'([passed, failed, blocked], [Passed, Failed, Blocked], '$count_verdicts'(Verdicts)),
    format(user_error, '% tests: ~D passed, ~D failed', [Passed, Failed]),
    ( Blocked > 0 -> format(user_error, ', ~D blocked~n', [Blocked]) ; nl(user_error) ),
    Failed =:= 0.

'$count_verdicts'(Verdicts, Verdict, Count) :- aggregate_all(count, member(Verdict, Verdicts), Count).

'$run_choice'(Choice, Verdict) :-
    ( Choice = Unit:Names -> true ; Unit = Choice ),
    findall(Unit-Module-Options, '$unit'(Unit, Module, Options), Units),
    ( Units == [], nonvar(Unit) -> existence_error(unit_test, Unit) ; true ),
    list_to_set(Units, Distinct),
    member(Unit-Module-Options, Distinct),
    (   memberchk(blocked(_), Options) -> '$chosen_test'(Module, Names, _, _, _, _), Verdict = blocked
    ;   '$in_fixture'(Module, Options, '$run_unit'(Unit, Module, Names, Verdicts), Outcome),
        (   Outcome == true -> member(Verdict, Verdicts)
        ;   Outcome \== skipped, '$report_failure'(Unit, Unit, Outcome), Verdict = failed
        )
    ).

'$chosen_test'(Module, Names, Name, Options, Body, Place) :-
    '$test'(Module, Name, Given, Body, Place),
    ( var(Names) -> true ; is_list(Names) -> memberchk(Name, Names) ; Name = Names ),
    ( is_list(Given) -> Options = Given ; Options = [Given] ).

'$run_unit'(Unit, Module, Names, Verdicts) :-
    findall(Verdict, (
        '$chosen_test'(Module, Names, Name, Options, Body, Place),
        '$run_test'(Module, Options, Body, Outcome),
        '$verdict'(Outcome, Options, Place, Unit:Name, Verdict)
    ), Verdicts).

'$verdict'(Outcome, Options, Place, Name, Verdict) :-
    (   Outcome == true -> Verdict = passed
    ;   ( Outcome == blocked ; memberchk(fixme(_), Options) ) -> Verdict = blocked
    ;   Outcome \== skipped, '$report_failure'(Place, Name, Outcome), Verdict = failed
    ).

% There is one outcome for each answer of the option `forall`.
'$run_test'(Module, Options, Body, Outcome) :-
    (   memberchk(blocked(_), Options) -> Outcome = blocked
    ;   ( memberchk(forall(Generator), Options) -> catch(Module:Generator, Ball, true) ; true ),
        (   nonvar(Ball) -> Outcome = raised(Ball)
        ;   '$in_fixture'(Module, Options, '$judge'(Module, Options, Body, Judged), Ran),
            ( Ran == true -> Outcome = Judged ; Outcome = Ran )
        )
    ).

% Runs a goal under the options `condition`, `setup` and `cleanup`.
'$in_fixture'(Module, Options, Goal, Outcome) :-
    '$map'([condition, setup, cleanup], [Condition, Setup, Cleanup], '$fixture'(Options)),
    '$outcome'(Module:Condition, Holds),
    (   Holds == failed -> Outcome = skipped
    ;   Holds \== true -> Outcome = Holds
    ;   '$outcome'(Module:Setup, Ready),
        (   Ready == true -> '$outcome'(Goal, Outcome), '$outcome'(Module:Cleanup, _)
        ;   Outcome = setup(Ready)
        )
    ).

'$fixture'(Options, Kind, Goal) :- Option =.. [Kind, Goal], ( memberchk(Option, Options) -> true ; Goal = true ).

'$outcome'(Goal, Outcome) :-
    (   catch(Goal, Ball, true) -> ( var(Ball) -> Outcome = true ; Outcome = raised(Ball) )
    ;   Outcome = failed
    ).

'$judge'(Module, Options, Body, Outcome) :-
    (   member(Option, Options), '$all_answers'(Option, Module:Body, Goal, Test)
    ->  '$outcome'(Goal, Ran), Tests = [Test]
    ;   '$outcome'(Module:Body, Ran), convlist('$test_of', Options, Tests)
    ),
    (   member(Option, Options), '$expected_ball'(Option, Expected)
    ->  ( Ran = raised(Ball), subsumes_term(Expected, Ball) -> Expected = Ball, '$check'(Tests, Module, Outcome)
        ; Outcome = not_raised(Expected, Ran)
        )
    ;   ( memberchk(fail, Options) ; memberchk(false, Options) )
    ->  ( Ran == failed -> Outcome = true ; Ran == true -> Outcome = succeeded ; Outcome = Ran )
    ;   Ran == true -> '$check'(Tests, Module, Outcome)
    ;   Outcome = Ran
    ).

'$all_answers'(all(Comparison), Body, findall(Template, Body, Found), Test) :-
    Comparison =.. [Name, Template, Expected],
    Test =.. [Name, Found, Expected].
'$all_answers'(set(Comparison), Body, ( findall(Template, Body, All), sort(All, Found), sort(Given, Expected) ), Test) :-
    Comparison =.. [Name, Template, Given],
    Test =.. [Name, Found, Expected].

'$expected_ball'(throws(Ball), Ball).
'$expected_ball'(error(Formal), error(Formal, _)).
'$expected_ball'(error(Formal, Context), error(Formal, Context)).

'$test_of'(true(Test), Test).
'$test_of'(Test, Test) :- compound(Test), functor(Test, Name, 2), memberchk(Name, [=, ==, =:=, =@=]).

'$check'([], _, true).
'$check'([Test|Tests], Module, Outcome) :-
    '$outcome'(Module:Test, Held),
    ( Held == true -> '$check'(Tests, Module, Outcome) ; Held == failed -> Outcome = wrong(Test) ; Outcome = Held ).

'$report_failure'(Place, Name, Outcome) :-
    format(user_error, '~w: test ~q: ', [Place, Name]),
    \+ \+ ( numbervars(Outcome, 0, _), '$explain_outcome'(Outcome) ),
    nl(user_error).

'$explain_outcome'(true) :- write(user_error, succeeded).
'$explain_outcome'(failed) :- write(user_error, failed).
'$explain_outcome'(succeeded) :- write(user_error, 'succeeded, and should have failed').
'$explain_outcome'(wrong(Test)) :- format(user_error, 'wrong answer: ~q does not hold', [Test]).
'$explain_outcome'(raised(Ball)) :- '$describe'(Ball, Text), write(user_error, Text).
'$explain_outcome'(setup(Outcome)) :- write(user_error, 'in its setup: '), '$explain_outcome'(Outcome).
'$explain_outcome'(not_raised(Expected, Outcome)) :-
    format(user_error, 'expected the exception ~q; instead: ', [Expected]),
    '$explain_outcome'(Outcome).
