% Clauses laid out as source text.

:- meta_predicate listing(:).

listing :- listing(_).

listing(Qualified) :-
    strip_module(Qualified, Module, Chosen),
    (   is_list(Chosen) -> forall(member(Predicate, Chosen), listing(Module:Predicate))
    ;   (   Chosen = Name/Arity -> true
        ;   Chosen = Name//Shown -> Arity is Shown + 2
        ;   Name = Chosen
        ),
        forall(
            '$user_predicate'(Module, Name, Arity, Head, Kind, _),
            '$list_predicate'(Module, Name/Arity, Head, Kind)
        )
    ).

'$list_predicate'(Module, Predicate, Head, Kind) :-
    (   Kind \== (dynamic) -> true
    ;   current_op(1150, fx, dynamic) -> format(':- dynamic ~q.~n~n', [Predicate])
    ;   format(':- dynamic(~q).~n~n', [Predicate])
    ),
    current_output(Stream),
    forall(clause(Module:Head, Body), '$portray_clause'(Stream, (Head :- Body), false)),
    nl.

portray_clause(Clause) :- current_output(Stream), portray_clause(Stream, Clause).
portray_clause(Stream, Clause) :- '$portray_clause'(Stream, Clause, true).

portray_clause(Stream, Clause, Options) :-
    option(variable_names(Bindings), Options, []),
    \+ \+ ( '$map'(Bindings, '$give_name'), portray_clause(Stream, Clause) ).

'$give_name'(Name = Variable) :- ignore(Variable = '$VAR'(Name)).

% `Numbered` says whether the clause's own '$VAR' terms stand for variables. Each real variable becomes
% '$VAR'(Mark, Name), which no other term can be, since `Mark` is then the only variable left.
'$portray_clause'(Stream, Clause, Numbered) :-
    \+ \+ (
        copy_term(Clause, Copy, _),
        '$name_variables'(Copy, Numbered),
        with_output_to(string(Text), '$lay_out_clause'(Copy, Numbered)),
        '$end_clause'(Stream, Text)
    ).

'$lay_out_clause'(Clause, Numbered) :-
    (   cyclic_term(Clause) -> '$portray'(Clause, 1200, Numbered)
    ;   Clause = (Head :- true), Head \= (_ :- _), Head \= (_ --> _) -> '$lay_out_clause'(Head, Numbered)
    ;   '$neck'(Clause, Head, Neck, Body), current_op(1200, xfx, Neck)
    ->  '$portray'(Head, 1199, Numbered),
        format(' ~w~n    ', [Neck]),
        '$lay_out_body'(Body, 4, Numbered)
    ;   ( Clause = (:- Body), Neck = (:-) ; Clause = (?- Body), Neck = (?-) ), current_op(1200, fx, Neck)
    ->  format('~w ', [Neck]),
        '$lay_out_body'(Body, 3, Numbered)
    ;   '$is_control'(Clause) -> '$lay_out_body'(Clause, 0, Numbered)
    ;   '$portray'(Clause, 1200, Numbered)
    ).

'$neck'((Head :- Body), Head, (:-), Body).
'$neck'((Head --> Body), Head, (-->), Body).
'$neck'((Head => Body), Head, (=>), Body).

'$portray'(Term, Priority, Numbered) :- '$text_in_clause'(Term, Priority, Numbered, Text), write(Text).

'$new_line'(Indent) :- format('~n~*c', [Indent, 32]).

'$is_control'(Goal) :- ( Goal = (_, _) -> true ; '$branches'(Goal, _, _, _) ).

% The layout rests on the standard priorities, so a connective that has another is an ordinary goal.
'$branches'((Left ; Right), Left, ';   ', Right) :- current_op(1100, xfy, ;).
'$branches'((Left -> Right), Left, '->  ', Right) :- current_op(1050, xfy, ->).
'$branches'((Left *-> Right), Left, '*-> ', Right) :- current_op(1050, xfy, *->).

'$lay_out_body'(Body, Indent, Numbered) :-
    (   Body = (First, Rest)
    ->  '$lay_out_goal'(First, Indent, Numbered),
        write(','),
        '$new_line'(Indent),
        '$lay_out_body'(Rest, Indent, Numbered)
    ;   '$lay_out_goal'(Body, Indent, Numbered)
    ).

