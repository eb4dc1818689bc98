% Streams, flags and random numbers, over their natives.

tab(Count) :- current_output(Stream), tab(Stream, Count).
tab(Stream, Count) :- Spaces is max(Count, 0), format(Stream, '~*c', [Spaces, 32]).

with_output_to(Sink, Goal) :-
    '$capture',
    (   catch(Goal, Ball, ( '$captured'(string(_)), throw(Ball) )) -> '$captured'(Sink)
    ;   '$captured'(string(_)), fail
    ).

see(File) :- ( File == user -> Stream = user_input ; '$open_stream'(File, read, Stream) ), set_input(Stream).
tell(File) :-
    ( File == user -> Stream = user_output ; '$open_stream'(File, write, Stream) ),
    set_output(Stream).
seeing(Stream) :- current_input(Stream).
telling(Stream) :- current_output(Stream).
seen :- current_input(Stream), close(Stream).
told :- current_output(Stream), close(Stream).

'$open_stream'(File, Mode, Stream) :-
    ( compound(File), \+ is_list(File) -> Stream = File ; open(File, Mode, Stream) ).

current_op(Priority, Specifier, Name) :-
    '$operators'(Operators),
    '$lookup'(Name, op(Priority, Specifier, Name), Operators).
current_prolog_flag(Flag, Value) :- '$flags'(Flags), '$lookup'(Flag, Flag-Value, Flags).

% Leaves no alternative after the last match.
'$lookup'(Key, Entry, Entries) :-
    ( var(Key) -> true ; must_be(atom, Key) ),
    findall(Entry, member(Entry, Entries), Matches),
    member(Entry, Matches).

set_random(seed(Seed)) :-
    ( integer(Seed) -> '$seed'(Seed) ; Seed == random -> true ; '$type_error'(integer, Seed) ).

random(Fraction) :- Fraction is random_float.

random_between(Low, High, Value) :- Low =< High, Value is Low + random(High - Low + 1).

random(Low, High, Value) :-
    (   integer(Low), integer(High) -> Value is Low + random(High - Low)
    ;   Value is Low + (High - Low) * random_float
    ).

random_member(Item, List) :- length(List, Length), random_between(1, Length, Index), nth1(Index, List, Item).

random_permutation(List, Shuffled) :-
    map_list_to_pairs('$random_key', List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

'$random_key'(_, Key) :- Key is random_float.
