% What a program can ask about its modules.

:- meta_predicate context_module(:), '@'(0, ?), strip_module(:, ?, ?).

current_module(Module) :-
    '$modules'(Declared),
    pairs_keys(Declared, Names),
    findall(Other, '$loaded_module'(Other, _, _), Loaded),
    append([user, system|Names], Loaded, All),
    sort(All, Sorted),
    '$lookup'(Module, Sorted).

module_property(Module, exports(Exports)) :-
    '$modules'(Declared),
    ( member(Module-Exports, Declared) ; '$loaded_module'(Module, _, Exports) ).

% Only a caller outside `user` qualifies the argument.
context_module(Qualified) :- strip_module(Qualified, Module, Module).

'@'(Goal, Module) :- strip_module(Goal, _, Plain), call(Module:Plain).
