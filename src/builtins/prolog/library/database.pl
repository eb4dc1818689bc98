% Predicates whose clauses are data.

% The machine hands over every goal that has no compiled rules. A fact leaves `Body` unbound.
'$dynamic'(Goal) :- '$resolve'(Goal, Body, Barrier), ( var(Body) -> true ; '$run'(Body, Barrier) ).

% Solves a body whose cuts keep the alternatives at the barrier.
'$run'(true, _) :- !.
'$run'(!, Barrier) :- !, '$cut'(Barrier).
'$run'((First, Rest), Barrier) :- !, '$run'(First, Barrier), '$run'(Rest, Barrier).
'$run'((If -> Then ; Else), Barrier) :- !, ( call(If) -> '$run'(Then, Barrier) ; '$run'(Else, Barrier) ).
'$run'((If *-> Then ; Else), Barrier) :- !, ( call(If) *-> '$run'(Then, Barrier) ; '$run'(Else, Barrier) ).
'$run'((Left ; Right), Barrier) :- !, ( '$run'(Left, Barrier) ; '$run'(Right, Barrier) ).
'$run'((If -> Then), Barrier) :- !, ( call(If) -> '$run'(Then, Barrier) ).
'$run'((If *-> Then), Barrier) :- !, call(If), '$run'(Then, Barrier).
'$run'(Goal, _) :- call(Goal).

dynamic(Predicates) :-
    must_be(nonvar, Predicates),
    (   Predicates == [] -> true
    ;   ( Predicates = [First|Rest] ; Predicates = (First, Rest) ) -> dynamic(First), dynamic(Rest)
    ;   '$dynamic_predicate'(Predicates)
    ).

current_predicate(Predicate) :-
    (   Predicate = Name/Arity, ( var(Name) ; atom(Name) ), ( var(Arity) ; is_of_type(nonneg, Arity) ) -> true
    ;   '$type_error'(predicate_indicator, Predicate)
    ),
    '$user_predicate'(Name, Arity, _, Kind, Clauses),
    ( Kind == (dynamic) -> Clauses > 0 ; true ).

current_predicate(Name, Head) :-
    ( var(Head) -> true ; functor(Head, Name, Arity) ),
    '$user_predicate'(Name, Arity, Head, _, _).

'$user_predicate'(Name, Arity, Head, Kind, Clauses) :-
    (   atom(Name), integer(Arity) -> true
    ;   '$predicates'(Predicates), sort(Predicates, Sorted), member(Name/Arity, Sorted)
    ),
    functor(Head, Name, Arity),
    '$predicate'(Head, Kind, Clauses),
    Kind \== built_in.

predicate_property(Head, Property) :-
    ( var(Head) -> '$user_predicate'(_, _, Head, Kind, Clauses) ; '$predicate'(Head, Kind, Clauses) ),
    (   Kind == built_in -> member(Property, [defined, built_in, static])
    ;   member(Property, [defined, Kind, number_of_clauses(Clauses)])
    ).

listing(Predicate) :-
    ( Predicate = Name/Arity -> true ; Name = Predicate ),
    forall('$user_predicate'(Name, Arity, Head, Kind, _), '$list_predicate'(Name/Arity, Head, Kind)).

'$list_predicate'(Predicate, Head, Kind) :-
    ( Kind == (dynamic) -> format(':- dynamic ~q.~n~n', [Predicate]) ; true ),
    forall(clause(Head, Body), portray_clause((Head :- Body))),
    nl.

portray_clause(Clause) :- current_output(Stream), portray_clause(Stream, Clause).

portray_clause(Stream, Clause) :-
    \+ \+ (
        term_singletons(Clause, Singletons),
        '$map'(Singletons, =('$VAR'('_'))),
        numbervars(Clause),
        (   Clause = (Head :- true) -> '$portray'(Stream, Head, 1199)
        ;   Clause = (Head :- Body)
        ->  '$portray'(Stream, Head, 1199), write(Stream, ' :-\n    '), '$portray_body'(Body, 4, Stream)
        ;   '$portray'(Stream, Clause, 1200)
        ),
        write(Stream, '.\n')
    ).

'$portray'(Stream, Term, Priority) :-
    write_term(Stream, Term, [quoted(true), numbervars(true), spacing(next_argument), priority(Priority)]).

'$portray_body'(Body, Indent, Stream) :-
    (   Body = (First, Rest)
    ->  '$portray_body'(First, Indent, Stream),
        format(Stream, ',~n~*c', [Indent, 32]),
        '$portray_body'(Rest, Indent, Stream)
    ;   '$branches'(Body, _, _, _)
    ->  write(Stream, '(   '),
        '$portray_branches'(Body, Indent, Stream),
        format(Stream, '~n~*c)', [Indent, 32])
    ;   Body = (\+ Goal) -> write(Stream, '\\+ '), '$portray'(Stream, Goal, 900)
    ;   '$portray'(Stream, Body, 999)
    ).

'$branches'((Left ; Right), Left, ';   ', Right).
'$branches'((Left -> Right), Left, '->  ', Right).
'$branches'((Left *-> Right), Left, '*-> ', Right).

'$portray_branches'(Body, Indent, Stream) :-
    (   '$branches'(Body, Left, Sign, Right)
    ->  '$portray_branch'(Body = (_ ; _), Left \= (_ ; _), Left, Indent, Stream),
        format(Stream, '~n~*c~w', [Indent, 32, Sign]),
        '$portray_branch'(Body = (_ ; _), true, Right, Indent, Stream)
    ;   '$portray_branch'(fail, fail, Body, Indent, Stream)
    ).

% A part shares the brackets of the whole only where the priorities allow it.
'$portray_branch'(InDisjunction, Fits, Part, Indent, Stream) :-
    (   InDisjunction, Fits -> '$portray_branches'(Part, Indent, Stream)
    ;   Inner is Indent + 4, '$portray_body'(Part, Inner, Stream)
    ).

:- dynamic '$counter'/2, '$record'/3.

flag(Key, Old, Expression) :-
    must_be(nonvar, Key),
    ( '$counter'(Key, Found) -> Old = Found ; Old = 0 ),
    ( atom(Expression) -> New = Expression ; New is Expression ),
    retractall('$counter'(Key, _)),
    assertz('$counter'(Key, New)).

recorda(Key, Term) :- recorda(Key, Term, _).
recordz(Key, Term) :- recordz(Key, Term, _).
recorded(Key, Term) :- '$record'(Key, Term, _).

recorda(Key, Term, Reference) :-
    flag('$record', Reference, Reference + 1),
    asserta('$record'(Key, Term, Reference)).
recordz(Key, Term, Reference) :-
    flag('$record', Reference, Reference + 1),
    assertz('$record'(Key, Term, Reference)).
recorded(Key, Term, Reference) :- '$record'(Key, Term, Reference).

erase(Reference) :- must_be(integer, Reference), retractall('$record'(_, _, Reference)).
