//! The searches here against those of `regex-automata` itself.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use regex_automata::Input;
use regex_automata::nfa::thompson::pikevm::PikeVM;

use super::{Expression, Search};
use crate::heap::Heap;
use crate::heap::arena::Arena;
use crate::ir::{Dialect, Symbols};

fn pattern() -> impl Strategy<Value = String> {
    let leaves = ["a", "b", " ", "é", ".", "[^b]", "^", "$", r"\b", r"\B", r"\>", "a*", "[^c]*c", ".*"];
    prop::sample::select(leaves.to_vec()).prop_map(String::from).prop_recursive(3, 12, 2, |inner| {
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(first, second)| first + &second),
            (inner.clone(), inner.clone()).prop_map(|(first, second)| format!(r"{first}\|{second}")),
            (inner, prop::sample::select(vec!["", "*", "+", "?"]))
                .prop_map(|(it, times)| format!(r"\({it}\){times}")),
        ]
    })
}

fn text() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(vec!['a', 'a', 'b', ' ', 'é', '\n']), 0..200)
        .prop_map(String::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, cases: 200, ..Default::default() })]

    #[test]
    fn every_match_and_group_is_that_of_the_crate(pattern in pattern(), text in text()) {
        let [cells, trail] = Arena::reserve([0, 0]).unwrap();
        let heap = &mut Heap::new(cells, trail, Symbols::default(), Dialect::Elpi);
        heap.set_ceiling(1 << 17);
        let mut expression = Expression::compile(heap, &pattern).unwrap();
        let oracle = PikeVM::new_from_nfa(expression.nfa().clone()).unwrap();
        let (mut cache, mut expected) = (oracle.create_cache(), oracle.create_captures());
        let mut search = Search::new(&mut expression, &text);
        for from in (0..=text.len()).filter(|&at| text.is_char_boundary(at)).step_by(3) {
            oracle.search(&mut cache, &Input::new(&text).range(from..), &mut expected);
            let found = search.find(heap, from).unwrap();
            prop_assert_eq!(found.clone(), expected.get_match().map(|it| it.range()));
            let Some(found) = found else { break };
            let groups = search.groups(heap, &found).unwrap();
            for group in 0..10 {
                prop_assert_eq!(groups.get(&text, group), expected.get_group(group).map_or("", |it| &text[it.range()]));
            }
        }
    }
}
