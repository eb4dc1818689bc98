% Dates. A stamp counts seconds from 1970, and a zone's offset is in seconds west of Greenwich.

% Days since 1970. The year is taken to start in March, which puts the leap day last.
'$day_number'(Year, Month, Day, Number) :-
    Months is 12 * Year + Month - 3,
    Years is Months div 12,
    Leaps is Years div 4 - Years div 100 + Years div 400,
    Number is 365 * Years + Leaps + (153 * (Months mod 12) + 2) // 5 + Day - 719469.

'$calendar_date'(Number, Year, Month, Day) :-
    Latest is 1971 + (400 * Number) div 146097,
    between(0, 47, Back),
    Year is Latest - Back // 12,
    Month is 12 - Back mod 12,
    '$day_number'(Year, Month, 1, First),
    First =< Number,
    !,
    Day is Number - First + 1.

stamp_date_time(Stamp, Date, Zone) :-
    (   Zone = local -> Whole is floor(Stamp), '$local_zone'(Whole, Offset, Name, Summer)
    ;   Zone == 'UTC' -> Offset = 0, Name = Zone, Summer = (-)
    ;   must_be(integer, Zone), Offset = Zone, Name = (-), Summer = (-)
    ),
    Minutes is (floor(Stamp) - Offset) div 60,
    Second is float(Stamp - Offset - 60 * Minutes),
    Minute is Minutes mod 60,
    Hour is Minutes div 60 mod 24,
    Days is Minutes div 1440,
    '$calendar_date'(Days, Year, Month, Day),
    Date = date(Year, Month, Day, Hour, Minute, Second, Offset, Name, Summer).

% A field may be out of its range. One that is unbound is the least, and an unbound offset is the local one.
date_time_stamp(date(Year, Month, Day), Stamp) :- !, date_time_stamp(date(Year, Month, Day, 0, 0, 0, _, _, _), Stamp).
date_time_stamp(date(Year, Month, Day, Hour, Minute, Second, Offset, Name, _), Stamp) :- !,
    '$map'([Month, Day, Hour, Minute, Second], [1, 1, 0, 0, 0], '$default_field'),
    '$day_number'(Year, Month, Day, Days),
    Local is ((24 * Days + Hour) * 60 + Minute) * 60 + Second,
    (   nonvar(Offset) -> true
    ;   Name == 'UTC' -> Offset = 0
    ;   Guess is floor(Local), '$local_zone'(Guess, Near, _, _),
        Better is Guess + Near, '$local_zone'(Better, Offset, _, _)
    ),
    Stamp is float(Local + Offset).
date_time_stamp(Other, _) :- '$type_error'(date, Other).

'$default_field'(Field, Default) :- ignore(Field = Default).

date(date(Year, Month, Day)) :- get_time(Now), stamp_date_time(Now, date(Year, Month, Day, _, _, _, _, _, _), local).

date_time_value(Key, date(Year, Month, Day), Value) :- '$lookup'(Key-Value, [year-Year, month-Month, day-Day]).
date_time_value(Key, date(Year, Month, Day, Hour, Minute, Second, Offset, Name, Summer), Value) :-
    '$lookup'(Key-Value, [
        year-Year, month-Month, day-Day, hour-Hour, minute-Minute, second-Second, utc_offset-Offset, time_zone-Name,
        daylight_saving-Summer, date-date(Year, Month, Day), time-time(Hour, Minute, Second)
    ]),
    Value \== (-).

% Monday is 1.
day_of_the_week(date(Year, Month, Day), Weekday) :-
    '$day_number'(Year, Month, Day, Days),
    Weekday is (Days + 3) mod 7 + 1.

day_of_the_year(date(Year, Month, Day), Nth) :-
    '$day_number'(Year, Month, Day, Days),
    '$day_number'(Year, 1, 0, Before),
    Nth is Days - Before.

% Reads the extended form of ISO 8601.
parse_time(Text, Stamp) :- parse_time(Text, _, Stamp).

parse_time(Text, iso_8601, Stamp) :-
    atom_codes(Text, Codes),
    '$iso_date'(Date, Codes, []),
    !,
    date_time_stamp(Date, Stamp).

