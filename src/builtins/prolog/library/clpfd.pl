% Constraints over the integers. Those that have no propagator of their own are made of others.
%
% No rule here calls a predicate whose name is a common word, so a program that has no constraints can
% still assert its own in/2 or label/1.

:- meta_predicate '$fd_each_pair'(?, 2).

'#='(Left, Right) :- '$fd_compare'(0, Left, Right).
'#\\='(Left, Right) :- '$fd_compare'(1, Left, Right).
'#=<'(Left, Right) :- '$fd_compare'(2, Left, Right).
'#<'(Left, Right) :- '$fd_compare'(3, Left, Right).
'#>'(Left, Right) :- '$fd_compare'(4, Left, Right).
'#>='(Left, Right) :- '$fd_compare'(5, Left, Right).

'#<==>'(Left, Right) :- '$fd_holds'('#<==>'(Left, Right)).
'#==>'(Left, Right) :- '$fd_holds'('#==>'(Left, Right)).
'#<=='(Left, Right) :- '$fd_holds'('#<=='(Left, Right)).
'#\\/'(Left, Right) :- '$fd_holds'('#\\/'(Left, Right)).
'#/\\'(Left, Right) :- '$fd_holds'('#/\\'(Left, Right)).
'#\\'(Left, Right) :- '$fd_holds'('#\\'(Left, Right)).
'#\\'(Formula) :- '$fd_holds'('#\\'(Formula)).

in(Variable, Domain) :- '$fd_within'([Variable], Domain).
ins(Variables, Domain) :- '$fd_within'(Variables, Domain).

fd_inf(Variable, Least) :- '$fd_inspect'(inf, Variable, Least).
fd_sup(Variable, Greatest) :- '$fd_inspect'(sup, Variable, Greatest).
fd_size(Variable, Size) :- '$fd_inspect'(size, Variable, Size).
fd_dom(Variable, Domain) :- '$fd_inspect'(domain, Variable, Domain).
fd_degree(Variable, Degree) :- '$fd_inspect'(degree, Variable, Degree).

all_different(Variables) :- '$fd_global'(all_different, Variables).
all_distinct(Variables) :- '$fd_global'(all_distinct, Variables).
circuit(Variables) :- '$fd_global'(circuit, Variables).
element(Index, Items, Item) :- '$fd_element'(Index, Items, Item).
tuples_in(Tuples, Relation) :- '$fd_tuples'(Tuples, Relation).

'$fd_element'(Index, Items, Item) :- must_be(list, Items), '$fd_global'(item, [Index, Item|Items]).

sum(Variables, Relation, Total) :-
    must_be(list, Variables),
    '$fd_sum'(Variables, 0, Sum),
    '$fd_relate'(Relation, Sum, Total).

'$fd_total'(Variables, Total) :- '$fd_sum'(Variables, 0, Sum), '#='(Sum, Total).

