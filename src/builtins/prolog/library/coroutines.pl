% Attributed variables, and the goals that wait on them.

:- meta_predicate freeze(?, :), when(?, :).

% A rule, so that its caller is past a call when the machine starts to wake goals.
put_attr(Variable, Module, Value) :- '$put_attr'(Variable, Module, Value).

put_attrs(Variable, Chain) :- must_be(var, Variable), del_attrs(Variable), '$put_chain'(Chain, Variable).

'$put_chain'(Chain, Variable) :-
    (   Chain == [] -> true
    ;   nonvar(Chain), Chain = att(Module, Value, Rest)
    ->  put_attr(Variable, Module, Value), '$put_chain'(Rest, Variable)
    ;   must_be(nonvar, Chain), '$type_error'(attributes, Chain)
    ).

% The machine calls this when attributed variables have been bound.
'$wake'([[Chain|Value]|Later]) :-
    ( Later == [] -> '$run_hooks'(Chain, Value) ; '$run_hooks'(Chain, Value), '$wake'(Later) ).

'$run_hooks'(att(Module, Attribute, Rest), Value) :-
    (   Rest == [] -> '$run_hook'(Module, Attribute, Value)
    ;   '$run_hook'(Module, Attribute, Value), '$run_hooks'(Rest, Value)
    ).

'$run_hook'(freeze, Goals, Value) :- !,
    ( var(Value) -> '$add_waiting'(Value, freeze, Goals) ; '$run_waiting'(Goals) ).
'$run_hook'(when, Goals, _) :- !, '$run_waiting'(Goals).
'$run_hook'(dif, Goals, _) :- !, '$run_waiting'(Goals).
'$run_hook'(Module, Attribute, Value) :- call(Module:attr_unify_hook(Attribute, Value)).

% What waits on a variable is a tree, whose leaves run from left to right.
'$add_waiting'(Variable, Module, New) :-
    ( get_attr(Variable, Module, Old) -> put_attr(Variable, Module, both(Old, New)) ; put_attr(Variable, Module, New) ).

'$run_waiting'(both(First, Second)) :- '$run_waiting'(First), '$run_waiting'(Second).
'$run_waiting'(freeze(Goal)) :- call(Goal).
'$run_waiting'(when(Done, Rest, Condition, Goal)) :-
    ( var(Done) -> Done = true, '$when'(Rest, Condition, Goal) ; true ).
'$run_waiting'(dif(Done, Equations)) :- ( var(Done) -> Done = true, '$not_all_equal'(Equations) ; true ).

'$wait_on_each'([], _, _).
'$wait_on_each'([Variable|Variables], Module, Waiting) :-
    '$add_waiting'(Variable, Module, Waiting),
    '$wait_on_each'(Variables, Module, Waiting).

freeze(Term, Goal) :- ( var(Term) -> '$add_waiting'(Term, freeze, freeze(Goal)) ; call(Goal) ).

when(Condition, Goal) :- '$check_condition'(Condition), '$when'(Condition, Condition, Goal).

'$check_condition'(Condition) :-
    (   var(Condition) -> must_be(nonvar, Condition)
    ;   ( Condition = (Left, Right) ; Condition = (Left ; Right) ) -> '$check_condition'(Left), '$check_condition'(Right)
    ;   ( Condition = nonvar(_) ; Condition = ground(_) ; Condition = ?=(_, _) ) -> true
    ;   '$domain_error'(when_condition, Condition)
    ).

'$when'(Remaining, Condition, Goal) :-
    (   '$unmet'(Remaining, Rest, Keys, [])
    ->  term_variables(Keys, Variables), '$wait_on_each'(Variables, when, when(_, Rest, Condition, Goal))
    ;   call(Goal)
    ).

% The condition does not hold. It will when `Rest` does, and that takes a binding of one of the keys.
'$unmet'(nonvar(Term), nonvar(Term), [Term|Keys], Keys) :- var(Term).
'$unmet'(ground(Term), Rest, Keys, Tail) :- '$unmet'(each_ground([Term]), Rest, Keys, Tail).
'$unmet'(each_ground([Term|Later]), Rest, Keys, Tail) :-
    (   var(Term) -> Rest = each_ground([Term|Later]), Keys = [Term|Tail]
    ;   term_variables(Term, Terms, Later), '$unmet'(each_ground(Terms), Rest, Keys, Tail)
    ).
'$unmet'(?=(Left, Right), ?=(Left, Right), [Bindings|Keys], Keys) :- unifiable(Left, Right, Bindings), Bindings \== [].
'$unmet'((Left, Right), Rest, Keys, Tail) :-
    ( '$unmet'(Left, First, Keys, Tail) -> Rest = (First, Right) ; '$unmet'(Right, Rest, Keys, Tail) ).
'$unmet'((Left ; Right), (First ; Second), Keys, Tail) :-
    '$unmet'(Left, First, Keys, More),
    '$unmet'(Right, Second, More, Tail).

dif(Left, Right) :- '$not_all_equal'([Left = Right]).

