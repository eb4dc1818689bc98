//! What Prolog's library does to files and to whole queries. The rest is tested in `tests/prolog`.

use lopper::Capture;

use crate::support::*;

#[test]
fn giving_up_a_query_runs_its_cleanup() {
    let program = prolog("two(Name) :- call_cleanup(( true ; true ), write(Name)).\n:- two(directive).");
    let output = Capture::default();
    let mut solver = program.solver().with_output(output.clone());
    let query = program.query("two(a), two(b)").unwrap();
    solver.solve(&query).first().unwrap();
    assert_eq!(output.take(), "directiveba");

    let mut answers = solver.solve(&query);
    assert!(answers.pass().unwrap());
    assert_eq!(output.take(), "");
    answers.close().unwrap();
    assert_eq!(output.take(), "ba");

    let error = solver.solve(&program.query("two(a), throw(late)").unwrap()).first().unwrap_err();
    assert_mentions(error.to_string(), "late");
    assert_eq!(output.take(), "a");
}

#[test]
fn a_global_that_was_changed_in_place_stays_so_in_the_next_query() {
    let program = prolog(
        ":- nb_setval(box, box(0, 0)).\n\
         :- nb_getval(box, Box), nb_setarg(1, Box, s(_)).\n\
         :- nb_getval(box, Box), ( setarg(2, Box, undone), fail ; true ).",
    );
    assert_eq!(answers(&program, "nb_getval(box, _B), _B = box(s(x), N)"), ["N = 0"]);
}

#[test]
fn assignment_and_cleanup_bear_a_collection_at_every_call() {
    let program = prolog(
        "main(L) :- T = t([], 0), ( between(1, 5, N), step(T, N), fail ; T = t(L, 0) ).\n\
         step(T, N) :- arg(1, T, L), setarg(2, T, f(N)), once(call_cleanup(repeat, nb_setarg(1, T, [N-1.5|L]))).",
    );
    let query = program.query("main(L)").unwrap();
    let found = program.solver().with_collector_stress(true).solve(&query).first().unwrap().unwrap();
    assert_eq!(found.to_string(), "L = [5-1.5, 4-1.5, 3-1.5, 2-1.5, 1-1.5]");
}

#[test]
fn what_is_left_out_for_good_is_refused_by_name() {
    for (library, feature) in
        [("thread", "threads"), ("dicts", "dicts"), ("pce", "graphics"), ("http/http_open", "network")]
    {
        let text = format!(":- use_module(library({library})).");
        assert_mentions(&prolog(&text).warnings()[0], feature);
    }
    for (goal, feature) in [("thread_create(true, _, [])", "threads"), ("send(a, b)", "graphics")] {
        assert_mentions(error(&prolog(""), goal), feature);
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_program_can_look_after_files_unless_it_is_in_a_sandbox() {
    let text = "main :- make_directory_path('a/b'), csv_write_file('a/b/t.tsv', [row(1, 'x y')]),\n\
        rename_file('a/b/t.tsv', 'a/u.tsv'), delete_directory('a/b'), expand_file_name('*/*.t?v', [File]),\n\
        size_file(File, Size), working_directory(_, a), csv_read_file('u.tsv', Rows),\n\
        absolute_file_name(u, Path, [extensions([csv, tsv]), access(read)]),\n\
        phrase_from_file(( integer(N), remainder(_) ), Path), print(File-Size-Rows-N).";
    let folder = Folder::with(&[("main.pl", text)]);
    assert_mentions(folder.lopper(&["run", "--sandbox", "main.pl"]).stderr, "no permission");
    assert!(!folder.path().join("a").exists());
    assert_eq!(folder.lopper(&["run", "main.pl"]).stdout.trim(), "'a/u.tsv'-7-[row(1,'x y')]-1");
}

#[cfg(feature = "cli")]
#[test]
fn files_are_found_by_a_search_path_and_in_the_working_directory() {
    let text = ":- prolog_load_context(directory, Here), asserta(file_search_path(app, Here)).\n\
        file_search_path(library, app(lib)).\n\
        :- use_module(library(greet)), ensure_loaded(app(lib/name)), ensure_loaded(top/end).\n\
        main :- hello, name, end.";
    let folder = Folder::with(&[
        ("src/main.pl", text),
        ("src/lib/greet.pl", ":- module(greet, [hello/0]).\nhello :- write(a)."),
        ("src/lib/name.pl", "name :- write(b)."),
        ("top/end.pl", "end :- write(c)."),
    ]);
    let ran = folder.lopper(&["run", "--dialect", "swi", "src/main.pl"]);
    assert_eq!((ran.stdout.trim(), &*ran.stderr), ("abc", ""));
}

#[cfg(feature = "cli")]
#[test]
fn unloading_a_file_takes_back_what_it_gave() {
    let text = "main :- assertz(other:shared(kept)), File = late, consult(File), own(X), unload_file(File),\n\
        findall(Y, other:shared(Y), Ys), catch(own(_), error(Fault, _), true), print(X-Ys-Fault).";
    let folder = Folder::with(&[("main.pl", text), ("late.pl", "own(1).\nother:shared(given).")]);
    assert_eq!(folder.lopper(&["run", "main.pl"]).stdout.trim(), "1-[kept]-existence_error(procedure,own/1)");
}
