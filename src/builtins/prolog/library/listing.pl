% Clauses laid out as source text.

listing :- listing(_).

listing(Predicates) :- is_list(Predicates), !, forall(member(Predicate, Predicates), listing(Predicate)).
listing(Predicate) :-
    (   Predicate = Name/Arity -> true
    ;   Predicate = Name//Shown -> Arity is Shown + 2
    ;   Name = Predicate
    ),
    forall('$user_predicate'(Name, Arity, Head, Kind, _), '$list_predicate'(Name/Arity, Head, Kind)).

'$list_predicate'(Predicate, Head, Kind) :-
    ( Kind == (dynamic) -> format(':- dynamic ~q.~n~n', [Predicate]) ; true ),
    forall(clause(Head, Body), portray_clause((Head :- Body))),
    nl.

portray_clause(Clause) :- current_output(Stream), portray_clause(Stream, Clause).

portray_clause(Stream, Term) :-
    \+ \+ (
        copy_term_nat(Term, Clause),
        term_singletons(Clause, Singletons),
        '$map'(Singletons, =('$VAR'('_'))),
        numbervars(Clause),
        '$portray_clause'(Clause, Stream),
        write(Stream, '.\n')
    ).

'$portray_clause'((Head :- true), Stream) :- !, '$portray'(Stream, Head, 1199).
'$portray_clause'((Head :- Body), Stream) :- !, '$portray_rule'(Head, (:-), Body, Stream).
'$portray_clause'((Head --> Body), Stream) :- !, '$portray_rule'(Head, (-->), Body, Stream).
'$portray_clause'((:- Goal), Stream) :- !, write(Stream, ':- '), '$portray_body'(Goal, 3, Stream).
'$portray_clause'(Fact, Stream) :- '$portray'(Stream, Fact, 1200).

'$portray_rule'(Head, Neck, Body, Stream) :-
    '$portray'(Stream, Head, 1199),
    format(Stream, ' ~w~n    ', [Neck]),
    '$portray_body'(Body, 4, Stream).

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

% Only the branches of a disjunction share its brackets, and of those on the left only the arrows.
'$portray_branches'(Body, Indent, Stream) :-
    (   '$branches'(Body, Left, Sign, Right)
    ->  (   Body = (_ ; _), Left \= (_ ; _) -> '$portray_branches'(Left, Indent, Stream)
        ;   '$portray_branch'(Left, Indent, Stream)
        ),
        format(Stream, '~n~*c~w', [Indent, 32, Sign]),
        (   Body = (_ ; _) -> '$portray_branches'(Right, Indent, Stream)
        ;   '$portray_branch'(Right, Indent, Stream)
        )
    ;   '$portray_branch'(Body, Indent, Stream)
    ).

'$portray_branch'(Body, Indent, Stream) :- Inner is Indent + 4, '$portray_body'(Body, Inner, Stream).
