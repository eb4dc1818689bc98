% Directed graphs as sorted lists of `Vertex-Neighbours`, where the neighbours are sorted too.

vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Sources, Targets),
    ord_union([Vertices, Sources, Targets], All),
    '$gather_edges'(All, Sorted, Graph).

'$gather_edges'([], _, []).
'$gather_edges'([Vertex|Vertices], Edges, [Vertex-Neighbours|Graph]) :-
    '$values_of'(Edges, Vertex, Neighbours, Later),
    '$gather_edges'(Vertices, Later, Graph).

vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).

edges(Graph, Edges) :- '$fold'(Graph, '$vertex_edges', Edges, []).

'$vertex_edges'(Vertex-Neighbours, Edges, Later) :- '$edges_from'(Neighbours, Vertex, Edges, Later).

'$edges_from'([], _, Edges, Edges).
'$edges_from'([To|Tos], From, [From-To|Edges], Later) :- '$edges_from'(Tos, From, Edges, Later).

neighbours(Vertex, Graph, Neighbours) :- '$neighbours'(Graph, Vertex, Neighbours).
neighbors(Vertex, Graph, Neighbours) :- '$neighbours'(Graph, Vertex, Neighbours).

'$neighbours'([Key-Found|Graph], Vertex, Neighbours) :-
    ( Key == Vertex -> Neighbours = Found ; '$neighbours'(Graph, Vertex, Neighbours) ).

add_vertices(Graph, Vertices, Larger) :-
    vertices_edges_to_ugraph(Vertices, [], Added),
    ugraph_union(Graph, Added, Larger).

add_edges(Graph, Edges, Larger) :-
    vertices_edges_to_ugraph([], Edges, Added),
    ugraph_union(Graph, Added, Larger).

del_vertices(Graph, Vertices, Smaller) :- sort(Vertices, Unwanted), '$without_vertices'(Graph, Unwanted, Smaller).

'$without_vertices'([], _, []).
'$without_vertices'([Vertex-Neighbours|Graph], Unwanted, Smaller) :-
    (   ord_memberchk(Vertex, Unwanted) -> Smaller = Rest
    ;   ord_subtract(Neighbours, Unwanted, Kept), Smaller = [Vertex-Kept|Rest]
    ),
    '$without_vertices'(Graph, Unwanted, Rest).

del_edges(Graph, Edges, Smaller) :-
    '$fold'(Graph, '$vertex_edges', All, []),
    sort(Edges, Unwanted),
    ord_subtract(All, Unwanted, Kept),
    pairs_keys(Graph, Vertices),
    '$gather_edges'(Vertices, Kept, Smaller).

ugraph_union([], Graph, Union) :- !, Union = Graph.
ugraph_union(Graph, [], Union) :- !, Union = Graph.
ugraph_union([A-As|Left], [B-Bs|Right], [Entry|Union]) :-
    compare(Order, A, B),
    (   Order = (<) -> Entry = A-As, ugraph_union(Left, [B-Bs|Right], Union)
    ;   Order = (>) -> Entry = B-Bs, ugraph_union([A-As|Left], Right, Union)
    ;   ord_union(As, Bs, Both), Entry = A-Both, ugraph_union(Left, Right, Union)
    ).

transpose_ugraph(Graph, Transposed) :-
    '$fold'(Graph, '$vertex_edges', Edges, []),
    transpose_pairs(Edges, Flipped),
    pairs_keys(Graph, Vertices),
    vertices_edges_to_ugraph(Vertices, Flipped, Transposed).

complement(Graph, Complement) :- pairs_keys(Graph, All), '$map'(Graph, Complement, '$strangers'(All)).

'$strangers'(All, Vertex-Neighbours, Vertex-Strangers) :-
    ord_add_element(Neighbours, Vertex, Known),
    ord_subtract(All, Known, Strangers).

% An edge of the first graph and then one of the second.
compose(First, Second, Composed) :-
    pairs_keys(Second, Vertices),
    '$gather_edges'(Vertices, [], Added),
    ugraph_union(First, Added, Whole),
    list_to_assoc(Second, Index),
    '$map'(Whole, Composed, '$one_step_on'(Index)).

'$one_step_on'(Index, Vertex-Near, Vertex-Far) :- '$convert'(Near, '$get'(Index), Sets), ord_union(Sets, Far).

transitive_closure(Graph, Closure) :- list_to_assoc(Graph, Index), '$map'(Graph, Closure, '$close_vertex'(Index)).

'$close_vertex'(Index, Vertex-Neighbours, Vertex-Reached) :- '$reach'(Neighbours, Index, t, Reached).

reachable(Vertex, Graph, Reached) :- list_to_assoc(Graph, Index), '$reach'([Vertex], Index, t, Reached).

'$reach'([], _, Seen, Reached) :- assoc_to_keys(Seen, Reached).
'$reach'([Vertex|Pending], Index, Seen, Reached) :-
    (   '$get'(Seen, Vertex, _) -> '$reach'(Pending, Index, Seen, Reached)
    ;   '$get'(Index, Vertex, Neighbours),
        '$put'(Seen, Vertex, [], More),
        append(Neighbours, Pending, Next),
        '$reach'(Next, Index, More, Reached)
    ).

% Adds a vertex that comes before all others and leads to each.
connect_ugraph([], 0, []).
connect_ugraph([First-Neighbours|Graph], Start, [Start-[First|Vertices], First-Neighbours|Graph]) :-
    pairs_keys(Graph, Vertices),
    ( number(First) -> Start is First - 1 ; Start = 0 ).

% Fails on a cycle. Of the vertices that wait for no other, the one that was freed last comes first.
top_sort(Graph, Sorted) :- top_sort(Graph, Sorted, []).

top_sort(Graph, Sorted, Tail) :-
    transpose_ugraph(Graph, Transposed),
    pairs_keys_values(Transposed, Vertices, Sources),
    '$map'(Sources, Counts, '$list_length'),
    pairs_keys_values(Pairs, Vertices, Counts),
    '$convert'(Pairs, '$is_free', Free),
    list_to_assoc(Pairs, Waits),
    list_to_assoc(Graph, Index),
    '$take_free'(Free, Index, Waits, Order),
    same_length(Order, Vertices),
    append(Order, Tail, Sorted).

'$list_length'(List, Length) :- length(List, Length).
'$is_free'(Vertex-0, Vertex).

'$take_free'([], _, _, []).
'$take_free'([Vertex|Free], Index, Waits, [Vertex|Order]) :-
    '$get'(Index, Vertex, Neighbours),
    '$fold'(Neighbours, '$wait_less', Waits-Free, Fewer-More),
    '$take_free'(More, Index, Fewer, Order).

'$wait_less'(Vertex, Waits-Free, Fewer-More) :-
    get_assoc(Vertex, Waits, Count, Fewer, Less),
    Less is Count - 1,
    ( Less =:= 0 -> More = [Vertex|Free] ; More = Free ).
