% Lists of options. An option is `Name(Value)` or `Name = Value`.

option(Option, Options) :- '$find_option'(Option, Options, Found, _), Option = Found.
option(Option, Options, Default) :- select_option(Option, Options, _, Default).

select_option(Option, Options, Others) :- '$find_option'(Option, Options, Found, Others), Option = Found.

select_option(Option, Options, Others, Default) :-
    (   '$find_option'(Option, Options, Found, Rest) -> Option = Found, Others = Rest
    ;   arg(1, Option, Default), Others = Options
    ).

'$find_option'(Option, Options, Found, Others) :-
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    (   selectchk(Found, Options, Others) -> true
    ;   Arity =:= 1, arg(1, Found, Value), selectchk(Name = Value, Options, Others)
    ).

% Sorting keeps the first of each name, which is the new one.
merge_options(New, Old, Merged) :-
    append(New, Old, Options),
    '$map'(Options, Pairs, '$option_by_name'),
    sort(1, @<, Pairs, Sorted),
    pairs_values(Sorted, Merged).

'$option_by_name'(Given, Name-Option) :-
    ( Given = (Name = Value) -> Option =.. [Name, Value] ; Option = Given, functor(Option, Name, _) ).
