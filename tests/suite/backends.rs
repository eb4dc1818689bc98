//! What holds on every back end, and while code moves from one to another.

use lopper::{Backend, Cancellation, ErrorKind, Limit, Program, Solver};

use super::support::{answers_on, assert_mentions, elpi, elpi_builder, prolog};

const BACKENDS: [Backend; 3] = [Backend::Threaded, Backend::Native, Backend::Auto];

fn solvers(program: &Program) -> [Solver; 3] {
    BACKENDS.map(|backend| program.solver().with_backend(backend))
}

const QUEENS: &str = "
    pick([X|Xs], X, Xs).
    pick([X|Xs], Y, [X|Ys]) :- pick(Xs, Y, Ys).
    safe([], _, _).
    safe([Q|Qs], R, D) :- Q =\\= R + D, Q =\\= R - D, E is D + 1, safe(Qs, R, E).
    place([], Qs, Qs).
    place(Free, Placed, Qs) :- pick(Free, Q, Rest), safe(Placed, Q, 1), place(Rest, [Q|Placed], Qs).
    queens(N, Qs) :- numlist(1, N, Free), place(Free, [], Qs).";

#[test]
fn each_gives_the_same_answers_in_the_same_steps() {
    let program = prolog(QUEENS);
    let [threaded, native, tiered] = solvers(&program).map(|mut solver| {
        let answers = answers_on(&mut solver, &program, "queens(8, Qs)");
        let cost = solver.statistics();
        (answers, cost.inferences, cost.alternatives_made, cost.alternatives_retried, cost.alternatives_cut)
    });
    assert_eq!(threaded.0.len(), 92);
    assert_eq!((&native, &tiered), (&threaded, &threaded));
}

#[test]
fn a_search_that_the_step_limit_stops_again_and_again_misses_nothing() {
    let program = prolog(QUEENS);
    let query = program.query("queens(7, Qs)").unwrap();
    let [threaded, native, tiered] = solvers(&program).map(|mut solver| {
        let (mut answers, mut events) = (solver.solve(&query).max_steps(97), Vec::new());
        while let Some(item) = answers.next() {
            assert!(item.is_ok() || answers.resume(97));
            events.push(item.map_or_else(|error| error.to_string(), |answer| answer.to_string()));
        }
        events
    });
    assert_eq!(threaded.iter().filter(|event| event.starts_with("Qs")).count(), 40);
    assert_eq!((&native, &tiered), (&threaded, &threaded));
}

#[test]
fn every_arena_stops_at_the_memory_limit() {
    let program = prolog(
        "terms(L) :- terms([1.5|L]).\nframes :- frames, frames.\nalternatives :- alternatives.\nalternatives.
         trail(L) :- ( true ; true ), L = [_|T], trail(T).",
    );
    for (mut solver, goal) in ["terms([])", "frames", "alternatives", "trail(_)"]
        .into_iter()
        .flat_map(|goal| solvers(&program).map(|it| (it, goal)))
    {
        let stop = solver.solve(&program.query(goal).unwrap()).max_memory(1 << 20).first().unwrap_err();
        assert_eq!(stop.kind(), ErrorKind::Limit(Limit::Memory), "{goal}");
    }
}

#[test]
fn a_loop_sees_its_cancellation() {
    let flag = Cancellation::default();
    let raised = flag.clone();
    let builder =
        elpi_builder("pred spin i:int.\nspin N :- if (N = 50000) (cancel 0) true, M is N + 1, spin M.");
    let program = builder.function("func cancel int.", move |_: i64| raised.cancel()).build().unwrap();
    for mut solver in solvers(&program) {
        flag.reset();
        let stop = solver.solve(&program.query("spin 0").unwrap()).cancelled_by(&flag).first().unwrap_err();
        assert_eq!(stop.kind(), ErrorKind::Limit(Limit::Interrupted));
    }
}

#[test]
fn an_error_in_hot_code_has_the_same_places() {
    let program = prolog("down(N) :- M is N - 1, _ is 1 // M, down(M).\nstart :- down(50000), nl.");
    let query = program.query("start").unwrap();
    let [threaded, native, tiered] =
        solvers(&program).map(|mut it| it.solve(&query).first().unwrap_err().to_string());
    assert!(threaded.contains("division by zero") && threaded.contains("test.pl:1:24"), "{threaded}");
    assert_eq!((&native, &tiered), (&threaded, &threaded));
}

#[test]
fn a_new_variable_is_not_taken_for_the_integer_that_its_register_held() {
    let program = elpi(
        "pred p i:int, i:int. pred q o:int.
         p A _ :- A + A is 1, !.
         p _ B :- G = (q C, _ = [D, D]), C + C > 0 - B, G.
         p _ _.",
    );
    let query = program.query("p 0 0").unwrap();
    for mut solver in solvers(&program) {
        assert_mentions(solver.solve(&query).first().unwrap_err(), "unbound variable");
    }
}

