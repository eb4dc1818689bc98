% Finding, counting and replacing the parts of a term.

:- meta_predicate
    mapargs(2, ?, ?), mapsubterms(2, ?, ?), foldsubterms(3, +, ?, ?), foldsubterms(4, +, ?, ?, ?),
    '$replace_part'(2, ?, ?, ?, ?), '$keep_part'(3, ?, ?, ?, ?), '$fold_parts'(4, ?, ?, ?, ?).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

% Those with `term` in their name unify, and those with `var` test for identity.
sub_var(Part, Term) :- sub_term(Found, Term), Found == Part, !.
contains_var(Part, Term) :- sub_var(Part, Term).
free_of_var(Part, Term) :- \+ sub_var(Part, Term).
contains_term(Part, Term) :- sub_term(Part, Term), !.
free_of_term(Part, Term) :- \+ sub_term(Part, Term).
occurrences_of_term(Part, Term, Count) :- '$aggregate'(count, '$has_part'(Term, Part), Count).
occurrences_of_var(Part, Term, Count) :- '$aggregate'(count, ( '$has_part'(Term, Found), Found == Part ), Count).

'$has_part'(Term, Part) :- sub_term(Part, Term).

sub_term_shared_variables(Part, Term, Shared) :-
    term_variables(Part, Variables),
    '$partition'(Variables, '$occurs_outside'(Part, Term), Found, _),
    sort(Found, Shared).

'$occurs_outside'(Part, Term, Variable) :-
    occurrences_of_var(Variable, Part, Within),
    occurrences_of_var(Variable, Term, All),
    All > Within.

same_functor(Left, Right) :- same_functor(Left, Right, _, _).
same_functor(Left, Right, Arity) :- same_functor(Left, Right, _, Arity).
same_functor(Left, Right, Name, Arity) :-
    ( nonvar(Right) -> functor(Right, Name, Arity) ; true ),
    functor(Left, Name, Arity),
    functor(Right, Name, Arity).

mapargs(Goal, Old, New) :- same_functor(Old, New), Old =.. [_|Olds], New =.. [_|News], '$map'(Olds, News, Goal).

% The goal is tried from the top down, on all but variables. Nothing is looked for within what it accepts.
mapsubterms(Goal, Old, New) :- '$fold_parts'('$replace_part'(Goal), Old, New, [], _).
foldsubterms(Goal, Term, Start, End) :- '$fold_parts'('$keep_part'(Goal), Term, _, Start, End).
foldsubterms(Goal, Old, New, Start, End) :- '$fold_parts'(Goal, Old, New, Start, End).

'$replace_part'(Goal, Old, New, State, State) :- call(Goal, Old, New).
'$keep_part'(Goal, Part, Part, Before, After) :- call(Goal, Part, Before, After).

'$fold_parts'(Goal, Old, New, Before, After) :-
    (   nonvar(Old), call(Goal, Old, New, Before, After) -> true
    ;   compound(Old)
    ->  same_functor(Old, New), Old =.. [_|Olds], New =.. [_|News],
        '$fold'(Olds, News, '$fold_parts'(Goal), Before, After)
    ;   New = Old, After = Before
    ).

% The most specific term of which both are instances.
term_subsumer(Left, Right, General) :- '$generalise'(Left, Right, Found, t, _), General = Found.

'$generalise'(Left, Right, General, Before, After) :-
    (   Left == Right -> General = Left, After = Before
    ;   compound(Left), compound(Right), same_functor(Left, Right)
    ->  Left =.. [Name|Lefts], Right =.. [_|Rights],
        '$fold'(Lefts, Rights, Parts, '$generalise', Before, After),
        General =.. [Name|Parts]
    ;   '$get'(Before, Left-Right, General) -> After = Before
    ;   '$put'(Before, Left-Right, General, After)
    ).

% Undoing numbervars/3.
varnumbers(Term, Copy) :- varnumbers(Term, 0, Copy).
varnumbers(Term, Start, Copy) :- '$fold_parts'('$numbered_variable'(Start), Term, Found, t, _), Copy = Found.

varnumbers_names(Term, Copy, Bindings) :-
    '$fold_parts'('$named_variable', Term, Found, t, Names),
    assoc_to_list(Names, Pairs),
    '$map'(Pairs, Bindings, '$pair_as_binding'),
    Copy = Found.

'$numbered_variable'(Start, '$VAR'(Number), Variable, Before, After) :-
    integer(Number),
    Number >= Start,
    '$named_variable'('$VAR'(Number), Variable, Before, After).

'$named_variable'('$VAR'(Name), Variable, Before, After) :-
    ( '$get'(Before, Name, Variable) -> After = Before ; '$put'(Before, Name, Variable, After) ).

'$pair_as_binding'(Name-Variable, Name = Variable).

max_var_number(Term, Start, Max) :- foldsubterms('$higher_number', Term, Start, Max).

'$higher_number'(Term, Before, After) :- var_number(Term, Number), integer(Number), After is max(Before, Number).

var_number(Term, Number) :- nonvar(Term), Term = '$VAR'(Number).
