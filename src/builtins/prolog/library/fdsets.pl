% Domains as values. A set is written as fd_dom/2 gives it, and the empty one is `1..0`.

in_set(Variable, Set) :- '$fd_within'([Variable], Set).
fd_set(Variable, Set) :- '$fd_inspect'(domain, Variable, Set).

% The values that are in all of the domains of the first list, and in none of the second.
'$fdset'(Inside, Outside, Set) :-
    findall(
        Found,
        ( '$map'(Inside, in_set(Value)), '$map'(Outside, '$fdset_without'(Value)), fd_set(Value, Found) ),
        Sets
    ),
    ( Sets = [Only] -> Set = Only ; empty_fdset(Set) ).

'$fdset_without'(Value, Set) :- '#\\'(in_set(Value, Set)).

'$fdset_measure'(What, Set, Result) :- findall(Found, ( in_set(Value, Set), '$fd_inspect'(What, Value, Found) ), [Result]).

empty_fdset('..'(1, 0)).
is_fdset(Set) :- catch(range_to_fdset(Set, Normal), error(_, _), fail), Normal == Set.
range_to_fdset(Domain, Set) :- '$fdset'([Domain], [], Set).
fdset_to_range(Set, Domain) :- range_to_fdset(Set, Domain).
list_to_fdset(Values, Set) :- must_be(list(integer), Values), '$fd_union'(Values, '..'(1, 0), Union), range_to_fdset(Union, Set).
fdset_to_list(Set, Values) :- findall(Value, fdset_member(Value, Set), Values).
fdset_member(Value, Set) :- in_set(Value, Set), indomain(Value).
fdset_singleton(Set, Value) :- ( var(Set) -> must_be(integer, Value) ; Set = '..'(_, _) ), Set = '..'(Value, Value).
empty_interval(Low, High) :- \+ in_set(_, '..'(Low, High)).

fdset_interval(Set, Low, High) :- Set = '..'(Low, High), \+ empty_interval(Low, High).

fdset_parts(Set, Low, High, Rest) :-
    (   var(Set) -> fdset_union('..'(Low, High), Rest, Set)
    ;   Set = Lower \/ _ -> fdset_parts(Lower, Low, High, _), fdset_subtract(Set, '..'(Low, High), Rest)
    ;   fdset_min(Set, Low), fdset_max(Set, High), empty_fdset(Rest)
    ).

fdset_min(Set, Least) :- '$fdset_measure'(inf, Set, Least).
fdset_max(Set, Greatest) :- '$fdset_measure'(sup, Set, Greatest).
fdset_size(Set, Size) :- ( '$fdset_measure'(size, Set, Found) -> Size = Found ; Size = 0 ).

fdset_add_element(Set, Value, More) :- fdset_union(Set, Value, More).
fdset_del_element(Set, Value, Fewer) :- fdset_subtract(Set, Value, Fewer).
fdset_union(Left, Right, Set) :- range_to_fdset(Left \/ Right, Set).
fdset_union(Sets, Set) :- must_be(list, Sets), '$fd_union'(Sets, '..'(1, 0), Union), range_to_fdset(Union, Set).
fdset_intersection(Left, Right, Set) :- '$fdset'([Left, Right], [], Set).
fdset_subtract(Left, Right, Set) :- '$fdset'([Left], [Right], Set).
fdset_complement(Set, Others) :- '$fdset'([], [Set], Others).

fdset_intersect(Left, Right) :- \+ fdset_disjoint(Left, Right).
fdset_disjoint(Left, Right) :- \+ ( in_set(Value, Left), in_set(Value, Right) ).
fdset_subset(Part, Whole) :- fdset_subtract(Part, Whole, Rest), empty_fdset(Rest).
fdset_eq(Left, Right) :- fdset_subset(Left, Right), fdset_subset(Right, Left).