#[test]
fn a_hypothesis_comes_before_the_recursive_calls_of_a_hot_predicate() {
    let program = elpi("pred down i:int, o:int.\ndown 0 0 :- !.\ndown N R :- M is N - 1, down M R.");
    let goal = "down 50000 A, sigma H\\ H = (down 7 7 :- !), (H => down 50000 B), down 50000 C";
    for mut solver in solvers(&program) {
        assert_eq!(answers_on(&mut solver, &program, goal), ["A = 0, B = 7, C = 0"]);
    }
}

#[test]
fn an_extension_replaces_what_hot_code_calls() {
    let base = elpi(
        "pred last o:int.\nlast 1.\npred down i:int, o:int.\ndown 0 R :- !, last R.\ndown N R :- M is N - 1, down M R.",
    );
    let extension = base.extend().source("more.elpi", "last 2.").build().unwrap();
    for mut solver in solvers(&base) {
        assert_eq!(answers_on(&mut solver, &base, "down 50000 R"), ["R = 1"]);
        assert_eq!(answers_on(&mut solver, &extension, "down 50000 R"), ["R = 1", "R = 2"]);
    }
}

#[test]
fn threads_run_code_while_it_is_being_promoted() {
    for _ in 0..4 {
        let program = prolog(QUEENS);
        let count = || answers_on(&mut program.solver(), &program, "queens(8, Qs)").len();
        std::thread::scope(|scope| {
            let threads = [(); 4].map(|()| scope.spawn(count));
            assert_eq!(threads.map(|thread| thread.join().unwrap()), [92; 4]);
        });
    }
}

#[test]
fn a_panic_of_the_host_passes_through_native_code() {
    struct Panicking;
    impl std::io::Write for Panicking {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            std::panic::resume_unwind(Box::new(7))
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let program = prolog("");
    for solver in solvers(&program) {
        let run = || answers_on(&mut solver.with_output(Panicking), &program, "write(a), flush_output");
        let payload = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&7));
    }
}

/// Calls poll, and a poll unwinds the native stack. Returns and retries do not, so each goal here goes
/// back through a long chain of them, with another kind of instruction at each link.
#[test]
fn no_chain_of_instructions_grows_the_native_stack() {
    let in_prolog = [
        "true",
        "A = f(N, B, c), A = f(_, [N|C], c), B = [_|[]], C == []",
        "A = w(N, N, B, a, b), A = w(_, N, g(h(C, N), [1, 2.5]), _, b), B \\= C-1, var(C)",
        "A is (N * 3 - 1) // 2 mod 7 + max(N, 2) - (N /\\ 3) + (N >> 1), B is A * 0.5 / 2.0, B >= -1.0, A \\== B",
        "( N > 5 -> A = 1 ; A = 2 ), ( A = 3, fail ; true ), \\+ A = 4, ( A = A *-> true ; fail )",
        "T = t(N, a), functor(T, _, 2), arg(1, T, A), compare(O, A, N), O == (=), integer(A), A @=< N, atom_length(a, 1)",
    ];
    let in_elpi = [
        "F = (x\\ [x, N]), pi y\\ F y = [y|_]",
        "(mark N => true), (pi x\\ sigma Y\\ Y = [x]), not (N = 0), if (var Z) (Z = pr N Z1) fail, Z1 = \"a\"",
    ];
    let programs = (in_prolog.iter())
        .map(|body| (prolog(&format!("up(0) :- !.\nup(N) :- M is N - 1, up(M), {body}.")), "up(40000), !"))
        .chain(in_elpi.iter().map(|body| {
            let text =
                format!("pred mark o:int.\npred up i:int.\nup 0 :- !.\nup N :- M is N - 1, up M, {body}.");
            (elpi(&text), "up 40000")
        }))
        .chain([(
            prolog("up(0) :- !.\nup(N) :- M is N - 1, up(M).\nup(1) :- fail.\nup(_) :- 1 = 2."),
            "\\+ (up(40000), fail)",
        )]);
    for (program, goal) in programs {
        let query = program.query(goal).unwrap();
        for mut solver in solvers(&program) {
            // Compiling needs more stack than running does, so the first run is on this thread.
            assert!(solver.solve(&query).first().unwrap().is_some());
            std::thread::scope(|scope| {
                let small_stack = std::thread::Builder::new().stack_size(96 << 10);
                let thread =
                    small_stack.spawn_scoped(scope, || solver.solve(&query).first().unwrap().is_some());
                assert!(thread.unwrap().join().unwrap());
            });
        }
    }
}