'$fd_sum'([], Sum, Sum).
'$fd_sum'([Variable|Variables], Before, Sum) :- '$fd_sum'(Variables, Before + #(Variable), Sum).

scalar_product(Factors, Variables, Relation, Total) :-
    must_be(list(integer), Factors),
    must_be(list, Variables),
    '$fd_products'(Factors, Variables, 0, Sum),
    '$fd_relate'(Relation, Sum, Total).

'$fd_products'([], [], Sum, Sum).
'$fd_products'([Factor|Factors], [Variable|Variables], Before, Sum) :-
    '$fd_products'(Factors, Variables, Before + Factor * #(Variable), Sum).

'$fd_relate'(Relation, Left, Right) :-
    '$fd_relation'(Relation, scalar_product_relation, Number),
    '$fd_compare'(Number, Left, Right).

'$fd_relation'(Relation, Kind, Number) :-
    must_be(nonvar, Relation),
    ( '$fd_numbered'(Relation, Number) -> true ; '$domain_error'(Kind, Relation) ).

'$fd_numbered'(#=, 0).
'$fd_numbered'(#\=, 1).
'$fd_numbered'(#=<, 2).
'$fd_numbered'(#<, 3).
'$fd_numbered'(#>, 4).
'$fd_numbered'(#>=, 5).

chain(Variables, Relation) :-
    must_be(list, Variables),
    ( Relation == #\= -> '$domain_error'(chain_relation, Relation) ; '$fd_relation'(Relation, chain_relation, Number) ),
    ( Variables = [First|Rest] -> '$fd_chain'(Rest, First, Number) ; true ).

'$fd_chain'([], _, _).
'$fd_chain'([Next|Rest], Previous, Number) :-
    '$fd_compare'(Number, #(Previous), #(Next)),
    '$fd_chain'(Rest, Next, Number).

lex_chain(Lists) :- must_be(list(list), Lists), ( Lists = [First|Rest] -> '$fd_lex_chain'(Rest, First) ; true ).

'$fd_lex_chain'([], _).
'$fd_lex_chain'([Next|Rest], Previous) :- '$fd_lex'(Previous, Next, 1), '$fd_lex_chain'(Rest, Next).

% The first items may be equal only if the rest is in order.
'$fd_lex'([], [], 1).
'$fd_lex'([Left|Lefts], [Right|Rights], InOrder) :-
    '$fd_lex'(Lefts, Rights, RestInOrder),
    '#<==>'(InOrder, '#<'(#(Left), #(Right) + RestInOrder)).

zcompare(Order, Left, Right) :-
    (   integer(Left), integer(Right) -> compare(Found, Left, Right), Order = Found
    ;   nonvar(Order) -> '$fd_order'(Order, Sign), '$fd_sign'(Sign, #(Left), #(Right))
    ;   '#<==>'(Greater, '#>'(#(Left), #(Right))),
        '#<==>'(Less, '#<'(#(Left), #(Right))),
        '#<==>'(Equal, '#='(Left, Right)),
        '#='(Greater + Less + Equal, 1),
        '#='(Sign, Greater - Less),
        freeze(Sign, zcompare(Order, Sign, 0)),
        freeze(Order, zcompare(Order, Left, Right))
    ).

'$fd_order'(<, -1).
'$fd_order'(=, 0).
'$fd_order'(>, 1).

'$fd_sign'(-1, Left, Right) :- '#<'(Left, Right).
'$fd_sign'(0, Left, Right) :- '#='(Left, Right).
'$fd_sign'(1, Left, Right) :- '#>'(Left, Right).

transpose(Rows, Columns) :- '$fd_transpose'(Rows, Columns).

'$fd_transpose'(Rows, Columns) :-
    must_be(list(list), Rows),
    ( Rows = [First|_] -> '$fd_columns'(First, Rows, Columns) ; Columns = [] ).

'$fd_columns'([], Rows, []) :- '$map'(Rows, ==([])).
'$fd_columns'([_|More], Rows, [Column|Columns]) :- '$fd_firsts'(Rows, Column, Rests), '$fd_columns'(More, Rests, Columns).

'$fd_firsts'([], [], []).
'$fd_firsts'([[First|Rest]|Rows], [First|Firsts], [Rest|Rests]) :- '$fd_firsts'(Rows, Firsts, Rests).

global_cardinality(Variables, Pairs) :- global_cardinality(Variables, Pairs, []).

global_cardinality(Variables, Pairs, Options) :-
    must_be(list, Variables), must_be(list, Pairs), must_be(list, Options),
    '$map'(Pairs, Keys, Counts, '$fd_key_and_count'),
    ( sort(Keys, Set), same_length(Set, Keys) -> true ; '$domain_error'(gcc_unique_key_pairs, Pairs) ),
    '$fd_union'(Keys, '..'(1, 0), Domain),
    '$fd_within'(Variables, Domain),
    '$map'(Keys, Counts, '$fd_count'(Variables)),
    length(Variables, Length),
    '$fd_total'(Counts, Length),
    (   memberchk(cost(Cost, Matrix), Options)
    ->  '$map'(Variables, Matrix, Costs, '$fd_cost'(Keys)), '$fd_total'(Costs, Cost)
    ;   true
    ).

'$fd_key_and_count'(Pair, Key, Count) :-
    must_be(nonvar, Pair),
    ( Pair = Key-Count -> must_be(integer, Key) ; '$domain_error'(gcc_pair, Pair) ).

'$fd_union'([], Domain, Domain).
'$fd_union'([Part|Parts], Before, Domain) :- '$fd_union'(Parts, Before \/ Part, Domain).

'$fd_count'(Variables, Key, Count) :- '$fd_occurrences'(Variables, Key, 0, Sum), '#='(#(Count), Sum).

'$fd_occurrences'([], _, Sum, Sum).
'$fd_occurrences'([Variable|Variables], Key, Before, Sum) :-
    '$fd_holds'('#<==>'('#='(Variable, Key), Occurs)),
    '$fd_occurrences'(Variables, Key, Before + Occurs, Sum).

'$fd_cost'(Keys, Variable, Costs, Cost) :- '$fd_transpose'([Keys, Costs], Rows), tuples_in([[Variable, Cost]], Rows).

cumulative(Tasks) :- cumulative(Tasks, [limit(1)]).

cumulative(Tasks, Options) :-
    must_be(list, Tasks), must_be(list, Options),
    (   Options = [] -> Limit = 1
    ;   Options = [limit(Limit)] -> must_be(integer, Limit)
    ;   '$domain_error'(cumulative_options_empty_or_limit, Options)
    ),
    '$fd_tasks'(Tasks, Limit, Variables),
    '$fd_global'(cumulative, [Limit|Variables]).

'$fd_tasks'([], _, []).
'$fd_tasks'([task(Start, Duration, End, Usage, _)|Tasks], Limit, [Start, Duration, End, Usage|Variables]) :-
    '#>'(#(Duration), 0),
    '#='(#(Start) + Duration, #(End)),
    '$fd_within'([Usage], '..'(0, Limit)),
    '$fd_tasks'(Tasks, Limit, Variables).

serialized(Starts, Durations) :-
    must_be(list(integer), Durations),
    '$fd_within'(Starts, '..'(inf, sup)),
    '$fd_within'(Durations, '..'(0, sup)),
    pairs_keys_values(Tasks, Starts, Durations),
    '$fd_each_pair'(Tasks, '$fd_in_turn').

'$fd_in_turn'(First-Length, Second-Width) :- '#\\/'('#=<'(First + Length, Second), '#=<'(Second + Width, First)).

'$fd_each_pair'([], _).
'$fd_each_pair'([Item|Items], Relation) :- '$map'(Items, call(Relation, Item)), '$fd_each_pair'(Items, Relation).

disjoint2(Rectangles) :-
    must_be(list, Rectangles),
    '$map'(Rectangles, Sides, '$fd_rectangle'),
    '$fd_each_pair'(Sides, '$fd_disjoint').

'$fd_rectangle'(Rectangle, sides(X-Width, Y-Height)) :-
    Rectangle =.. [_, X, Width, Y, Height],
    '$fd_within'([X, Width, Y, Height], '..'(inf, sup)).

'$fd_disjoint'(sides(Across, Down), sides(OtherAcross, OtherDown)) :-
    '$fd_apart'(Across, OtherAcross, Beside),
    '$fd_apart'(Down, OtherDown, Below),
    '#\\/'(Beside, Below).

% Neither side starts within the other. That is simpler to say if both have some length.
'$fd_apart'(First-Length, Second-Width, Formula) :-
    After = '#=<'(First + Length, Second),
    Before = '#=<'(Second + Width, First),
    (   '$fd_is_positive'(Length), '$fd_is_positive'(Width) -> Formula = '#\\/'(After, Before)
    ;   Formula = '#/\\'('#\\/'(After, '#<'(Second, First)), '#\\/'(Before, '#<'(First, Second)))
    ).

'$fd_is_positive'(Variable) :- fd_inf(Variable, Least), integer(Least), Least > 0.

automaton(Signature, Nodes, Arcs) :- automaton(Signature, _, Signature, Nodes, Arcs, [], [], _).

% Each item is one row of a table: the state before it, the item, the state after it, and the arc.
automaton(Sequence, Template, Signature, Nodes, Arcs, Counters, Initials, Finals) :-
    must_be(list, Signature), must_be(list, Nodes), must_be(list, Arcs),
    must_be(list, Counters), must_be(list, Initials),
    ( var(Sequence) -> Sequence = Signature ; must_be(list, Sequence) ),
    '$map'(Arcs, Moves, Updates, '$fd_arc'(Counters)),
    findall(Node, ( member(End, Nodes), arg(1, End, Node) ; member([From, _, To], Moves), member(Node, [From, To]) ), Names),
    sort(Names, States),
    findall(State-Number, nth1(Number, States, State), Numbered),
    list_to_assoc(Numbered, Numbers),
    findall(
        [Before, Item, After, Arc],
        ( nth1(Arc, Moves, [From, Item, To]), get_assoc(From, Numbers, Before), get_assoc(To, Numbers, After) ),
        Table
    ),
    '$fd_steps'(Signature, First, Last, Steps),
    '$fd_state_among'(source, Nodes, Numbers, First),
    '$fd_state_among'(sink, Nodes, Numbers, Last),
    tuples_in(Steps, Table),
    (   Counters == [] -> Finals = []
    ;   term_variables(Template-Counters, Own),
        term_variables(Own-Updates, Variables),
        append(Own, Shared, Variables),
        '$fd_counters'(Steps, Sequence, update(Shared, Template, Counters, Updates), Initials, Finals)
    ).

'$fd_arc'(Counters, Arc, [From, Item, To], Update) :-
    must_be(nonvar, Arc),
    (   Arc = arc(From, Item, To) -> Update = Counters
    ;   Arc = arc(From, Item, To, Update) -> must_be(list, Update)
    ;   '$domain_error'(automaton_arc, Arc)
    ).

'$fd_steps'([], State, State, []).
'$fd_steps'([Item|Items], Before, Last, [[Before, Item, After, _]|Steps]) :- '$fd_steps'(Items, After, Last, Steps).

'$fd_state_among'(Kind, Nodes, Numbers, State) :-
    findall(Number, ( member(End, Nodes), End =.. [Kind, Node], get_assoc(Node, Numbers, Number) ), Allowed),
    '$fd_union'(Allowed, '..'(1, 0), Domain),
    '$fd_within'([State], Domain).

'$fd_counters'([], [], _, Values, Values).
'$fd_counters'([[_, _, _, Arc]|Steps], [Item|Items], Update, Before, Finals) :-
    Update = update(Shared, _, _, _),
    copy_term_nat(Update, update(Shared, Item, Before, ByArc)),
    '$fd_transpose'(ByArc, ByCounter),
    '$map'(ByCounter, After, '$fd_updated'(Arc)),
    '$fd_counters'(Steps, Items, Update, After, Finals).

'$fd_updated'(Arc, Expressions, Value) :- '$map'(Expressions, Values, #=), '$fd_element'(Arc, Values, Value).
