% Loading a file while the program runs. Its clauses are asserted, so its predicates are dynamic.

:- dynamic '$consulted'/1.

ensure_loaded(Files) :- '$each_file'(Files, once).
consult(Files) :- '$each_file'(Files, again).

'$each_file'(Files, HowOften) :-
    (   is_list(Files), \+ is_of_type(codes, Files) -> forall(member(File, Files), '$each_file'(File, HowOften))
    ;   nonvar(Files), Files = library(_) -> true
    ;   atom_concat(Files, '.pl', Longer),
        ( exists_file(Longer) -> Path = Longer ; atom_string(Path, Files) ),
        ( HowOften == once, '$consulted'(Path) -> true ; '$consult'(Path) )
    ).

'$consult'(Path) :-
    open(Path, read, Stream),
    assertz('$consulted'(Path)),
    call_cleanup('$load'(Stream, t, Initializations), close(Stream)),
    '$map'(Initializations, '$directive').

% `Defined` is a map whose keys are the predicates that the file has given a clause so far.
'$load'(Stream, Defined, Initializations) :-
    read(Stream, Term),
    must_be(nonvar, Term),
    (   Term == end_of_file -> Initializations = []
    ;   Term = (:- initialization(Goal)) -> Initializations = [Goal|More], '$load'(Stream, Defined, More)
    ;   Term = (:- encoding(Encoding))
    ->  set_stream(Stream, encoding(Encoding)), '$load'(Stream, Defined, Initializations)
    ;   ( Term = (:- Goal) ; Term = (?- Goal) ) -> '$directive'(Goal), '$load'(Stream, Defined, Initializations)
    ;   expand_term(Term, Clause),
        '$load_clause'(Clause, Defined, Larger),
        '$load'(Stream, Larger, Initializations)
    ).

% A predicate's first clause replaces those that it had.
'$load_clause'(Clause, Defined, Larger) :-
    ( Clause = (Head :- _) -> true ; Head = Clause ),
    functor(Head, Name, Arity),
    (   '$get'(Defined, Name/Arity, _) -> Larger = Defined
    ;   functor(Any, Name, Arity), retractall(Any), '$put'(Defined, Name/Arity, [], Larger)
    ),
    assertz(Clause).

'$directive'(Goal) :-
    ( call(Goal) -> true ; print_message(warning, format('warning: the directive ~q failed', [Goal])) ).

% Directives that are also goals.
initialization(Goal) :- call(Goal).
discontiguous(_).
use_module(File) :- ( File = library(_) -> true ; '$out_of_scope'(use_module/1, modules) ).
