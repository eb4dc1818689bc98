% Comparing and inspecting terms.

arg(Position, Term, Argument) :-
    ( var(Position) -> '$each_arg'(Position, Term, Argument) ; '$arg'(Position, Term, Argument) ).

'$each_arg'(Position, Term, Argument) :-
    must_be(compound, Term),
    functor(Term, _, Arity),
    between(1, Arity, Position),
    '$arg'(Position, Term, Argument).

compound_name_arguments(Term, Name, Arguments) :- Term =.. [Name|Arguments], must_be(compound, Term).
compound_name_arity(Term, Name, Arity) :- functor(Term, Name, Arity), must_be(compound, Term).

duplicate_term(Term, Copy) :- copy_term(Term, Copy).

term_variables(Term, Variables, Tail) :- term_variables(Term, Found), append(Found, Tail, Variables).

numbervars(Term) :- numbervars(Term, 0, _).

subsumes_term(General, Specific) :-
    \+ \+ (
        term_variables(Specific, Before), General = Specific,
        term_variables(Before, After), Before == After
    ).

% With variables of their own, two terms are variants if they are equal once those are paired off.
Left =@= Right :-
    \+ \+ (
        copy_term_nat(Left, A), copy_term_nat(Right, B),
        term_variables(A, Variables), term_variables(B, Variables),
        A == B
    ).

Left \=@= Right :- \+ Left =@= Right.

variant(Left, Right) :- Left =@= Right.

?=(Left, Right) :- \+ unifiable(Left, Right, [_|_]).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).
