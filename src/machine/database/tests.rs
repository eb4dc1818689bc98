//! What the answers do not show: which indexes and which code a predicate comes to have.

use super::Predicate;
use crate::Solver;
use crate::ir::Dialect;
use crate::ir::Functor;
use crate::machine::Machine;

fn after(goal: &str) -> Solver {
    let query = crate::properties::load(Dialect::Prolog, ":- dynamic(p/2).", goal).unwrap();
    let mut solver = query.program().solver();
    assert!(solver.solve(&query).first().unwrap().is_some(), "{goal}");
    solver
}

fn p(machine: &Machine) -> &Predicate {
    let functor = Functor::new(machine.heap.symbols.intern("p"), 2);
    &machine.database[machine.database.positions[&functor]]
}

/// After 400 facts `p(Head)` have each been looked up by `p(Goal)`, the most clauses that an index leaves a
/// goal, for the best index. Both may use `I`, its digits `Q` and `R` in base 20, and a long list `L` that ends in `I`.
fn most_candidates(head: &str, goal: &str) -> Option<usize> {
    let each = "between(0, 399, I), Q is I // 20, R is I mod 20, numlist(1, 150, Same), append(Same, [I], L)";
    let solver = after(&format!("forall(({each}), assertz(p({head}))), forall(({each}), p({goal}))"));
    let table = &p(solver.machine()).table;
    let longest = |index: &super::index::Index| table.slots().map(|slot| index.onwards(slot).count()).max();
    table.indexes[1..].iter().filter_map(longest).min()
}

#[test]
fn an_index_looks_where_the_call_is_bound() {
    for (head, goal) in [
        ("a, I", "_, I"),
        ("Q, R", "Q, R"),
        ("pos(I, a), I", "pos(I, _), _"),
        ("pos(I, _), I", "pos(I, a), _"),
        ("f(g(Q, _), [_, R]), a", "f(g(Q, b), [_, R | _]), _"),
        ("L, a", "L, _"),
        ("[_ | L], a", "[_ | L], a"),
    ] {
        assert_eq!(most_candidates(head, goal), Some(1), "p({head}) by p({goal})");
    }
}

#[test]
fn no_index_is_made_where_none_would_help() {
    assert_eq!(most_candidates("a, I", "a, _"), None);
    assert_eq!(most_candidates("_, f(I)", "I, f(_)"), None);
}

#[test]
fn a_rule_is_compiled_once_it_is_hot() {
    let has_code = |calls: usize| {
        let solver =
            after(&format!("assertz((p(X, Y) :- Y is X + 1)), forall(between(1, {calls}, I), p(I, _))"));
        p(solver.machine()).table.stored(0).unwrap().code.is_some()
    };
    assert_eq!([has_code(3), has_code(100)], [false, true]);
}

#[test]
fn a_predicate_is_compiled_whole_until_it_changes() {
    let hot = "assertz(p(1, a)), assertz(p(2, b)), forall(between(1, 1000, _), p(_, _))";
    let has_code = |goal: &str| p(after(goal).machine()).whole.has_code();
    assert!(has_code(hot));
    assert!(!has_code(&format!("{hot}, findall(X, (p(X, _), retractall(p(_, _))), [1, 2]), \\+ p(_, _)")));
}