'$lay_out_goal'(Goal, Indent, Numbered) :-
    (   Goal = (_, _) -> '$enclose_body'('(', Goal, ')', Indent, Numbered)
    ;   Goal = {Body}, '$is_control'(Body) -> '$enclose_body'('{', Body, '}', Indent, Numbered)
    ;   '$branches'(Goal, _, _, _)
    ->  write('(   '),
        '$lay_out_branches'(Goal, Indent, Numbered),
        '$new_line'(Indent),
        write(')')
    ;   Goal = (\+ Inner), current_op(900, fy, \+)
    ->  write('\\+ '),
        Deeper is Indent + 3,
        (   ( '$is_control'(Inner) ; Inner = (\+ _) ) -> '$lay_out_goal'(Inner, Deeper, Numbered)
        ;   '$lay_out_term'(Inner, 900, Deeper, Numbered)
        )
    ;   '$has_control_argument'(Goal) -> '$lay_out_arguments'(Goal, goals, Indent, Numbered)
    ;   '$lay_out_term'(Goal, 999, Indent, Numbered)
    ).

'$enclose_body'(Open, Body, Close, Indent, Numbered) :-
    format('~w ', [Open]),
    Inner is Indent + 2,
    '$lay_out_body'(Body, Inner, Numbered),
    '$new_line'(Indent),
    write(Close).

% Only the branches of a disjunction share its brackets, and of those on the left only the arrows.
'$lay_out_branches'(Body, Indent, Numbered) :-
    (   '$branches'(Body, Left, Sign, Right)
    ->  (   Body = (_ ; _), Left \= (_ ; _) -> '$lay_out_branches'(Left, Indent, Numbered)
        ;   '$lay_out_branch'(Left, Indent, Numbered)
        ),
        '$new_line'(Indent),
        write(Sign),
        (   Body = (_ ; _) -> '$lay_out_branches'(Right, Indent, Numbered)
        ;   '$lay_out_branch'(Right, Indent, Numbered)
        )
    ;   '$lay_out_branch'(Body, Indent, Numbered)
    ).

'$lay_out_branch'(Body, Indent, Numbered) :- Inner is Indent + 4, '$lay_out_body'(Body, Inner, Numbered).

'$has_control_argument'(Goal) :-
    compound(Goal),
    compound_name_arguments(Goal, Name, Arguments),
    memberchk(Name, [aggregate_all, bagof, call, call_cleanup, catch, findall, forall, ignore, limit, not, once,
                     setof, setup_call_cleanup, time, with_output_to]),
    member(Argument, Arguments),
    '$is_control'(Argument),
    !.

% A list or a plain compound that does not fit on its line has a line for each part, while that can help.
'$lay_out_term'(Term, Priority, Indent, Numbered) :-
    '$text_in_clause'(Term, Priority, Numbered, Text),
    string_length(Text, Length),
    (   ( Indent + Length < 80 ; Indent > 72 ) -> write(Text)
    ;   Term = [First|Rest]
    ->  write('[ '),
        Inner is Indent + 2,
        '$lay_out_term'(First, 999, Inner, Numbered),
        '$lay_out_tail'(Rest, Indent, Numbered)
    ;   compound(Term), compound_name_arguments(Term, Name, [_|_]),
        Name \== '$VAR', Name \== {}, \+ current_op(_, _, Name)
    ->  '$lay_out_arguments'(Term, terms, Indent, Numbered)
    ;   write(Text)
    ).

'$lay_out_tail'(List, Indent, Numbered) :-
    Inner is Indent + 2,
    (   List == [] -> '$new_line'(Indent), write(']')
    ;   List = [Item|Rest]
    ->  write(','),
        '$new_line'(Inner),
        '$lay_out_term'(Item, 999, Inner, Numbered),
        '$lay_out_tail'(Rest, Indent, Numbered)
    ;   '$new_line'(Indent),
        write('| '),
        '$lay_out_term'(List, 999, Inner, Numbered),
        '$lay_out_tail'([], Indent, Numbered)
    ).

'$lay_out_arguments'(Term, Kind, Indent, Numbered) :-
    Term =.. [Name, First|Rest],
    format(string(Opening), '~q(', [Name]),
    write(Opening),
    string_length(Opening, Length),
    Inner is Indent + Length,
    '$lay_out_argument'(Kind, First, Inner, Numbered),
    forall(member(Next, Rest), ( write(','), '$new_line'(Inner), '$lay_out_argument'(Kind, Next, Inner, Numbered) )),
    write(')').

'$lay_out_argument'(goals, Goal, Indent, Numbered) :- '$lay_out_goal'(Goal, Indent, Numbered).
'$lay_out_argument'(terms, Term, Indent, Numbered) :- '$lay_out_term'(Term, 999, Indent, Numbered).
