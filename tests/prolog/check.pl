% The driver of the files beside it. `main` prints each case that does not hold, and fails if there is one.
%
%   Goal gives Template are List.     the answers, up to the names of variables
%   Goal raises Fault.                error(Fault, _) is thrown
%   Goal prints Atom.                 the output of the first answer
%   holds Goal.                       there is an answer

:- set_prolog_flag(double_quotes, codes).
:- op(1180, xfx, [gives, raises, prints]), op(1170, xfx, are), op(1180, fx, holds).
:- discontiguous (gives)/2, (raises)/2, (prints)/2, (holds)/1.
:- dynamic (gives)/2, (raises)/2, (prints)/2, (holds)/1.

case(Goal, findall(Template, Goal, Found), Found, Expected) :- (Goal gives Template are Expected).
case(Goal, catch(Goal, error(Found, _), true), Found, Expected) :- (Goal raises Expected).
case(Goal, with_output_to(atom(Found), Goal), Found, Expected) :- (Goal prints Expected).
case(Goal, Goal, true, true) :- (holds Goal).

fault(Goal, Outcome) :-
    case(Stated, Run, Found, Expected),
    copy_term(Stated, Goal),
    ( catch(Run, Ball, true) -> ( var(Ball) -> Outcome = Found ; Outcome = thrown(Ball) ) ; Outcome = failed ),
    Outcome \=@= Expected.

main :- findall(Goal, ( fault(Goal, Outcome), format('~q~n    ~q~n', [Goal, Outcome]) ), Faults), Faults == [].
