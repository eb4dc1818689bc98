% Random small models over every constraint, and their meaning in plain Prolog.

:- use_module(library(clpfd)).

% sample(+Seed, -Sample): a model, a way to solve it, and the answers that enumeration finds.
sample(Seed, sample(Variables, Goals, Way, Options, Expected)) :-
    set_random(seed(Seed)),
    random_member(Scale, [near, near, near, near, spread, long, huge]),
    ( Scale == long -> Count = 2 ; random_between(2, 4, Count) ),
    length(Variables, Count),
    foldl(values(Scale), Variables, Values, first, _),
    maplist(domain_goal, Variables, Values, Domains),
    random_between(1, 3, Size),
    several(Size, constraint(Scale-Variables), Constraints),
    append(Domains, Constraints, InOrder),
    ( maybe -> Goals = InOrder ; random_permutation(InOrder, Goals) ),
    random_member(Way, [directly, directly, copied, collected, posted_again]),
    options(Variables, Options),
    findall(Variables, ( maplist(member, Variables, Values), maplist(holds, Constraints) ), Expected).

agrees(sample(Variables, Goals, Way, Options, Expected)) :-
    findall(Solved, ( maplist(call, Goals), moved(Way, Variables-Options, Solved-Own), labeling(Own, Solved) ), Found),
    (   Options == [] -> Found == Expected
    ;   Options = [min(Cost)|_]
    ->  findall(Value, ( member(Variables, Found), Value is Cost ), Costs), msort(Costs, Costs), msort(Found, Expected)
    ;   msort(Found, Expected)
    ).

moved(directly, Term, Term).
moved(copied, Term, Copy) :- copy_term(Term, Copy).
moved(collected, Term, Copy) :- findall(Term, true, [Copy]).
moved(posted_again, Term, Copy) :- copy_term(Term, Copy, Goals), maplist(call, Goals).

% Making models. A scope is `Scale-Variables`.

several(Count, Maker, Items) :- length(Items, Count), maplist(Maker, Items).
some(Least, Most, Maker, Items) :- random_between(Least, Most, Count), several(Count, Maker, Items).

number_at(near, Number) :- random_between(-2, 5, Number).
number_at(long, Number) :- random_between(-5, 70, Number).
number_at(spread, Number) :- Number is (random(7) - 2) * 31 + random(2).
number_at(huge, Number) :- random_member(Base, [0, 0, 2^61, 2^62, -(2^62), 2^63, 2^70]), Number is Base + random(3) - 1.

values(long, _, Values, first, later) :- !, numlist(-2, 68, All), random_select(_, All, Values).
values(Scale, _, Values, _, later) :- some(2, 7, number_at(Scale), Numbers), sort(Numbers, Values).

domain_goal(Variable, [First|Values], Variable in Domain) :- foldl([Value, Lower, Lower \/ Value]>>true, Values, First, Domain).

options(Variables, Options) :-
    maplist(random_member, Strategy, [[leftmost, ff, ffc, min, max], [up, down], [step, enum, bisect]]),
    random_member(X, Variables), random_member(Y, Variables),
    random_member(Options, [[], [], Strategy, Strategy, [min(X - 2 * Y)|Strategy]]).

leaf(Scale-Variables, Leaf) :- ( maybe(0.8) -> random_member(Leaf, Variables) ; number_at(Scale, Leaf) ).
leaves(Scope, Count, Leaves) :- several(Count, leaf(Scope), Leaves).

% The leaves share no variable for as long as that is possible.
varied(Scope, Count, Leaves) :-
    Scope = _-Variables,
    random_permutation(Variables, Shuffled), leaves(Scope, Count, More), append(Shuffled, More, All),
    length(Leaves, Count), append(Leaves, _, All).

