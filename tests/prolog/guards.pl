:- include(check).

two(Name) :- setup_call_cleanup(true, ( true ; true ), write(Name)).
first(Name) :- two(Name), !, write(after).
reason(Goal) :- setup_call_catcher_cleanup(true, Goal, Why, print(Why)).

loop :- loop.
nat(0).
nat(s(N)) :- nat(N).
down(0) :- !.
down(N) :- M is N - 1, down(M).
pick(X) :- member(X, [1, 2, 3]), X > 1, !.
pick(9).

setup_call_cleanup(true, member(X, [1, 2, 3]), true) gives X are [1, 2, 3].
forall(setup_call_cleanup(write(s), member(X, [1, 2]), write(c)), write(X)) prints s1c2.
first(a) prints aafter.
once(two(a)), write(b) prints ab.
( two(a) -> write(b) ; true ) prints ab.
( \+ two(a) ; write(b) ) prints ab.
G = ( two(a), !, write(b) ), call(G) prints ab.
assertz(( made :- two(a), !, write(b) )), made prints ab.
once(( two(a), call_cleanup(( two(b), two(c) ), write(d)), two(e) )) prints ecbda.
once(( two(a), once(two(b)), write(c) )) prints bca.
( two(a), write(b), fail ; true ) prints bab.
catch(( two(a), two(b), throw(x) ), x, write(c)) prints bac.
catch(( catch(two(a), _, write(inner)), atom_length(_, _) ), _, write(b)) prints ab.
once(( two(a), catch(throw(x), x, write(b)), write(c) )) prints bca.
catch(once(( two(a), call_cleanup(( true ; true ), throw(x)) )), x, write(b)) prints ab.
catch(call_cleanup(throw(first), throw(second)), Ball, true) gives Ball are [first].
setup_call_cleanup(fail, true, write(never)) gives ok are [].
setup_call_cleanup(true, true, _) raises instantiation_error.
call_cleanup(true, X = done) gives X are [done].
reason(true), \+ reason(fail), once(reason(repeat)), catch(reason(throw(x)), _, true) prints 'exitfail!exception(x)'.
catch(( reason(repeat), throw(x) ), _, true) prints 'external_exception(x)'.

call_with_inference_limit(true, 100, R) gives R are [!].
call_with_inference_limit(fail, 100, _) gives ok are [].
call_with_inference_limit(loop, 1000, R) gives R are [inference_limit_exceeded].
call_with_inference_limit(( repeat, fail ), 1000, R) gives R are [inference_limit_exceeded].
call_with_inference_limit(( member(N, [60, 60, 200]), down(N) ), 100, R) gives R are [true, true, inference_limit_exceeded].
call_with_inference_limit(member(_, [a, b]), 100, R), down(1000) gives R are [true, !].
call_with_inference_limit(call_with_inference_limit(loop, 100000, In), 100, Out) gives In-Out are [_-inference_limit_exceeded].
call_with_inference_limit(call_with_inference_limit(loop, 100, In), 100000, Out) gives In-Out are [inference_limit_exceeded-(!)].
call_with_inference_limit(call_cleanup(loop, ( down(500), write(a) )), 100, _) prints a.

catch(call_with_time_limit(0.0001, loop), Ball, true) gives Ball are [time_limit_exceeded].
call_with_time_limit(1000, member(X, [1, 2])) gives X are [1].

call_with_depth_limit(true, 10, R) gives R are [1].
call_with_depth_limit(fail, 10, _) gives ok are [].
call_with_depth_limit(loop, 10, R) gives R are [depth_limit_exceeded].
call_with_depth_limit(nat(N), 3, R) gives N-R are [0-1, s(0)-2, s(s(0))-3, _-depth_limit_exceeded].
call_with_depth_limit(pick(X), 10, _) gives X are [2].
call_with_depth_limit(findall(N, nat(N), L), 3, _), ! gives L are [[0, s(0)]].

inner:count(0).
inner:(count(s(N)) :- ( fail -> true ; count(N) )).

call_with_depth_limit(inner:count(N), 2, R) gives N-R are [0-1, s(0)-2, _-depth_limit_exceeded].

committed(X, Y) :- member(X, [1, 2]), $, Y is X + 1, $(Y > 1).

committed(X, Y) gives X-Y are [1-2].
committed(_, 7) raises determinism_error((7 is 1 + 1, $(7 > 1)), det, fail, goal).
$(member(_, [1, 2])) raises determinism_error(member(1, [1, 2]), det, nondet, goal).
