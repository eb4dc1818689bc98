//! Terms with shared parts and with cycles. Prolog's plain cases are in `tests/prolog/sharing.pl`.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{answers, elpi, prolog};

const TWINS: &str = "kind t type. type z t. type p t -> t -> t. type l (t -> t) -> t.
    func twin int, t -> t.
    twin 0 T T :- !.
    twin N T R :- twin {calc (N - 1)} (p T T) R.
    pred with i:t, o:int.
    with _ 1. with _ 2.";

#[test]
fn elpi_walks_a_shared_term_once() {
    let program = elpi(TWINS);
    for goal in [
        "twin 60 X A, B = p A A, not (X = B), not (ground_term B)",
        "twin 60 X A, X = z, ground_term A, twin 60 z B, A = B, A == B, cmp_term A B eq",
        "twin 60 X A, twin 60 Y B, l (_\\ A) = l (_\\ B), same_var X Y",
        "twin 60 X A, std.findall (with A _) [with B 1, with C 2], not (B == C), B = C",
        "twin 60 z A, new_safe S, stash_in_safe S A, open_safe S [B], A == B",
        "pi x\\ sigma T\\ twin 60 x T, not (Outer = T), occurs x T",
        "pi x\\ sigma V T\\ twin 60 V T, Outer = T, not (V = x)",
    ] {
        assert_eq!(answers(&program, &format!("sigma X Y A B C S Outer\\ {goal}")), ["true"], "{goal}");
    }
}

#[test]
fn answers_share_what_was_ground_before_their_findall() {
    let program = elpi("");
    let query =
        program.query("sigma I L\\ std.iota 2000 I, std.findall (std.mem I _) L, std.length L N").unwrap();
    let answer = program.solver().solve(&query).max_memory(4 << 20).first().unwrap().unwrap();
    assert_eq!(answer.to_string(), "N = 2000");
}

/// For each node its name, and the two nodes that are its arguments.
type Graph = Vec<(bool, usize, usize)>;

/// Which nodes unfold to the same tree, by removing the pairs that differ until none does.
fn equal_nodes(graph: &Graph) -> Vec<Vec<bool>> {
    let mut equal = vec![vec![true; graph.len()]; graph.len()];
    loop {
        let agree = |a: &(bool, usize, usize), b: &(bool, usize, usize)| {
            a.0 == b.0 && equal[a.1][b.1] && equal[a.2][b.2]
        };
        let refined: Vec<Vec<_>> =
            graph.iter().map(|a| graph.iter().map(|b| agree(a, b)).collect()).collect();
        if refined == equal {
            return equal;
        }
        equal = refined;
    }
}

#[test]
fn cyclic_terms_are_equal_if_their_unfoldings_are() {
    const NODES: usize = 7;
    let program = prolog(
        "related(A, B, R) :- findall(A, true, [C]), C == A, compare(O, A, B), compare(P, B, A),
            ( A == B -> A = B, O-P == (=)-(=), R = 1 ; A \\= B, memberchk(O-P, [(<)-(>), (>)-(<)]), R = 0 ).",
    );
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 100, ..ProptestConfig::default() };
    let node = (prop::bool::weighted(0.15), 0..NODES, 0..NODES);
    proptest!(config, |(graph in prop::collection::vec(node, NODES))| {
        let equation = |(n, (is_rare, left, right)): (usize, &(bool, usize, usize))| {
            format!("_N{n} = {}(_N{left}, _N{right}), ", if *is_rare { "g" } else { "f" })
        };
        let equations: String = graph.iter().enumerate().map(equation).collect();
        let equal = equal_nodes(&graph);
        for (other, is_equal) in equal[0].iter().enumerate() {
            let found = answers(&program, &format!("{equations}related(_N0, _N{other}, R)"));
            prop_assert_eq!(found, [format!("R = {}", u8::from(*is_equal))]);
        }
    });
}
