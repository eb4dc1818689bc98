% Raising errors, checking types, and what is out of scope.

:- meta_predicate assertion(0).

'$error'(Fault) :- throw(error(Fault, _)).
'$type_error'(Type, Culprit) :- '$error'(type_error(Type, Culprit)).
'$domain_error'(Domain, Culprit) :- '$error'(domain_error(Domain, Culprit)).

uninstantiation_error(Culprit) :- '$error'(uninstantiation_error(Culprit)).
instantiation_error(_) :- '$error'(instantiation_error).
type_error(Type, Culprit) :- '$type_error'(Type, Culprit).
domain_error(Domain, Culprit) :- '$domain_error'(Domain, Culprit).
existence_error(Kind, Culprit) :- '$error'(existence_error(Kind, Culprit)).
existence_error(Kind, Culprit, Within) :- '$error'(existence_error(Kind, Culprit, Within)).
permission_error(Action, Kind, Culprit) :- '$error'(permission_error(Action, Kind, Culprit)).
representation_error(Limit) :- '$error'(representation_error(Limit)).
resource_error(Resource) :- '$error'(resource_error(Resource)).
syntax_error(Reason) :- '$error'(syntax_error(Reason)).

assertion(Goal) :- ( \+ \+ catch(Goal, _, fail) -> true ; '$error'(assertion_failed(Goal)) ).

must_be(Type, Term) :-
    (   is_of_type(Type, Term) -> true
    ;   '$call_hook'(error, has_type(Type, Term)) -> true
    ;   Type == var -> '$error'(uninstantiation_error(Term))
    ;   ( var(Term) ; Type == ground ; Type == list, is_of_type(list_or_partial_list, Term) )
    ->  '$error'(instantiation_error)
    ;   Type = list(Each) -> must_be(list, Term), forall(member(Item, Term), must_be(Each, Item))
    ;   ( Type == nonneg ; Type == positive_integer ), \+ integer(Term) -> '$type_error'(integer, Term)
    ;   ( Type = oneof(_) ; Type = between(_, _) ) -> '$domain_error'(Type, Term)
    ;   Type == list_or_partial_list -> '$type_error'(list, Term)
    ;   '$type_error'(Type, Term)
    ).

is_of_type(any, _).
is_of_type(var, Term) :- var(Term).
is_of_type(nonvar, Term) :- nonvar(Term).
is_of_type(ground, Term) :- ground(Term).
is_of_type(atom, Term) :- atom(Term).
is_of_type(atomic, Term) :- atomic(Term).
is_of_type(callable, Term) :- callable(Term).
is_of_type(compound, Term) :- compound(Term).
is_of_type(string, Term) :- string(Term).
is_of_type(number, Term) :- number(Term).
is_of_type(float, Term) :- float(Term).
is_of_type(integer, Term) :- integer(Term).
is_of_type(nonneg, Term) :- integer(Term), Term >= 0.
is_of_type(positive_integer, Term) :- integer(Term), Term > 0.
is_of_type(negative_integer, Term) :- integer(Term), Term < 0.
is_of_type(between(Low, High), Term) :- number(Term), Low =< Term, Term =< High.
is_of_type(boolean, Term) :- ( Term == true -> true ; Term == false ).
is_of_type(pair, Term) :- nonvar(Term), Term = _-_.
is_of_type(char, Term) :- atom(Term), atom_length(Term, 1).
is_of_type(code, Term) :- integer(Term), between(0, 0x10ffff, Term).
is_of_type(chars, Term) :- is_of_type(list(char), Term).
is_of_type(codes, Term) :- is_of_type(list(code), Term).
is_of_type(text, Term) :- once(( member(Form, [atom, string, codes, chars]), is_of_type(Form, Term) )).
is_of_type(oneof(Choices), Term) :- nonvar(Term), memberchk(Term, Choices).
is_of_type(acyclic, Term) :- acyclic_term(Term).
is_of_type(cyclic, Term) :- cyclic_term(Term).
is_of_type(stream, Term) :- is_stream(Term).
is_of_type(assoc, Term) :- is_assoc(Term).
is_of_type(constant, Term) :- atomic(Term).
is_of_type(symbol, Term) :- atom(Term).
is_of_type(bool, Term) :- is_of_type(boolean, Term).
is_of_type(rational, Term) :- integer(Term).
is_of_type(proper_list, Term) :- is_list(Term).
is_of_type(list, Term) :- is_list(Term).
is_of_type(list(Each), Term) :- is_list(Term), forall(member(Item, Term), is_of_type(Each, Item)).
is_of_type(list_or_partial_list, Term) :- '$walk_list'(Term, _, Tail), ( var(Tail) -> true ; Tail == [] ).


'$out_of_scope'(Predicate, Feature) :-
    atom_concat(Feature, ' are not supported', Message),
    throw(error(existence_error(procedure, Predicate), context(Predicate, Message))).
