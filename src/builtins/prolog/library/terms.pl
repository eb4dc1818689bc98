% Comparing and inspecting terms.

arg(Position, Term, Argument) :-
    ( var(Position) -> '$each_arg'(Position, Term, Argument) ; '$arg'(Position, Term, Argument) ).

'$each_arg'(Position, Term, Argument) :-
    must_be(compound, Term),
    compound_name_arity(Term, _, Arity),
    between(1, Arity, Position),
    '$arg'(Position, Term, Argument).

compound_name_arguments(Term, Name, Arguments) :-
    (   ( var(Term) -> Arguments == [] ; '$nullary'(_, Term) ) -> '$nullary'(Name, Term), Arguments = []
    ;   ( var(Term) -> true ; must_be(compound, Term) ), Term =.. [Name|Arguments]
    ).

compound_name_arity(Term, Name, Arity) :-
    (   ( var(Term) -> Arity == 0 ; '$nullary'(_, Term) ) -> '$nullary'(Name, Term), Arity = 0
    ;   ( var(Term) -> true ; must_be(compound, Term) ), functor(Term, Name, Arity)
    ).


term_variables(Term, Variables, Tail) :- term_variables(Term, Found), append(Found, Tail, Variables).

numbervars(Term) :- numbervars(Term, 0, _).

subsumes_term(General, Specific) :-
    \+ \+ (
        term_variables(Specific, Before), General = Specific,
        term_variables(Before, After), Before == After
    ).

% With variables of their own, two terms are variants if they are equal once those are paired off.
'=@='(Left, Right) :-
    \+ \+ (
        copy_term_nat(Left, A), copy_term_nat(Right, B),
        term_variables(A, Variables), term_variables(B, Variables),
        A == B
    ).

'\\=@='(Left, Right) :- \+ Left =@= Right.

variant(Left, Right) :- Left =@= Right.

?=(Left, Right) :- \+ unifiable(Left, Right, [_|_]).

nonground(Term, Variable) :- term_variables(Term, [Variable|_]).

numbervars(Term, Start, End, Options) :-
    ( option(singletons(true), Options) -> term_singletons(Term, Once), '$map'(Once, =('$VAR'('_'))) ; true ),
    (   option(functor_name(Name), Options)
    ->  term_variables(Term, Variables), '$fold'(Variables, '$number_as'(Name), Start, End)
    ;   numbervars(Term, Start, End)
    ).

'$number_as'(Name, Variable, Number, Next) :- Variable =.. [Name, Number], Next is Number + 1.

functor(Term, Name, Arity, Type) :-
    (   ( compound(Term) ; var(Term), Type == compound ) -> compound_name_arity(Term, Name, Arity)
    ;   functor(Term, Name, Arity)
    ),
    ( compound(Term) -> Kind = compound ; atom(Term) -> Kind = atom ; Kind = atomic ),
    ( Type == callable -> callable(Term) ; Type == atomic -> atomic(Term) ; Type = Kind ).

is_dict(_) :- fail.

blob(Term, text) :- atom(Term).
