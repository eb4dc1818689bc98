% Predicates whose clauses are data.

dynamic(Predicates) :-
    must_be(nonvar, Predicates),
    (   Predicates == [] -> true
    ;   ( Predicates = [First|Rest] ; Predicates = (First, Rest) ) -> dynamic(First), dynamic(Rest)
    ;   '$dynamic_predicate'(Predicates)
    ).

abolish(Name, Arity) :- abolish(Name/Arity).

current_predicate(Predicate) :-
    (   Predicate = Name/Arity, ( var(Name) ; atom(Name) ), ( var(Arity) ; is_of_type(nonneg, Arity) ) -> true
    ;   '$type_error'(predicate_indicator, Predicate)
    ),
    '$user_predicate'(Name, Arity, _, _, _).

current_predicate(Name, Head) :-
    ( var(Head) -> true ; functor(Head, Name, Arity) ),
    '$user_predicate'(Name, Arity, Head, _, _).

'$user_predicate'(Name, Arity, Head, Kind, Clauses) :-
    (   atom(Name), integer(Arity) -> true
    ;   '$predicates'(Name, Predicates), sort(Predicates, Sorted), member(Name/Arity, Sorted)
    ),
    functor(Head, Name, Arity),
    '$predicate'(Head, Kind, Clauses),
    Kind \== built_in.

predicate_property(Head, Property) :-
    ( var(Head) -> '$user_predicate'(_, _, Head, Kind, Clauses) ; '$predicate'(Head, Kind, Clauses) ),
    (   Kind == built_in -> member(Property, [defined, built_in, static])
    ;   member(Property, [defined, Kind, number_of_clauses(Clauses)])
    ).

% Counters and records, which older programs use for state.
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

gensym(Base, Atom) :- flag('$gensym'(Base), Last, Last + 1), Next is Last + 1, atom_concat(Base, Next, Atom).

reset_gensym :- reset_gensym(_).
reset_gensym(Base) :- retractall('$counter'('$gensym'(Base), _)).

nb_current(Key, Value) :-
    ( var(Key) -> '$global_names'(Found), sort(Found, Keys), member(Key, Keys) ; atom(Key) ),
    catch(nb_getval(Key, Value), error(existence_error(_, _), _), fail).

nb_linkval(Key, Value) :- nb_setval(Key, Value).
