% What a program can ask about its modules.

:- meta_predicate context_module(:), '@'(0, ?).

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

:- meta_predicate
    assert(:), asserta(:), assertz(:), retract(:), retractall(:), clause(:, ?), abolish(:), abolish(:, ?),
    dynamic(:), current_predicate(:), current_predicate(?, :), predicate_property(:, ?), listing(:),
    strip_module(:, ?, ?).
:- meta_predicate '$map'(?, 1), '$map'(?, ?, 2), '$fold'(?, 3, ?, ?), '$outcome'(0, ?).
:- meta_predicate
    catch(0, ?, 0), catch_with_backtrace(0, ?, 0), once(0), ignore(0), not(0), forall(0, 0), foreach(0, 0),
    '^'(?, 0), '|'(0, 0), assertion(0), time(0),
    with_output_to(?, 0), phrase(//, ?), phrase(//, ?, ?).
:- meta_predicate
    maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?),
    maplist(5, ?, ?, ?, ?, ?), maplist(6, ?, ?, ?, ?, ?, ?), foldl(3, ?, ?, ?),
    foldl(4, ?, ?, ?, ?), foldl(5, ?, ?, ?, ?, ?), scanl(3, ?, ?, ?), include(1, ?, ?), exclude(1, ?, ?),
    partition(1, ?, ?, ?), partition(2, ?, ?, ?, ?), convlist(2, ?, ?), map_list_to_pairs(2, ?, ?),
    max_member(2, ?, ?), min_member(2, ?, ?), predsort(3, ?, ?), apply(:, ?), '>>'(?, :), '>>'(?, :, ?),
    '>>'(?, :, ?, ?), '>>'(?, :, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?, ?, ?), foldl(6, ?, ?, ?, ?, ?, ?), scanl(4, ?, ?, ?, ?),
    map_assoc(1, ?), map_assoc(2, ?, ?).
:- meta_predicate
    findall(?, 0, ?), findall(?, 0, ?, ?), setof(?, ^, ?), bagof(?, ^, ?), aggregate(?, ^, ?),
    aggregate_all(?, 0, ?), aggregate_all(?, ?, 0, ?), call_nth(0, ?), limit(?, 0), offset(?, 0), distinct(0),
    distinct(?, 0), order_by(?, 0), aggregate(?, ?, ^, ?), group_by(?, ?, 0, ?), findnsols(?, ?, 0, ?),
    findnsols(?, ?, 0, ?, ?).
