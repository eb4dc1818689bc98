% A fair week's roster for a ward: every shift is covered, nobody works against the rules, and as few
% wishes as possible are broken.
%
%     lopper run programs/roster.pl

:- use_module(library(clpfd)).

days([mon, tue, wed, thu, fri, sat, sun]).
nurses([ada, ben, cleo, dev, eva, finn]).

shift(0, '-').
shift(1, day).
shift(2, late).
shift(3, night).

% How many nurses each shift needs.
cover(Day, [0-_, 1-Early, 2-1, 3-1]) :- ( memberchk(Day, [sat, sun]) -> Early = 1 ; Early = 2 ).

wishes_off(ada, [sat, sun]).
wishes_off(ben, [mon, tue]).
wishes_off(cleo, [wed, sun]).
wishes_off(dev, [fri, sat]).
wishes_off(eva, [wed, thu]).
wishes_off(finn, [wed, sat]).

% The state is what a nurse did the day before. No shift starts earlier than that one did, and after
% two nights at most comes a day off.
rested(Week) :-
    automaton(Week, [source(free), sink(free), sink(late), sink(night), sink(tired)], [
        arc(free, 0, free), arc(free, 1, free), arc(free, 2, late), arc(free, 3, night),
        arc(late, 0, free), arc(late, 2, late), arc(late, 3, night),
        arc(night, 0, free), arc(night, 3, tired),
        arc(tired, 0, free)
    ]).

week(Days, Nurse, Week, Broken) :-
    same_length(Days, Week),
    rested(Week),
    global_cardinality(Week, [0-Off, 1-_, 2-_, 3-Nights]),
    Off in 2..3,
    Nights #=< 2,
    wishes_off(Nurse, Wishes),
    foldl(broken_wish(Wishes), Days, Week, 0, Broken).

broken_wish(Wishes, Day, Shift, Before, After) :-
    ( memberchk(Day, Wishes) -> Works #<==> Shift #\= 0, After #= Before + Works ; After = Before ).

covered(Day, Shifts) :- cover(Day, Counts), global_cardinality(Shifts, Counts).

roster(Weeks, Broken) :-
    days(Days),
    nurses(Nurses),
    maplist(week(Days), Nurses, Weeks, ByNurse),
    transpose(Weeks, ByDay),
    maplist(covered, Days, ByDay),
    sum(ByNurse, #=, Broken),
    append(ByDay, Shifts),
    labeling([min(Broken)], Shifts).

row(Title, Cells) :-
    format("~w~t~6|", [Title]),
    forall(member(Cell, Cells), format("~|~t~w~6+", [Cell])),
    nl.

show(Nurse, Week) :- maplist(shift, Week, Names), row(Nurse, Names).

main :-
    once(roster(Weeks, Broken)),
    days(Days),
    nurses(Nurses),
    row('', Days),
    maplist(show, Nurses, Weeks),
    format("wishes broken: ~d~n", [Broken]).