% While one equation is undecided the terms are not identical, so only that one is watched.
'$not_all_equal'([Left = Right|Later]) :-
    (   unifiable(Left, Right, Newest)
    ->  '$reverse_onto'(Newest, Later, Equations),
        (   Newest == [] -> '$not_all_equal'(Later)
        ;   Equations = [Variable = Value|_],
            Waiting = dif(_, Equations),
            ( var(Value) -> '$add_waiting'(Value, dif, Waiting) ; true ),
            '$add_waiting'(Variable, dif, Waiting)
        )
    ;   true
    ).

'$reverse_onto'([], List, List).
'$reverse_onto'([Item|Items], Tail, List) :- '$reverse_onto'(Items, [Item|Tail], List).

copy_term(Term, Copy, Goals) :-
    (   term_attvars(Term, []) -> Goals = [], copy_term(Term, Copy)
    ;   findall(Term-Found, '$take_attributes'(Term, Found), [Copy-Goals])
    ).

frozen(Term, Goal) :-
    term_attvars(Term, Attributed),
    '$map'(Attributed, Chains, get_attrs),
    term_variables(Attributed-Chains, Variables),
    % Some of the variables mark a goal as given, and their copies are bound.
    findall(Variables-Found, '$take_attributes'(Attributed, Found), [Copies-Goals]),
    '$map'(Copies, Variables, '$same_if_unbound'),
    '$conjunction'(Goals, Goal).

'$same_if_unbound'(Copy, Variable) :- ( var(Copy) -> Copy = Variable ; true ).

'$conjunction'([], true).
'$conjunction'([Goal|Goals], All) :- ( Goals == [] -> All = Goal ; All = (Goal, Rest), '$conjunction'(Goals, Rest) ).

% The machine calls this for an answer.
'$pending_goals'(Variables, Goals) :- '$take_attributes'(Variables, Found), '$map'(Found, Goals, '$as_shown'), !.

'$as_shown'(Goal, [Shown|Keys]) :-
    term_variables(Goal, Keys),
    (   Goal = clpfd:Inner -> Shown = Inner
    ;   Goal = freeze(Variable, user:Inner) -> Shown = freeze(Variable, Inner)
    ;   Goal = when(Condition, user:Inner) -> Shown = when(Condition, Inner)
    ;   Shown = Goal
    ).

% Leaves plain variables, and gives the goals that would put their attributes back.
'$take_attributes'(Term, Goals) :-
    term_attvars(Term, Variables),
    '$goals_of_variables'(Variables, Goals, []),
    term_attvars(Term-Goals, Remaining),
    '$map'(Remaining, del_attrs).

'$goals_of_variables'([], Goals, Goals).
'$goals_of_variables'([Variable|Variables], Goals, Tail) :-
    '$fd_goals'(Variable, Goals, Others),
    ( get_attrs(Variable, Chain) -> '$goals_of_chain'(Chain, Variable, Others, Later) ; Others = Later ),
    '$goals_of_variables'(Variables, Later, Tail).

'$goals_of_chain'([], _, Goals, Goals).
'$goals_of_chain'(att(Module, Value, Rest), Variable, Goals, Tail) :-
    (   memberchk(Module, [freeze, when, dif]) -> '$goals_waiting'(Value, Variable, Goals, Later)
    ;   current_predicate(Module:attribute_goals/3), call(Module:attribute_goals(Variable, Goals, Later)) -> true
    ;   Goals = [put_attr(Variable, Module, Value)|Later]
    ),
    '$goals_of_chain'(Rest, Variable, Later, Tail).

% A goal that waits on several variables is given for the first.
'$goals_waiting'(both(First, Second), Variable, Goals, Tail) :-
    '$goals_waiting'(First, Variable, Goals, Later),
    '$goals_waiting'(Second, Variable, Later, Tail).
'$goals_waiting'(freeze(Goal), Variable, [freeze(Variable, Qualified)|Goals], Goals) :- '$with_module'(Goal, Qualified).
'$goals_waiting'(when(Done, _, Condition, Goal), _, Goals, Tail) :-
    ( var(Done) -> Done = true, '$with_module'(Goal, Qualified), Goals = [when(Condition, Qualified)|Tail] ; Goals = Tail ).
'$goals_waiting'(dif(Done, Equations), _, Goals, Tail) :-
    (   var(Done), Done = true, '$sides'(Equations, Lefts, Rights), unifiable(Lefts, Rights, Newest)
    ->  '$reverse_onto'(Newest, [], Bindings),
        '$sides'(Bindings, Variables, Values),
        (   Bindings = [Left = Right] -> ( var(Right) -> Goals = [dif(Right, Left)|Tail] ; Goals = [dif(Left, Right)|Tail] )
        ;   Left =.. [f|Variables], Right =.. [f|Values], Goals = [dif(Left, Right)|Tail]
        )
    ;   Goals = Tail
    ).

'$with_module'(Goal, Qualified) :- ( nonvar(Goal), Goal = _:_ -> Qualified = Goal ; Qualified = user:Goal ).

'$sides'([], [], []).
'$sides'([Left = Right|Equations], [Left|Lefts], [Right|Rights]) :- '$sides'(Equations, Lefts, Rights).
