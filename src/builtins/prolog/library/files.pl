% The names of files, and what the file system knows of them.

is_absolute_file_name(Path) :- ( atom(Path) ; string(Path) ), sub_atom(Path, 0, 1, _, /), !.

file_base_name(Path, Base) :- '$split_path'(Path, _, Base).
file_directory_name(Path, Directory) :- '$split_path'(Path, Directory, _).

'$split_path'(Path, Directory, Base) :-
    atomic_list_concat(Parts, /, Path),
    reverse(Parts, Reversed),
    '$without_slashes'(Reversed, [Last|Before]),
    (   Before == [], \+ is_absolute_file_name(Path) -> Parent = '.'
    ;   '$without_slashes'(Before, Rest), reverse(Rest, Front), atomic_list_concat(Front, /, Parent), Parent \== ''
    ->  true
    ;   Parent = (/)
    ),
    Directory = Parent,
    Base = Last.

'$without_slashes'(Parts, Rest) :-
    ( Parts = ['', Next|More] -> '$without_slashes'([Next|More], Rest) ; Rest = Parts ).

directory_file_path(Directory, File, Path) :-
    (   ( var(Directory) ; var(File) ) -> '$split_path'(Path, Directory, File)
    ;   ( is_absolute_file_name(File) ; atom_string(Directory, '.') ) -> Path = File
    ;   sub_atom(Directory, _, 1, 0, /) -> atom_concat(Directory, File, Path)
    ;   atomic_list_concat([Directory, File], /, Path)
    ).

file_name_extension(Base, Extension, Name) :-
    (   nonvar(Base), nonvar(Extension)
    ->  (   ( Extension == '' ; sub_atom(Extension, 0, 1, _, '.') ) -> Ending = Extension
        ;   atom_concat('.', Extension, Ending)
        ),
        ( sub_atom(Base, _, _, 0, Ending) -> atom_concat(Base, '', Name) ; atom_concat(Base, Ending, Name) )
    ;   atomic_list_concat(Parts, '.', Name), append([First|Front], [Last], Parts), \+ sub_atom(Last, _, _, _, /)
    ->  atomic_list_concat([First|Front], '.', Base),
        ( nonvar(Extension), atom_concat('.', Last, Extension) -> true ; atom_concat(Last, '', Extension) )
    ;   atom_concat(Name, '', Base), Extension = ''
    ).

absolute_file_name(File, Path) :- absolute_file_name(File, Path, []).

absolute_file_name(File, Options, Path) :-
    is_list(Options), \+ is_list(Path), !,
    absolute_file_name(File, Path, Options).
absolute_file_name(File, Path, Options) :-
    option(file_type(Type), Options, txt),
    ( memberchk(Type, [prolog, source]) -> Usual = [pl, prolog, ''] ; Usual = [''] ),
    option(extensions(Extensions), Options, Usual),
    option(access(Mode), Options, none),
    findall(Found, '$candidate_path'(File, Extensions, Type, Mode, Options, Found), Paths),
    (   option(solutions(all), Options) -> member(Path, Paths)
    ;   Paths = [First|_] -> Path = First
    ;   \+ option(file_errors(fail), Options), existence_error(source_sink, File)
    ).

'$candidate_path'(File, Extensions, Type, Mode, Options, Path) :-
    '$spelled_path'(File, Given),
    (   option(relative_to(Near), Options)
    ->  ( exists_file(Near) -> file_directory_name(Near, Directory) ; Directory = Near ),
        directory_file_path(Directory, Given, Relative)
    ;   Relative = Given
    ),
    '$normal_path'(Relative, Base),
    member(Extension, Extensions),
    file_name_extension(Base, Extension, Path),
    (   Type == directory -> ( Mode == none -> true ; exists_directory(Path) )
    ;   Mode == none -> true
    ;   access_file(Path, Mode), \+ exists_directory(Path)
    ).

% A name, `Directory/Name`, or `Alias(Name)` for each directory that file_search_path/2 gives.
'$spelled_path'(File, Path) :-
    must_be(nonvar, File),
    (   File = Directory/Name -> '$spelled_path'(Directory, Front), atomic_list_concat([Front, Name], /, Path)
    ;   File =.. [Alias, Within]
    ->  (   '$call_hook'(file_search_path(Alias, Directory))
        ;   Alias == library, '$call_hook'(library_directory(Directory))
        ),
        '$spelled_path'(Directory, Front),
        '$spelled_path'(Within, Back),
        directory_file_path(Front, Back, Path)
    ;   atom_string(Path, File)
    ).

