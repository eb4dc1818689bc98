% Grammar rules and bodies that are met while running. The loader translates those of a file.

phrase(Body, Input) :- phrase(Body, Input, []).

phrase(Body, Input, Rest) :-
    (   var(Body) -> '$error'(instantiation_error)
    ;   Input \= [], Input \= [_|_] -> '$type_error'(list, Input)
    ;   '$grammar_goal'(Body, Before, After, Goal), Before = Input, After = Rest, call(Goal)
    ).

expand_term(Term, Clause) :-
    ( nonvar(Term), Term = (_ --> _) -> dcg_translate_rule(Term, Clause) ; Clause = Term ).

dcg_translate_rule((Left --> Body), (Head :- Goal)) :-
    (   nonvar(Left), Left = (Name, Pushback)
    ->  '$grammar_goal'(Body, S0, S1, Parse), '$grammar_goal'(Pushback, S, S1, Push), Goal = (Parse, Push)
    ;   Name = Left, '$grammar_goal'(Body, S0, S, Goal)
    ),
    must_be(callable, Name),
    '$grammar_goal'(Name, S0, S, Head).

'$grammar_goal'(Body, S0, S, phrase(Body, S0, S)) :- var(Body), !.
'$grammar_goal'((A, B), S0, S, (G, H)) :- !, '$grammar_goal'(A, S0, S1, G), '$grammar_goal'(B, S1, S, H).
'$grammar_goal'((A ; B), S0, S, (G ; H)) :- !, '$grammar_goal'(A, S0, S, G), '$grammar_goal'(B, S0, S, H).
'$grammar_goal'((A | B), S0, S, Goal) :- !, '$grammar_goal'((A ; B), S0, S, Goal).
'$grammar_goal'((A -> B), S0, S, (G -> H)) :- !, '$grammar_goal'(A, S0, S1, G), '$grammar_goal'(B, S1, S, H).
'$grammar_goal'((A *-> B), S0, S, (G *-> H)) :-
    !,
    '$grammar_goal'(A, S0, S1, G),
    '$grammar_goal'(B, S1, S, H).
'$grammar_goal'(\+ A, S0, S, (\+ G, S0 = S)) :- !, '$grammar_goal'(A, S0, _, G).
'$grammar_goal'({Goal}, S0, S, (Goal, S0 = S)) :- !.
'$grammar_goal'(!, S0, S, (!, S0 = S)) :- !.
'$grammar_goal'(Body, S0, S, Goal) :-
    (   is_list(Body) -> append(Body, S, Input), Goal = (S0 = Input)
    ;   string(Body) -> string_codes(Body, Codes), '$grammar_goal'(Codes, S0, S, Goal)
    ;   callable(Body) -> Body =.. Parts, append(Parts, [S0, S], Longer), Goal =.. Longer
    ;   '$type_error'(callable, Body)
    ).
