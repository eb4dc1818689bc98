% Loading a file while the program runs. Its clauses are asserted, so its predicates are dynamic.

:- dynamic '$consulted'/1, '$file_gave'/2, '$loaded_module'/3.
:- meta_predicate
    ensure_loaded(:), consult(:), reconsult(:), use_module(:), use_module(:, ?), load_files(:), load_files(:, ?),
    initialization(0), initialization(0, ?).

ensure_loaded(Files) :- '$each_file'(once, user, Files).
consult(Files) :- '$each_file'(again, user, Files).
reconsult(Files) :- '$each_file'(again, user, Files).
use_module(Files) :- '$each_file'(once, user, Files).
use_module(Files, _) :- '$each_file'(once, user, Files).
load_files(Files) :- '$each_file'(again, user, Files).
load_files(Files, Options) :-
    ( memberchk(if(When), Options), When \== true -> ensure_loaded(Files) ; '$each_file'(again, user, Files) ).

'$each_file'(HowOften, Outer, Qualified) :-
    strip_module(Outer:Qualified, Module, Files),
    (   is_list(Files), \+ ( Files = [_|_], is_of_type(codes, Files) ) -> '$map'(Files, '$each_file'(HowOften, Module))
    ;   ( Files == library(clpfd) ; Files == library(clpz) ) -> '$fd_operators'(Goals), '$map'(Goals, call)
    ;   nonvar(Files), Files = library(_) -> true
    ;   '$source_path'(Files, Path),
        ( HowOften == once, '$consulted'(Path) -> true ; '$consult'(Path, Module) ),
        forall('$loaded_module'(From, Path, Exports), '$map'(Exports, '$import'(From, Module)))
    ).

% A file that is being loaded names others from its own folder.
'$source_path'(Name, Path) :-
    (   '$spelled_path'(Name, Plain),
        ( prolog_load_context(directory, Folder), atomic_list_concat([Folder, Plain], /, Stem) ; Stem = Plain ),
        member(Ending, ['.pl', '', '.prolog', '.pro']),
        atom_concat(Stem, Ending, Path),
        exists_file(Path)
    ->  true
    ;   '$path_text'(Name, Path)
    ).

'$path_text'(Name, Text) :-
    (   nonvar(Name), Name = Folder/File -> '$path_text'(Folder, Start), atomic_list_concat([Start, File], /, Text)
    ;   atom_concat(Name, '', Text)
    ).

exists_source(Name) :-
    (   Name = library(Library) -> '$path_text'(Library, Text), '$has_library'(Text)
    ;   '$source_path'(Name, Path), exists_file(Path)
    ).

% An import is a rule that passes its calls on.
'$import'(From, Into, Export) :-
    (   ( Export = Name/Arity -> true ; Export = Name//Shown, Arity is Shown + 2 ), From \== Into
    ->  functor(Head, Name, Arity),
        ( '$predicate'(Into:Head, static, _, _) -> true ; retractall(Into:Head), assertz(Into:(Head :- From:Head)) )
    ;   true
    ).

'$consult'(Path, Module) :-
    open(Path, read, Stream),
    assertz('$consulted'(Path)),
    \+ \+ (
        '$loading'(Module, Path),
        call_cleanup(once('$load'(Stream, t, Initializations)), close(Stream)),
        '$map'(Initializations, '$directive')
    ).

% `Defined` is a map whose keys are the predicates that the file has given a clause so far.
'$load'(Stream, Defined, Initializations) :-
    read(Stream, Term),
    must_be(nonvar, Term),
    (   Term == end_of_file -> Initializations = []
    ;   b_getval('$loading', Module-_),
        expand_term(Module:Term, Expanded),
        ( is_list(Expanded) -> Terms = Expanded ; Terms = [Expanded] ),
        '$fold'(Terms, '$load_term'(Stream), Defined-Initializations, Larger-More),
        '$load'(Stream, Larger, More)
    ).

'$load_term'(Stream, Term, Defined-Initializations, Larger-More) :-
    b_getval('$loading', Module-Path),
    (   ( Term = (:- Goal) ; Term = (?- Goal) )
    ->  Larger = Defined,
        (   ( Goal = initialization(Later) ; Goal = initialization(Later, _) ) -> Initializations = [Module:Later|More]
        ;   Initializations = More, '$load_directive'(Goal, Stream, Module, Path)
        )
    ;   Initializations = More, '$plain_clause'(Term, Clause), '$load_clause'(Module, Clause, Defined, Larger)
    ).

'$load_directive'(encoding(Encoding), Stream, _, _) :- !, set_stream(Stream, encoding(Encoding)).
'$load_directive'(module(Module, Exports), _, _, Path) :- !,
    retractall('$loaded_module'(Module, _, _)),
    assertz('$loaded_module'(Module, Path, Exports)),
    forall(member(op(Priority, Specifier, Name), Exports), op(Priority, Specifier, Name)),
    '$loading'(Module, Path).
'$load_directive'([File|Files], _, Module, _) :- !, consult(Module:[File|Files]).
'$load_directive'(include(File), _, Module, _) :- !, consult(Module:File).
'$load_directive'(Goal, _, Module, _) :- '$directive'(Module:Goal).

'$plain_clause'((Left => Body), (Any :- subsumes_term(Head, Any), Head = Any, Guard, !, Body)) :- !,
    ( Left = (Head, Guard) -> true ; Head = Left, Guard = true ),
    functor(Head, Name, Arity),
    functor(Any, Name, Arity).
'$plain_clause'(Clause, Clause).

% A predicate's first clause replaces those that it had, unless it is another module's.
'$load_clause'(Module, Clause, Defined, Larger) :-
    ( Clause = (Head :- _) -> true ; Head = Clause ),
    functor(Head, Name, Arity),
    (   Name == (:) -> Larger = Defined, assertz(Module:Clause, Reference), '$note_gift'(Reference)
    ;   '$get'(Defined, Name/Arity, _) -> Larger = Defined, assertz(Module:Clause)
    ;   functor(Any, Name, Arity), retractall(Module:Any), '$put'(Defined, Name/Arity, [], Larger),
        assertz(Module:Clause), '$note_gift'(Module:Name/Arity)
    ).

% A file gives whole predicates, and single clauses to those of other modules.
'$note_gift'(Gift) :- b_getval('$loading', _-Path), assertz('$file_gave'(Path, Gift)).

unload_file(Name) :-
    '$source_path'(Name, Path),
    retractall('$consulted'(Path)),
    forall(retract('$file_gave'(Path, Gift)), '$take_back'(Gift)).

'$take_back'(Gift) :- ( Gift = _:_ -> abolish(Gift) ; instance(Gift, _) -> erase(Gift) ; true ).

'$directive'(Qualified) :-
    (   call(Qualified) -> true
    ;   strip_module(Qualified, _, Goal), print_message(warning, format('warning: the directive ~q failed', [Goal]))
    ).

% Directives that are also goals.
initialization(Goal) :- call(Goal).
initialization(Goal, _) :- call(Goal).
discontiguous(_).
multifile(_).
meta_predicate(_).
style_check(_).