'$spelled_paths'(File, Paths) :- findall(Text, ( '$spelled_path'(File, Path), atom_string(Path, Text) ), Paths).

'$normal_path'(Given, Path) :-
    (   is_absolute_file_name(Given) -> Whole = Given
    ;   '$working_directory'(Here), atomic_list_concat([Here, Given], /, Whole)
    ),
    atomic_list_concat(Parts, /, Whole),
    '$fold'(Parts, '$path_step', [], Reversed),
    reverse(Reversed, Steps),
    atomic_list_concat(Steps, /, Rest),
    atom_concat(/, Rest, Path).

'$path_step'(Step, Before, After) :-
    (   ( Step == '' ; Step == '.' ) -> After = Before
    ;   Step == '..' -> ( Before = [_|After] -> true ; After = [] )
    ;   After = [Step|Before]
    ).

% The directory is that of the whole process.
working_directory(Old, New) :-
    '$working_directory'(Here),
    directory_file_path(Here, '', Old),
    ( New == Old -> true ; '$change_directory'(New) ).

same_file(Left, Right) :- '$normal_path'(Left, Path), '$normal_path'(Right, Path).

exists_directory(Path) :- '$file_status'(Path, directory, _, _, _).

size_file(Path, Size) :- ( '$file_status'(Path, _, Found, _, _) -> Size = Found ; existence_error(file, Path) ).
time_file(Path, Time) :- ( '$file_status'(Path, _, _, Found, _) -> Time = Found ; existence_error(file, Path) ).

access_file(Path, Mode) :-
    must_be(oneof([none, exist, read, write, append, search]), Mode),
    (   Mode == none -> true
    ;   Mode == search -> exists_directory(Path)
    ;   '$file_status'(Path, _, _, _, Modes) -> memberchk(Mode, [exist|Modes])
    ;   memberchk(Mode, [write, append]), file_directory_name(Path, Directory),
        '$file_status'(Directory, directory, _, _, Modes), memberchk(Mode, Modes)
    ).

make_directory_path(Path) :-
    (   exists_directory(Path) -> true
    ;   file_directory_name(Path, Parent), make_directory_path(Parent), make_directory(Path)
    ).

tmp_file(Base, Path) :-
    ( getenv('TMPDIR', Directory) -> true ; Directory = '/tmp' ),
    get_time(Now),
    flag('$tmp_file', Count, Count + 1),
    format(atom(Path), '~w/lopper_~w_~36r_~d', [Directory, Base, truncate(Now * 1000000), Count]).

tmp_file_stream(Encoding, Path, Stream) :-
    tmp_file(stream, Path),
    ( Encoding == binary -> Option = type(binary) ; Option = encoding(Encoding) ),
    open(Path, write, Stream, [Option]).

% Knows `*` and `?`, in any part of the path.
expand_file_name(Pattern, Paths) :-
    (   '$has_wildcard'(Pattern)
    ->  findall(Path, '$matching_path'(Pattern, Path), Found), sort(Found, Paths)
    ;   atom_string(Path, Pattern), Paths = [Path]
    ).

'$has_wildcard'(Pattern) :- member(Sign, [*, ?]), sub_atom(Pattern, _, _, _, Sign), !.

'$matching_path'(Pattern, Path) :-
    '$split_path'(Pattern, Above, Base),
    ( '$has_wildcard'(Above) -> '$matching_path'(Above, Directory) ; Directory = Above ),
    exists_directory(Directory),
    directory_files(Directory, Names),
    member(Name, Names),
    ( sub_atom(Name, 0, 1, _, '.') -> sub_atom(Base, 0, 1, _, '.') ; true ),
    wildcard_match(Base, Name),
    directory_file_path(Directory, Name, Path).

wildcard_match(Pattern, Text) :- atom_chars(Pattern, Signs), atom_chars(Text, Chars), '$glob'(Signs, Chars), !.

'$glob'([], []).
'$glob'([Sign|Signs], Chars) :-
    ( Sign == (*) -> append(_, Rest, Chars) ; Sign == (?) -> Chars = [_|Rest] ; Chars = [Sign|Rest] ),
    '$glob'(Signs, Rest).
