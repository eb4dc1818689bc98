% Comma-separated values, as in RFC 4180. `Style` is `csv(Separator, Strip, HeedsQuotes, Convert, Case, Name, Arity)`,
% whose arity is `any` if rows may differ.

csv_read_file(File, Rows) :- csv_read_file(File, Rows, []).

csv_read_file(File, Rows, Options) :-
    '$csv_file_options'(File, Options, All, OfStream),
    read_file_to_codes(File, Codes, OfStream),
    '$csv_parse'(Codes, All, Rows).

csv_read_stream(Stream, Rows, Options) :- read_stream_to_codes(Stream, Codes), '$csv_parse'(Codes, Options, Rows).

csv_read_file_row(File, Row, Options) :-
    csv_read_file(File, Rows, Options),
    option(line(Line), Options, _),
    nth1(Line, Rows, Row).

% A record goes on to the next line while a quote is open.
csv_read_row(Stream, Row, Style) :-
    (   at_end_of_stream(Stream) -> Row = end_of_file
    ;   '$csv_record'(Stream, Style, [], Found), Row = Found
    ).

'$csv_record'(Stream, Style, Start, Row) :-
    read_line_to_codes(Stream, Line, []),
    append(Start, Line, Codes),
    (   '$csv_row'(Style, Row, Codes, []) -> true
    ;   Line \== [] -> '$csv_record'(Stream, Style, Codes, Row)
    ;   syntax_error(csv)
    ).

csv_write_file(File, Rows) :- csv_write_file(File, Rows, []).

csv_write_file(File, Rows, Options) :-
    '$csv_file_options'(File, Options, All, OfStream),
    setup_call_cleanup(open(File, write, Stream, OfStream), csv_write_stream(Stream, Rows, All), close(Stream)).

csv_write_stream(Stream, Rows, Options) :-
    must_be(ground, Rows),
    forall(member(Row, Rows), ( csv([Row], Options, Codes, []), format(Stream, '~s', [Codes]) )).

'$csv_file_options'(File, Options, All, OfStream) :-
    ( file_name_extension(_, tsv, File) -> append(Options, [separator(0'\t)], All) ; All = Options ),
    ( option(encoding(Encoding), Options) -> OfStream = [encoding(Encoding)] ; OfStream = [] ).

'$csv_parse'(Codes, Options, Rows) :- ( csv(Found, Options, Codes, []) -> Rows = Found ; syntax_error(csv) ).

csv_options(csv(Separator, Strip, HeedsQuotes, Convert, Case, Name, Arity), Options) :-
    option(separator(Separator), Options, 0',),
    option(strip(Strip), Options, false),
    ( option(ignore_quotes(true), Options) -> HeedsQuotes = false ; HeedsQuotes = true ),
    option(convert(Convert), Options, true),
    option(case(Case), Options, preserve),
    option(functor(Name), Options, row),
    ( option(match_arity(false), Options) -> Arity = any ; option(arity(Arity), Options, _) ).

csv(Rows) --> csv(Rows, []).

csv(Rows, Options) -->
    { csv_options(Style, Options) },
    (   { ground(Rows) } -> { arg(1, Style, Separator) }, '$csv_spell'(Rows, Separator)
    ;   ( { option(skip_header(Lead), Options), atom_codes(Lead, Codes) } -> '$csv_comments'(Codes) ; [] ),
        '$csv_rows'(Style, Rows)
    ).

'$csv_comments'(Lead) --> ( Lead -> '$until'([0'\n], _), eol, '$csv_comments'(Lead) ; blanks ).

'$csv_rows'(Style, Rows) -->
    ( eos -> { Rows = [] } ; '$csv_row'(Style, Row), { Rows = [Row|More] }, '$csv_rows'(Style, More) ).

'$csv_row'(Style, Row) -->
    '$csv_fields'(Style, Fields),
    {   Style = csv(_, _, _, _, _, Name, Arity),
        length(Fields, Count),
        ( ( Arity == any ; Arity = Count ) -> Row =.. [Name|Fields] ; '$domain_error'(row_arity(Arity), Count) )
    }.

'$csv_fields'(Style, [Field|Fields]) -->
    '$csv_text'(Style, Codes),
    { '$csv_value'(Style, Codes, Field), arg(1, Style, Separator) },
    ( [Separator] -> '$csv_fields'(Style, Fields) ; ( eol ; [0'\r] ) -> { Fields = [] } ).

'$csv_text'(csv(Separator, Strip, HeedsQuotes, _, _, _, _), Codes) -->
    (   { HeedsQuotes == true }, [0'"] -> '$csv_quoted'(Codes)
    ;   '$until'([Separator, 0'\n, 0'\r], Raw),
        { Strip == true -> split_string(Raw, '', ' \t', [Text]), string_codes(Text, Codes) ; Codes = Raw }
    ).

'$csv_quoted'(Codes) -->
    [Code],
    ( ( { Code \== 0'" } ; [Code] ) -> { Codes = [Code|More] }, '$csv_quoted'(More) ; { Codes = [] } ).

'$csv_value'(csv(_, _, _, Convert, Case, _, _), Codes, Value) :-
    string_codes(Text, Codes),
    (   Convert == true, Codes = [First|_], First > 32, atom_number(Text, Number) -> Value = Number
    ;   Case == down -> downcase_atom(Text, Value)
    ;   Case == up -> upcase_atom(Text, Value)
    ;   atom_string(Value, Text)
    ).

'$csv_spell'([], _) --> [].
'$csv_spell'([Row|Rows], Separator) -->
    { Row =.. [_|Fields] },
    sequence('$csv_spell_field'(Separator), [Separator], Fields),
    !,
    [0'\r, 0'\n],
    '$csv_spell'(Rows, Separator).

'$csv_spell_field'(Separator, Field, Input, Rest) :-
    format(codes(Codes), '~w', [Field]),
    (   member(Code, Codes), memberchk(Code, [Separator, 0'", 0'\n, 0'\r])
    ->  split_string(Codes, '"', '', Pieces),
        '$join'(string, Pieces, '""', Doubled),
        format(codes(Input, Rest), '"~s"', [Doubled])
    ;   append(Codes, Rest, Input)
    ).
