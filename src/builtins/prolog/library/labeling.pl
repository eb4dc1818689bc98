% The search for values of constrained variables.

indomain(Variable) :- '$fd_label'([Variable]).
label(Variables) :- '$fd_label'(Variables).

'$fd_label'(Variables) :- '$fd_finite'(Variables), '$fd_split'(Variables, 0, 0, 0, 1, none).

labeling(Options, Variables) :-
    must_be(list, Options),
    '$fd_finite'(Variables),
    '$fd_options'(Options, Options, Strategy, Objectives),
    Strategy = strategy(Selection, Order, Branching, _),
    ( var(Selection) -> Selection = leftmost ; true ),
    ( var(Order) -> Order = up ; true ),
    ( var(Branching) -> Branching = step ; true ),
    ( Selection = random_variable(Seed) -> set_random(seed(Seed)), random_permutation(Variables, Listed) ; Listed = Variables ),
    ( Order = random_value(Start) -> set_random(seed(Start)) ; true ),
    '$fd_optimise'(Objectives, Listed, Strategy).

'$fd_options'([], _, _, []).
'$fd_options'([Option|Options], All, Strategy, Objectives) :-
    (   var(Option) -> must_be(nonvar, Option)
    ;   Option = min(Expression) -> '#='(Cost, Expression), Objectives = [Cost|Later]
    ;   Option = max(Expression) -> '#='(Cost, -Expression), Objectives = [Cost|Later]
    ;   '$fd_option'(Option, Strategy, Chosen)
    ->  (   var(Chosen) -> Chosen = Option, Objectives = Later
        ;   Chosen == Option -> '$domain_error'(nonrepeating_labeling_options, All)
        ;   '$domain_error'(consistent_labeling_options, All)
        )
    ;   '$domain_error'(labeling_option, Option)
    ),
    '$fd_options'(Options, All, Strategy, Later).

'$fd_option'(Option, strategy(Selection, Order, Branching, Extent), Chosen) :-
    (   '$fd_selection'(Option, _) -> Chosen = Selection
    ;   '$fd_branches'(Option, step, _, _, _) -> Chosen = Order
    ;   ( Option == step ; Option == enum ; Option == bisect ) -> Chosen = Branching
    ;   Option == upto_ground, Chosen = Extent
    ).

% The numbers are those of '$fd_choose' and '$fd_narrow'.
'$fd_selection'(leftmost, 0).
'$fd_selection'(random_variable(_), 0).
'$fd_selection'(ff, 1).
'$fd_selection'(ffc, 2).
'$fd_selection'(min, 3).
'$fd_selection'(max, 4).

% The point at which a domain is split, and how the first branch and the second narrow it.
'$fd_branches'(up, Branching, Point, First, Second) :-
    ( Branching == bisect -> Point = 2, First = 2, Second = 3 ; Point = 0, First = 0, Second = 1 ).
'$fd_branches'(down, Branching, Point, First, Second) :-
    ( Branching == bisect -> Point = 2, First = 3, Second = 2 ; Point = 1, First = 0, Second = 1 ).
'$fd_branches'(random_value(_), _, 2, either, either).

'$fd_search'(Variables, strategy(Selection, Order, Branching, _), Bound) :-
    '$fd_selection'(Selection, Number),
    '$fd_branches'(Order, Branching, Point, First, Second),
    (   ( Branching == enum ; First == either ) -> '$fd_enumerate'(Variables, Number, Point, First, Second, Bound)
    ;   '$fd_split'(Variables, Number, Point, First, Second, Bound)
    ).

% Each branch chooses a variable anew.
'$fd_split'(Variables, Selection, Point, First, Second, Bound) :-
    '$fd_choose'(Selection, Point, Variables, Rest, Variable, Value),
    (   Rest == [] -> true
    ;   ( '$fd_narrow'(First, Variable, Value) ; '$fd_narrow'(Second, Variable, Value) ),
        ( Bound == none -> true ; '$fd_improve'(Bound) ),
        '$fd_split'(Rest, Selection, Point, First, Second, Bound)
    ).

% A variable that has been chosen gets each of its values.
'$fd_enumerate'(Variables, Selection, Point, First, Second, Bound) :-
    '$fd_choose'(Selection, 0, Variables, Rest, Variable, _),
    (   Rest == [] -> true
    ;   ( First == either -> '$fd_any_value'(Variable, Bound) ; '$fd_split'([Variable], 0, Point, First, Second, Bound) ),
        '$fd_enumerate'(Rest, Selection, Point, First, Second, Bound)
    ).

'$fd_any_value'(Variable, Bound) :-
    '$fd_choose'(0, 2, [Variable], Rest, _, Middle),
    (   Rest == [] -> true
    ;   First is 2 + random(2),
        ( How = First ; How is 5 - First ),
        '$fd_narrow'(How, Variable, Middle),
        ( Bound == none -> true ; '$fd_improve'(Bound) ),
        '$fd_any_value'(Variable, Bound)
    ).

% The answers come in the order of their costs. Each cost is found by one search with a falling bound.
'$fd_optimise'([], Variables, Strategy) :- '$fd_search'(Variables, Strategy, none).
'$fd_optimise'([Cost|Costs], Variables, Strategy) :-
    '$bag_of_one'(none, Bag),
    (   '$fd_search'(Variables, Strategy, below(Bag, Cost)),
        must_be(integer, Cost),
        '$bag_put'(Bag, Cost),
        fail
    ;   '$bag_result'(Bag, Least),
        Least \== none,
        (   Cost = Least, '$fd_optimise'(Costs, Variables, Strategy)
        ;   '#>'(Cost, Least), '$fd_optimise'([Cost|Costs], Variables, Strategy)
        )
    ).

'$fd_improve'(below(Bag, Cost)) :-
    '$bag_get'(Bag, Best),
    ( Best == none -> true ; Most is Best - 1, '$fd_narrow'(2, Cost, Most) ).