expression(Scope, Depth, Expression) :-
    (   ( Depth =:= 0 ; maybe(0.3) ) -> leaf(Scope, Expression)
    ;   Below is Depth - 1,
        several(2, expression(Scope, Below), [A, B]),
        leaf(Scope, Leaf), random_between(-3, 4, Small),
        ( Scope = near-_ -> Exponent = Leaf ; Exponent = Leaf mod 5 - 1 ),
        random_member(Expression, [
            A + B, A + B, A - B, A - B, Small * A + B, Small * A + B, -A, A * B, A * B, A * A, A // B, A div B,
            A mod B, A rem B, rdiv(A, B), A // Small, A div Small, A mod Small, A rem Small, A ^ Exponent, A ^ Small,
            Small ^ Exponent, min(A, B), max(A, B), abs(A), abs(A - B), A /\ B, A \/ B, xor(A, B), \ A,
            A << Exponent, A >> Exponent, msb(A), lsb(A), popcount(A)
        ])
    ).

relation(Relation) :- random_member(Relation, [#=, #\=, #\=, #<, #>, #=<, #>=]).

formula(Scope, Depth, Formula) :-
    Scope = Scale-_,
    (   Depth > 0, maybe(0.6)
    ->  Below is Depth - 1,
        several(2, formula(Scope, Below), [P, Q]),
        random_member(Formula, [#\ P, P #/\ Q, P #\/ Q, P #\/ Q, P #==> Q, P #<== Q, P #<==> Q, P #\ Q])
    ;   maybe(0.8)
    ->  relation(Relation), Deep is random(3), expression(Scope, Deep, A), expression(Scope, 1, B), Formula =.. [Relation, A, B]
    ;   maybe -> leaf(Scope, Leaf), several(3, number_at(Scale), [A, B, C]), random_member(Range, [A..B \/ C, inf..A, A \/ B..sup]),
        Formula = (Leaf in Range)
    ;   constraint(tuples, Scope, Formula)
    ).

constraint(Scope, Constraint) :-
    random_member(Kind, [
        comparison, comparison, comparison, comparison, comparison, comparison, formula, formula, formula, truth, alias,
        different, distinct, distinct, sum, product, element, tuples, cardinality, circuit, cumulative, serialized,
        rectangles, chain, lex, automaton, counter, order
    ]),
    once(constraint(Kind, Scope, Constraint)).

constraint(comparison, Scope, Formula) :- formula(Scope, 0, Formula).
constraint(formula, Scope, Formula) :- formula(Scope, 2, Formula).
constraint(truth, Scope, #Truth #<==> Formula) :- Scope = _-Variables, random_member(Truth, Variables), formula(Scope, 1, Formula).
constraint(alias, Scope, X = Y) :- varied(Scope, 2, [X, Y]).
constraint(different, Scope, all_different(Leaves)) :- random_between(0, 4, Count), varied(Scope, Count, Leaves).
constraint(distinct, Scope, all_distinct(Leaves)) :- random_between(2, 4, Count), varied(Scope, Count, Leaves).
constraint(sum, Scope, sum(Leaves, Relation, Total)) :- some(0, 5, leaf(Scope), Leaves), relation(Relation), expression(Scope, 1, Total).
constraint(product, Scope, scalar_product(Factors, Leaves, Relation, Total)) :-
    random_between(1, 4, Count), several(Count, random_between(-4, 4), Factors), varied(Scope, Count, Leaves),
    random_member(Relation, [#=, #=, #=<, #\=]), leaf(Scope, Total).
constraint(element, Scope, element(Index, Items, Item)) :- varied(Scope, 2, [Index, Item]), some(1, 5, leaf(Scope), Items).
constraint(tuples, Scope, tuples_in(Tuples, Rows)) :-
    Scope = Scale-_, random_between(1, 2, Width),
    some(1, 2, leaves(Scope, Width), Tuples), some(0, 12, several(Width, number_at(Scale)), Rows).
constraint(cardinality, Scope, global_cardinality(Leaves, Pairs, Options)) :-
    Scope = Scale-_, varied(Scope, 2, Leaves),
    some(3, 9, number_at(Scale), Numbers), sort(Numbers, Keys), maplist([Key, Key-_]>>true, Keys, [_-_|Free]),
    Keys = [First|_], leaf(Scope, Count), Pairs = [First-Count|Free],
    length(Keys, Width), several(2, several(Width, random_between(0, 2)), Matrix), leaf(Scope, Cost),
    random_member(Options, [[], [cost(Cost, Matrix)]]).
constraint(circuit, Scope, circuit(Leaves)) :- Scope = _-Variables, length(Variables, Most), random_between(1, Most, Count), varied(Scope, Count, Leaves).
constraint(cumulative, Scope, cumulative(Tasks, [limit(Limit)])) :- some(1, 3, task(Scope), Tasks), random_between(1, 4, Limit).
constraint(serialized, Scope, serialized(Starts, Lengths)) :- varied(Scope, 3, Starts), several(3, random_between(0, 3), Lengths).
constraint(rectangles, Scope, disjoint2(Rectangles)) :- some(2, 3, rectangle(Scope), Rectangles).
constraint(chain, Scope, chain(Leaves, Relation)) :- varied(Scope, 3, Leaves), random_member(Relation, [#=, #<, #>, #=<, #>=]).
constraint(lex, Scope, lex_chain(Lists)) :- random_between(1, 3, Width), some(2, 3, leaves(Scope, Width), Lists).
constraint(automaton, Scope, automaton(Leaves, [source(a), sink(End)], Arcs)) :-
    Scope = Scale-_, varied(Scope, 2, Leaves), random_member(End, [a, b]), some(4, 16, arc(Scale), Arcs).
constraint(counter, Scope, automaton(Leaves, Item, Leaves, [source(a), sink(a)], Arcs, [Sum], [0], [Total])) :-
    varied(Scope, 3, [Total|Leaves]),
    Arcs = [arc(a, 0, a), arc(a, 1, a, [Sum + 1]), arc(a, 2, a, [Sum * 2]), arc(a, 3, a, [Sum - Item]), arc(a, 4, a, [Item])].
constraint(order, Scope, ordered(Order, X, Y, Late)) :- random_member(Order, [<, =, >]), varied(Scope, 2, [X, Y]), Late is random(2).

task(Scope, task(Start, Length, _, Usage, _)) :- leaf(Scope, Start), several(2, size(Scope), [Length, Usage]).
rectangle(Scope, r(X, Width, Y, Height)) :- leaves(Scope, 2, [X, Y]), several(2, size(Scope), [Width, Height]).
size(Scope, Size) :- ( maybe(0.3) -> leaf(Scope, Size) ; random_between(1, 3, Size) ).
arc(Scale, arc(From, Item, To)) :- random_member(From, [a, b]), random_member(To, [a, b]), number_at(Scale, Item).

ordered(Order, X, Y, 0) :- zcompare(Order, X, Y).
ordered(Order, X, Y, 1) :- zcompare(Found, X, Y), Found = Order.

% What a constraint means once its variables have values.

holds(Constraint) :- \+ \+ means(Constraint).

means(Comparison) :-
    Comparison =.. [Relation, A, B],
    memberchk(Relation-Test, [(#=)-(=:=), (#\=)-(=\=), (#<)-(<), (#>)-(>), (#=<)-(=<), (#>=)-(>=)]),
    value(A, X), value(B, Y), call(Test, X, Y).
means(#1).
means(#\ P) :- \+ holds(P).
means(P #/\ Q) :- holds(P), holds(Q).
means(P #\/ Q) :- holds(P) ; holds(Q).
means(P #==> Q) :- \+ holds(P) ; holds(Q).
means(P #<== Q) :- holds(Q #==> P).
means(P #<==> Q) :- ( holds(Q) -> holds(P) ; P = #Truth -> Truth =:= 0 ; \+ holds(P) ).
means(P #\ Q) :- \+ holds(P #<==> Q).
means(X in Left \/ Right) :- holds(X in Left) ; holds(X in Right).
means(X in Low..High) :- ( Low == inf ; Low =< X ), ( High == sup ; X =< High ).
means(X in X).
means(X = X).
means(all_different(Xs)) :- is_set(Xs).
means(all_distinct(Xs)) :- is_set(Xs).
means(sum(Xs, Relation, Total)) :- sum_list(Xs, Sum), Goal =.. [Relation, Sum, Total], holds(Goal).
means(scalar_product(Factors, Xs, Relation, Total)) :- maplist([F, X, P]>>(P is F * X), Factors, Xs, Ps), holds(sum(Ps, Relation, Total)).
means(element(Index, Items, Item)) :- nth1(Position, Items, Item), Position =:= Index.
means(tuples_in(Tuples, Rows)) :- subset(Tuples, Rows).
means(global_cardinality(Xs, Pairs, Options)) :-
    pairs_keys(Pairs, Keys), subset(Xs, Keys),
    forall(member(Key-Count, Pairs), aggregate_all(count, member(Key, Xs), Count)),
    forall(
        member(cost(Cost, Matrix), Options),
        aggregate_all(sum(Each), ( nth1(I, Xs, X), nth1(I, Matrix, Row), nth1(J, Keys, X), nth1(J, Row, Each) ), Cost)
    ).
means(circuit(Xs)) :- foldl(visit(Xs), Xs, Visited, 1, 1), is_set(Visited).
means(cumulative(Tasks, [limit(Limit)])) :-
    forall(member(task(_, Length, _, Usage, _), Tasks), ( Length > 0, Usage >= 0 )),
    forall(
        member(task(Time, _, _, _, _), Tasks),
        ( aggregate_all(sum(U), ( member(task(S, L, _, U, _), Tasks), S =< Time, Time < S + L ), Used), Used =< Limit )
    ).
means(serialized(Starts, Lengths)) :-
    pairs_keys_values(Tasks, Starts, Lengths), \+ ( two(Tasks, S-L, T-M), S + L > T, T + M > S ).
means(disjoint2(Rectangles)) :- \+ ( two(Rectangles, r(X, W, Y, H), r(A, B, C, D)), overlap(X, W, A, B), overlap(Y, H, C, D) ).
means(chain(Xs, Relation)) :- forall(nextto(X, Y, Xs), holds(sum([X], Relation, Y))).
means(lex_chain(Lists)) :- msort(Lists, Lists).
means(automaton(Xs, [source(Start), sink(End)], Arcs)) :- foldl(move(Arcs), Xs, Start, End).
means(automaton(Xs, Item, _, _, Arcs, [Sum], [Initial], [Final])) :- foldl(count(Item-Sum-Arcs), Xs, Initial, Final).
means(ordered(Order, X, Y, _)) :- compare(Order, X, Y).

visit(Xs, _, Next, Here, Next) :- nth1(Position, Xs, Next), Position =:= Here.
two(Items, First, Second) :- append(_, [First|Later], Items), member(Second, Later).
overlap(X, Width, Y, Length) :- X =< Y, Y < X + Width ; Y =< X, X < Y + Length.
move(Arcs, X, From, To) :- member(arc(From, X, To), Arcs).

count(Template, X, Before, After) :-
    copy_term(Template, X-Before-Arcs),
    ( memberchk(arc(_, X, _, [Update]), Arcs) -> After is Update ; memberchk(arc(_, X, _), Arcs), After = Before ).

% It fails where a function has no value among the integers.
value(Expression, Value) :-
    (   integer(Expression) -> Value = Expression
    ;   Expression =.. [Name|Operands], maplist(value, Operands, Values), Call =.. [Name|Values],
        (   Call = rdiv(A, B) -> B =\= 0, A mod B =:= 0, Value is A // B
        ;   \+ ( Call = A ^ B, B < 0, abs(A) =\= 1 ), \+ ( Call = popcount(A), A < 0 ),
            catch(Value is Call, error(_, _), fail)
        )
    ).
