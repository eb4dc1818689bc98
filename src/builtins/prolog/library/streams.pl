% Input and output, over the natives for characters, terms and `format`.

:- meta_predicate with_output_to(?, 0).

tab(Count) :- current_output(Stream), tab(Stream, Count).
tab(Stream, Count) :- Spaces is max(Count, 0), format(Stream, '~*c', [Spaces, 32]).

with_output_to(Sink, Goal) :-
    '$capture',
    (   catch(Goal, Ball, ( '$captured'(string(_)), throw(Ball) )) -> '$captured'(Sink)
    ;   '$captured'(string(_)), fail
    ).

ansi_format(_, Format, Arguments) :- format(Format, Arguments).

% A binary stream holds characters too, one for each byte.
get_byte(Byte) :- '$in_byte'(Byte), get_code(Byte).
get_byte(Stream, Byte) :- '$in_byte'(Byte), get_code(Stream, Byte).
peek_byte(Byte) :- '$in_byte'(Byte), peek_code(Byte).
peek_byte(Stream, Byte) :- '$in_byte'(Byte), peek_code(Stream, Byte).
put_byte(Byte) :- current_output(Stream), put_byte(Stream, Byte).
put_byte(Stream, Byte) :-
    (   integer(Byte), Byte >= 0, Byte =< 255 -> put_code(Stream, Byte)
    ;   must_be(nonvar, Byte), '$type_error'(byte, Byte)
    ).

'$in_byte'(Byte) :- ( integer(Byte), Byte < -1 -> '$type_error'(in_byte, Byte) ; true ).

is_stream(Term) :- catch('$stream_properties'(Term, _), error(_, _), fail).

% A property that may be another system's only fails.
stream_property(Stream, Property) :-
    (   ( var(Property) ; Property == input ; Property == output ; compound(Property) ) -> true
    ;   '$domain_error'(stream_property, Property)
    ),
    ( var(Stream) -> '$streams'(Streams), member(Stream, Streams) ; true ),
    '$stream_properties'(Stream, Properties),
    (   var(Property) -> ( member(Property, Properties) ; Property = position(At), '$position'(Stream, At) )
    ;   Property = position(At) -> '$position'(Stream, At)
    ;   Property = end_of_stream(Where), \+ memberchk(end_of_stream(_), Properties)
    ->  Properties = [input|_], ( at_end_of_stream(Stream) -> Where = at ; Where = not )
    ;   '$lookup'(Property, Properties)
    ).

stream_position_data(char_count, Position, Count) :- arg(1, Position, Count).
stream_position_data(line_count, Position, Count) :- arg(2, Position, Count).
stream_position_data(line_position, Position, Count) :- arg(3, Position, Count).
stream_position_data(byte_count, Position, Count) :- arg(4, Position, Count).

character_count(Stream, Count) :- '$counts'(Stream, Count, _, _).
line_count(Stream, Count) :- '$counts'(Stream, _, Count, _).
line_position(Stream, Count) :- '$counts'(Stream, _, _, Count).
byte_count(Stream, Count) :- '$position'(Stream, Position), arg(4, Position, Count).

seek(Stream, Offset, Origin, Reached) :-
    (   Origin \== current -> '$seek'(Stream, Offset, Origin, Reached)
    ;   must_be(integer, Offset), byte_count(Stream, Here)
    ->  ( Offset =:= 0 -> Reached = Here ; Target is Here + Offset, '$seek'(Stream, Target, bof, Reached) )
    ;   permission_error(reposition, stream, Stream)
    ).

% Reading shows no prompt.
prompt('', _).

read_string(Stream, Length, String) :-
    (   var(Length) -> '$read_rest'(Stream, Text), string_length(Text, Length)
    ;   must_be(nonneg, Length), '$read_count'(Length, Stream, Text)
    ),
    text_to_string(Text, String).

read_string(Stream, Separators, Padding, Separator, String) :-
    string_codes(Separators, Ends),
    '$read_until'(Stream, Ends, Separator, Codes),
    split_string(Codes, '', Padding, [String]).

'$read_until'(Stream, Ends, End, Codes) :-
    get_code(Stream, Code),
    (   ( Code < 0 ; memberchk(Code, Ends) ) -> End = Code, Codes = []
    ;   Codes = [Code|More], '$read_until'(Stream, Ends, End, More)
    ).

'$read_count'(Count, Stream, Codes) :-
    (   Count > 0, get_code(Stream, Code), Code >= 0
    ->  Codes = [Code|More], Less is Count - 1, '$read_count'(Less, Stream, More)
    ;   Codes = []
    ).

read_file_to_codes(File, Codes, Options) :- '$read_file'(File, Options, codes, Codes).
read_file_to_terms(File, Terms, Options) :- '$read_file'(File, Options, terms, Terms).
read_file_to_string(File, String, Options) :-
    '$read_file'(File, Options, string, Text),
    text_to_string(Text, String).

'$read_file'(File, Options, Kind, Items) :-
    open(File, read, Stream, Options),
    catch('$read_all'(Kind, Stream, Found), Ball, ( close(Stream), throw(Ball) )),
    close(Stream),
    Items = Found.

'$read_all'(codes, Stream, Codes) :- read_stream_to_codes(Stream, Codes).
'$read_all'(string, Stream, String) :- '$read_rest'(Stream, String).
'$read_all'(terms, Stream, Terms) :-
    read(Stream, Term),
    ( Term == end_of_file -> Terms = [] ; Terms = [Term|More], '$read_all'(terms, Stream, More) ).

% The predicates of Edinburgh Prolog, which older books use.
see(File) :- '$stream_or_file'(File, read, Stream), set_input(Stream).
tell(File) :- '$stream_or_file'(File, write, Stream), set_output(Stream).
seeing(Stream) :- current_input(Stream).
telling(Stream) :- current_output(Stream).
seen :- current_input(Stream), close(Stream).
told :- current_output(Stream), close(Stream).

'$stream_or_file'(File, Mode, Stream) :-
    ( ( File == user ; is_stream(File) ) -> Stream = File ; open(File, Mode, Stream) ).

get0(Code) :- get_code(Code).
get0(Stream, Code) :- get_code(Stream, Code).
get(Code) :- current_input(Stream), get(Stream, Code).
get(Stream, Code) :- get_code(Stream, Next), ( between(0, 32, Next) -> get(Stream, Code) ; Code = Next ).
skip(Character) :- current_input(Stream), skip(Stream, Character).
skip(Stream, Character) :- '$code'(Character, Code), '$read_until'(Stream, [Code], _, _).
put(Character) :- current_output(Stream), put(Stream, Character).
put(Stream, Character) :- '$code'(Character, Code), put_code(Stream, Code).
display(Term) :- write_term(Term, [ignore_ops(true)]).
ttyflush :- flush_output(user_output).
