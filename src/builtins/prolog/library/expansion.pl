% Expanding terms and goals, for the loader, for consult/1 and for programs.

:- dynamic term_expansion/2, goal_expansion/2.
:- meta_predicate expand_term(:, ?), expand_goal(:, ?).

expand_term(Qualified, Expanded) :-
    '$in_module'(Qualified, Module, Term),
    '$expand_term'(Module, Term, Result),
    (   is_list(Result) -> '$map'(Result, Expanded, '$expand_clause'(Module))
    ;   '$expand_clause'(Module, Result, Expanded)
    ).

expand_goal(Qualified, Expanded) :- '$in_module'(Qualified, Module, Goal), '$expand_goal'(Module, [], Goal, Expanded).

'$in_module'(Qualified, Module, Term) :-
    ( nonvar(Qualified), Qualified = Module:Term, atom(Module) -> true ; Module = user, Term = Qualified ).

% For the loader, which keeps the places of a term's parts if this fails.
'$expand'(Module, Term, Terms) :-
    '$expand_term'(Module, Term, Result),
    ( is_list(Result) -> Results = Result ; Results = [Result] ),
    '$map'(Results, Translated, '$translate'),
    '$map'(Translated, Terms, '$expand_clause'(Module)),
    \+ ( Result == Term, Terms =@= Translated ),
    ( acyclic_term(Terms) -> true ; '$type_error'(acyclic_term, Term) ).

'$expand_term'(Module, Term, Result) :-
    (   var(Term) -> Result = Term
    ;   '$has_own_hook'(Module, term_expansion(_, _)), Module:term_expansion(Term, Own)
    ->  (   is_list(Own) -> '$map'(Own, Each, '$expand_term'(user)), flatten(Each, Result)
        ;   '$expand_term'(user, Own, Result)
        )
    ;   term_expansion(Term, Found) -> Result = Found
    ;   Result = Term
    ).

'$has_own_hook'(Module, Hook) :- Module \== user, '$predicate'(Module:Hook, _, _, Module).

'$translate'(Term, Clause) :- ( nonvar(Term), Term = (_ --> _) -> dcg_translate_rule(Term, Clause) ; Clause = Term ).

'$expand_clause'(Module, Term, Expanded) :-
    '$translate'(Term, Clause),
    (   nonvar(Clause),
        member(Clause-Result, [(Head :- Body)-(Head :- New), (Head => Body)-(Head => New), (:- Body)-(:- New)])
    ->  '$expand_goal'(Module, [], Body, New), Expanded = Result
    ;   Expanded = Clause
    ).

% A goal is expanded until no hook applies, or it comes to one that it has been already.
'$expand_goal'(Module, Earlier, Goal, Expanded) :-
    (   \+ callable(Goal) -> Expanded = Goal
    ;   Goal = Other:Inner, atom(Other) -> '$expand_goal'(Other, Earlier, Inner, New), Expanded = Other:New
    ;   \+ ( member(Old, Earlier), Old =@= Goal ),
        ( '$has_own_hook'(Module, goal_expansion(_, _)), Module:goal_expansion(Goal, New) ; goal_expansion(Goal, New) )
    ->  '$expand_goal'(Module, [Goal|Earlier], New, Expanded)
    ;   compound(Goal), compound_name_arity(Goal, Name, Arity),
        '$goal_arguments'(Module, Name, Arity, Positions), Positions \== []
    ->  Goal =.. [Name|Arguments],
        '$expand_arguments'(Arguments, 1, Positions, Module-Earlier, Results),
        Expanded =.. [Name|Results]
    ;   Expanded = Goal
    ).

'$expand_arguments'([], _, _, _, []).
'$expand_arguments'([Argument|Arguments], Position, Positions, Module-Earlier, [Result|Results]) :-
    ( memberchk(Position, Positions) -> '$expand_goal'(Module, Earlier, Argument, Result) ; Result = Argument ),
    Next is Position + 1,
    '$expand_arguments'(Arguments, Next, Positions, Module-Earlier, Results).

% A solver does again what a hook did while loading, for its effects alone.
'$replay'(Goal) :- \+ \+ ignore(catch(Goal, _, true)).

'$loading'(Module, File) :- b_setval('$loading', Module-File).

prolog_load_context(Key, Value) :-
    nb_current('$loading', Module-File),
    file_directory_name(File, Directory),
    '$lookup'(Key-Value, [module-Module, source-File, file-File, directory-Directory]).
