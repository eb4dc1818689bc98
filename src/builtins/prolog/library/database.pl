% Predicates whose clauses are data.

:- meta_predicate
    assert(:), asserta(:), assertz(:), retract(:), retractall(:), clause(:, ?), abolish(:), abolish(:, ?),
    dynamic(:), current_predicate(:), current_predicate(?, :), predicate_property(:, ?).

dynamic(Qualified) :-
    strip_module(Qualified, Module, Predicates),
    must_be(nonvar, Predicates),
    (   Predicates == [] -> true
    ;   ( Predicates = [First|Rest] ; Predicates = (First, Rest) ) -> dynamic(Module:First), dynamic(Module:Rest)
    ;   Predicates = Name//Shown -> Arity is Shown + 2, '$dynamic_predicate'(Module:Name/Arity)
    ;   '$dynamic_predicate'(Module:Predicates)
    ).

abolish(Name, Arity) :- abolish(Name/Arity).

current_predicate(Qualified) :-
    '$any_module'(Qualified, Module, Predicate),
    (   Predicate = Name/Arity, ( var(Name) ; atom(Name) ), ( var(Arity) ; is_of_type(nonneg, Arity) ) -> true
    ;   '$type_error'(predicate_indicator, Predicate)
    ),
    '$user_predicate'(Module, Name, Arity, _, _, _).

current_predicate(Name, Qualified) :-
    '$any_module'(Qualified, Module, Head),
    ( var(Head) -> true ; functor(Head, Name, Arity) ),
    '$user_predicate'(Module, Name, Arity, Head, _, _).

% As strip_module/3, but a variable may stand for the module.
'$any_module'(Qualified, Module, Term) :-
    strip_module(Qualified, Known, Rest),
    ( nonvar(Rest), Rest = Module:Term, var(Module) -> true ; Module = Known, Term = Rest ).

'$user_predicate'(Module, Name, Arity, Head, Kind, Clauses) :-
    (   atom(Module), atom(Name), integer(Arity) -> true
    ;   '$predicates'(Module, Name, Predicates), sort(Predicates, Sorted), member(Module:Name/Arity, Sorted)
    ),
    functor(Head, Name, Arity),
    '$predicate'(Module:Head, Kind, Clauses, _),
    Kind \== built_in.

predicate_property(Qualified, Property) :-
    '$any_module'(Qualified, Module, Head),
    (   var(Head) -> '$user_predicate'(Module, _, _, Head, _, _)
    ;   var(Module) -> functor(Head, Name, Arity), '$user_predicate'(Module, Name, Arity, _, _, _)
    ;   true
    ),
    '$predicate'(Module:Head, Kind, Clauses, Home),
    (   Kind == built_in -> member(Property, [defined, visible, built_in, system, static])
    ;   (   member(Property, [defined, visible, Kind, number_of_clauses(Clauses)])
        ;   Property = tabled, '$is_tabled'(Module:Head)
        ;   Home \== Module, Property = imported_from(Home)
        ;   Property = exported,
            functor(Head, Name, Arity),
            once(( module_property(Home, exports(Exports)), memberchk(Name/Arity, Exports) ))
        )
    ).

% References to clauses.
:- meta_predicate assert(:, -), asserta(:, -), assertz(:, -), clause(:, ?, ?).

assert(Clause, Reference) :- assertz(Clause), '$newest_clause'(Reference).
asserta(Clause, Reference) :- asserta(Clause), '$newest_clause'(Reference).
assertz(Clause, Reference) :- assertz(Clause), '$newest_clause'(Reference).

clause(Head, Body, Reference) :-
    (   var(Reference) -> '$identify_clause'(Head, Body, Reference)
    ;   strip_module(Head, _, Plain), '$referenced_clause'(Reference, Plain, Body)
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

% The reference of a record is an integer.
erase(Reference) :-
    must_be(nonvar, Reference),
    ( integer(Reference) -> retractall('$record'(_, _, Reference)) ; '$erase'(Reference) ).

instance(Reference, Term) :-
    must_be(nonvar, Reference),
    (   integer(Reference) -> once('$record'(_, Term, Reference))
    ;   '$referenced_clause'(Reference, Head, Body), ( Body == true -> Term = Head ; Term = (Head :- Body) )
    ).

gensym(Base, Atom) :- flag('$gensym'(Base), Last, Last + 1), Next is Last + 1, atom_concat(Base, Next, Atom).

reset_gensym :- reset_gensym(_).
reset_gensym(Base) :- retractall('$counter'('$gensym'(Base), _)).

nb_current(Key, Value) :-
    ( var(Key) -> '$global_names'(Found), sort(Found, Keys), member(Key, Keys) ; atom(Key) ),
    catch(nb_getval(Key, Value), error(existence_error(_, _), _), fail).

nb_linkval(Key, Value) :- nb_setval(Key, Value).
