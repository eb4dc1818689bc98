//! What the text of a program says about whether goals will be suspended.
//!
//! In Elpi a goal is suspended only by `declare_constraint`, and no program can make up that name. Prolog
//! can make any goal from text. So there the machine may have to [start waking] in the middle of a run,
//! and the rules that are then under way must be ready for it.
//!
//! [start waking]: crate::machine::Machine::start_waking

use hashbrown::HashMap;

use super::suspension::mentions_suspension;
use crate::ir::{Dialect, Functor, Program, Symbol, Term};

/// The library's predicates that put attributes on variables, and whose names no program has as data.
const SUSPENDING: &str = "put_attr/3 put_attrs/2 freeze/2 when/2 dif/2 #=/2 #\\=/2 #</2 #>/2 #=</2 #>=/2 \
    #<==>/2 #==>/2 #<==/2 #\\//2 #/\\/2 #\\/1 #\\/2 ins/2 in_set/2 all_different/1 all_distinct/1 \
    scalar_product/4 tuples_in/2 global_cardinality/2 global_cardinality/3 disjoint2/1 lex_chain/1 zcompare/3";

/// Those that do so too, and have common words for names.
const COMMON: &str = "in/2 sum/3 element/3 circuit/1 cumulative/1 cumulative/2 serialized/2 chain/2 \
    automaton/3 automaton/8";

/// Those that can give an atom which is not in the program.
const READING: &str = "atom_chars atom_codes atom_concat atom_string atom_to_term atomic_list_concat \
    concat_atom downcase_atom name normalize_space read read_term read_term_from_atom read_file_to_terms \
    sformat string_to_atom sub_atom term_string term_to_atom text_concat with_output_to consult \
    ensure_loaded load_files";

/// What some rules or a query may do.
#[derive(Clone, Copy, Default)]
pub struct Waking {
    /// They have a goal that suspends another.
    pub is_likely: bool,
    /// They may build such a goal.
    pub is_possible: bool,
}

impl Waking {
    pub fn of<'a>(program: &Program, terms: impl Iterator<Item = &'a Term>) -> Self {
        let mut waking = Self::default();
        if program.dialect == Dialect::Elpi {
            waking.is_likely = terms.into_iter().any(mentions_suspension);
            return waking;
        }
        let names = names_of_interest(program);
        for (name, arguments) in terms.flat_map(Term::subterms).filter_map(Term::as_app) {
            match names.get(&name) {
                Some(&Some(arity)) if arity == arguments.len() => waking.is_likely = true,
                Some(_) => waking.is_possible = true,
                None => {}
            }
        }
        waking
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            is_likely: self.is_likely || other.is_likely,
            is_possible: self.is_possible || other.is_possible,
        }
    }
}

fn names_of_interest(program: &Program) -> HashMap<Symbol, Option<usize>> {
    let library = |indicator: &str| {
        let (name, arity) = indicator.rsplit_once('/')?;
        let functor = Functor::new(program.symbols.find(name)?, arity.parse().ok()?);
        program.prolog.library.contains(&functor).then_some(functor)
    };
    let readers = READING.split(' ').filter_map(|name| program.symbols.find(name));
    let common = COMMON.split(' ').filter_map(library).map(|functor| functor.name);
    let suspending = SUSPENDING.split(' ').filter_map(library).map(|it| (it.name, Some(it.arity as usize)));
    readers.chain(common).map(|name| (name, None)).chain(suspending).collect()
}