'$iso_date'(date(Year, Month, Day, Hour, Minute, Second, Offset, _, _)) -->
    integer(Year), [0'-], integer(Month), [0'-], integer(Day),
    (   eos -> { Offset = 0 }
    ;   ( [0'T] ; white ), integer(Hour), [0':], integer(Minute),
        ( [0':] -> number(Second) ; [] ), '$iso_offset'(Offset)
    ).

'$iso_offset'(_) --> eos.
'$iso_offset'(0) --> [0'Z].
'$iso_offset'(Offset) -->
    ( [0'+] -> { Sign = -1 } ; [0'-], { Sign = 1 } ),
    '$two_digits'(Hours), ( [0':] -> [] ; [] ), ( '$two_digits'(Minutes) -> [] ; { Minutes = 0 } ),
    { Offset is Sign * (60 * Hours + Minutes) * 60 }.

'$two_digits'(Number) --> digit(Tens), digit(Ones), { number_codes(Number, [Tens, Ones]) }.

% The directives are those of strftime, in English, and `%f` for the fraction of a second.
format_time(Sink, Format, When, _) :- format_time(Sink, Format, When).

format_time(Sink, Format, When) :-
    (   number(When) -> Stamp = When, Zone = local
    ;   date_time_stamp(When, Stamp), ( arg(7, When, Zone) -> true ; Zone = local )
    ),
    stamp_date_time(Stamp, Date, Zone),
    string_chars(Format, Chars),
    with_output_to(string(Text), '$spell_time'(Chars, Date)),
    format(Sink, '~s', [Text]).

'$spell_time'([], _).
'$spell_time'([Char|Chars], Date) :-
    (   Char \== '%' -> put_char(Char), Rest = Chars
    ;   ( Chars = [f|Rest], Digits = 6 ; Chars = [Digit, f|Rest], char_type(Digit, digit(Digits)) )
    ->  arg(6, Date, Second),
        '$padded'(Digits, min(round(float_fractional_part(Second) * 10 ^ Digits), 10 ^ Digits - 1))
    ;   Chars = [:, z|Rest] -> '$spell_offset'(Date, :)
    ;   Chars = [Letter|Rest], '$time_shorthand'(Letter, Long) -> atom_chars(Long, Parts), '$spell_time'(Parts, Date)
    ;   Chars = [Letter|Rest], '$time_field'(Letter, Date) -> true
    ;   atom_chars(Directive, [Char|Chars]), '$domain_error'(time_format, Directive)
    ),
    '$spell_time'(Rest, Date).

'$time_shorthand'(Letter, Long) :-
    memberchk(Letter-Long, [
        c-'%a %b %e %T %Y', (+)-'%c', 'D'-'%m/%d/%y', x-'%D', 'F'-'%Y-%m-%d', h-'%b', r-'%I:%M:%S %p', 'R'-'%H:%M',
        'T'-'%H:%M:%S', 'X'-'%T', n-'\n', t-'\t'
    ]).

'$time_field'(Letter, Date) :-
    Date = date(Year, Month, Day, Hour, Minute, Second, _, Zone, _),
    day_of_the_week(date(Year, Month, Day), Weekday),
    day_of_the_year(date(Year, Month, Day), Nth),
    nth1(Weekday, ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'], DayName),
    nth1(Month, [
        'January', 'February', 'March', 'April', 'May', 'June', 'July', 'August', 'September', 'October', 'November',
        'December'
    ], MonthName),
    (   memberchk(Letter-Width-Value, [
            'Y'-1-Year, y-2-(Year mod 100), 'C'-2-(Year div 100), m-2-Month, d-2-Day, j-3-Nth, u-1-Weekday,
            w-1-(Weekday mod 7), 'H'-2-Hour, 'I'-2-((Hour + 11) mod 12 + 1), 'M'-2-Minute, 'S'-2-floor(Second),
            'U'-2-((Nth + 6 - Weekday mod 7) // 7), 'W'-2-((Nth + 7 - Weekday) // 7)
        ])
    ->  '$padded'(Width, Value)
    ;   memberchk(Letter-Name, ['A'-DayName, 'B'-MonthName, 'Z'-Zone, '%'-'%']) -> write(Name)
    ;   memberchk(Letter-Name, [a-DayName, b-MonthName]) -> sub_atom(Name, 0, 3, _, Short), write(Short)
    ;   memberchk(Letter-Early-Late, [p-'AM'-'PM', 'P'-am-pm]) -> ( Hour < 12 -> write(Early) ; write(Late) )
    ;   Letter == e -> format('~|~t~d~2+', [Day])
    ;   Letter == z -> '$spell_offset'(Date, '')
    ;   Letter == s -> date_time_stamp(Date, Stamp), '$padded'(1, floor(Stamp))
    ;   % A week of ISO 8601 belongs to the year of its Thursday.
        '$day_number'(Year, Month, Day + 4 - Weekday, Thursday),
        '$calendar_date'(Thursday, Its, ItsMonth, ItsDay),
        day_of_the_year(date(Its, ItsMonth, ItsDay), ItsNth),
        ( Letter == 'G' -> write(Its) ; Letter == 'V', '$padded'(2, (ItsNth + 6) // 7) )
    ).

'$spell_offset'(Date, Separator) :-
    arg(7, Date, Offset),
    ( Offset > 0 -> write(-) ; write(+) ),
    '$padded'(2, abs(Offset) // 3600),
    write(Separator),
    '$padded'(2, abs(Offset) // 60 mod 60).

'$padded'(Width, Value) :- format('~|~`0t~d~*+', [Value, Width]).
