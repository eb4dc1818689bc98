% The directives of format/2 that call goals: `~@`, and `~p` in a program that defines portray/1.
% Each becomes a `~s` of what its goal has written.

% The template says in which module the goals are solved.
:- meta_predicate format(:, ?), format(?, :, ?).

'$format_with_goals'(Module, Sinks, Template, Given) :-
    ( is_list(Given) -> Arguments = Given ; Arguments = [Given] ),
    string_chars(Template, Chars),
    '$run_directives'(Chars, Module, Plain, Arguments, Texts),
    ( Sinks = [Sink] -> format(Sink, Plain, Texts) ; format(Plain, Texts) ).

'$run_directives'([], _, [], Arguments, Arguments).
'$run_directives'([Char|Chars], Module, [Char|Plain], Arguments, Texts) :-
    (   Char == (~) -> '$run_directive'(Chars, Module, Plain, Arguments, Texts)
    ;   '$run_directives'(Chars, Module, Plain, Arguments, Texts)
    ).

% What follows a tilde. A faulty directive is passed on, for format/2 to refuse.
'$run_directive'([], _, [], Arguments, Arguments).
'$run_directive'([Char|Chars], Module, Plain, Arguments, Texts) :-
    (   Char == '`', Chars = [Fill|Rest]
    ->  Plain = [Char, Fill|More], '$run_directive'(Rest, Module, More, Arguments, Texts)
    ;   Arguments = [Term|Others], memberchk(Char-Goal, [(@)-call(Module:Term), p-'$print_portrayed'(Term)])
    ->  with_output_to(string(Text), ignore(Goal)),
        Plain = [s|More], Texts = [Text|Later], '$run_directives'(Chars, Module, More, Others, Later)
    ;   ( sub_atom('0123456789:~nNt|+', _, _, _, Char) -> Taken = [] ; Char == 'W' -> Taken = [_, _] ; Taken = [_] ),
        append(Taken, Others, Arguments)
    ->  Plain = [Char|More],
        append(Taken, Later, Texts),
        (   sub_atom('0123456789:*', _, _, _, Char) -> '$run_directive'(Chars, Module, More, Others, Later)
        ;   '$run_directives'(Chars, Module, More, Others, Later)
        )
    ;   Plain = [Char], Texts = Arguments
    ).

% A part that portray/1 accepts becomes a variable, with what it wrote for a name.
'$print_portrayed'(Term) :-
    '$fold_parts'('$portrayed', Term, Shown, [], Names),
    write_term(Shown, [quoted(true), numbervars(true), variable_names(Names)]).

'$portrayed'(Term, Variable, Names, [Text = Variable|Names]) :-
    with_output_to(atom(Text), \+ \+ '$call_hook'(portray(Term))).
