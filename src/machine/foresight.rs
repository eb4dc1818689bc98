//! What the text of a Prolog program says about whether its variables will get attributes.
//!
//! If it has a goal that puts some, all its code tests for woken goals. But a goal can also be made
//! from data. Then the machine [starts waking](super::Machine::start_waking) in the middle of a run, and
//! the rules that are under way must be ready for that.

use crate::ir::{Functor, Passed, Program, Symbol, Term, TermKind};

/// Whether the library has a predicate of this name that puts attributes.
pub fn is_suspending(name: &str) -> bool {
    let is_constraint = matches!(
        name,
        "in" | "ins"
            | "in_set"
            | "all_different"
            | "all_distinct"
            | "sum"
            | "scalar_product"
            | "element"
            | "tuples_in"
            | "global_cardinality"
            | "circuit"
            | "cumulative"
            | "serialized"
            | "disjoint2"
            | "chain"
            | "lex_chain"
            | "automaton"
            | "zcompare"
    );
    is_constraint
        || name.starts_with('#')
        || matches!(name, "put_attr" | "put_attrs" | "freeze" | "when" | "dif")
}

/// Whether it has one that can give an atom which is not in the program.
pub fn makes_atoms(name: &str) -> bool {
    let is_conversion = matches!(
        name,
        "atom_chars"
            | "atom_codes"
            | "atom_concat"
            | "atom_string"
            | "atom_to_term"
            | "atomic_list_concat"
            | "concat_atom"
            | "downcase_atom"
            | "name"
            | "normalize_space"
            | "string_to_atom"
            | "sub_atom"
            | "term_string"
            | "term_to_atom"
            | "text_concat"
            | "with_output_to"
            | "argv"
    );
    is_conversion || name.starts_with("read") || name.starts_with("csv_read") || is_loading(name)
}

/// Whether it has one that brings in text, which may mention anything.
pub fn is_loading(name: &str) -> bool {
    matches!(name, "consult" | "ensure_loaded" | "load_files" | "use_module")
}

#[derive(Clone, Copy, Default)]
pub struct Foresight {
    /// Some goal puts attributes.
    pub suspends: bool,
    /// Some goal is known only when it runs.
    pub calls_data: bool,
}

impl Foresight {
    pub fn of_program(program: &Program) -> Self {
        let rules = program.predicates.iter().flat_map(|(predicate, definition)| {
            let module = program.symbols.home(predicate.name).0;
            definition.rules.iter().flat_map(|rule| &rule.body).map(move |goal| (module, goal))
        });
        let directives = program.prolog.startup.iter().map(|directive| (Symbol::USER, &directive.goal));
        rules
            .chain(directives)
            .fold(Self::default(), |so_far, (module, goal)| so_far.with_goal(program, module, goal))
    }

    pub fn with_goal(mut self, program: &Program, module: Symbol, goal: &Term) -> Self {
        // Each with its module, and the number of arguments that it will be given.
        let mut pending = vec![(module, goal, 0)];
        while let Some((module, goal, extra)) = pending.pop() {
            match (goal.as_qualified(), goal.as_app()) {
                (Some((module, inner)), _) => pending.push((module, inner, extra)),
                (_, Some((Symbol::NECK | Symbol::CARET | Symbol::COLON, [_, body]))) => {
                    pending.push((module, body, extra))
                }
                (_, Some((name, arguments))) => {
                    let predicate = program.resolve(module, Functor::new(name, arguments.len() + extra));
                    let text = program.symbols.text(name);
                    let is_library = || program.prolog.library.contains(&predicate);
                    self.suspends |= is_suspending(text) && is_library();
                    self.calls_data |= is_loading(text) && is_library();
                    for (position, passed) in program.passing(predicate).into_iter().enumerate() {
                        match (passed, arguments.get(position)) {
                            (Passed::Data, _) => {}
                            (Passed::Goal(more), Some(inner)) => pending.push((module, inner, more as usize)),
                            (_, Some(inner)) => pending.push((module, inner, 0)),
                            (_, None) => self.calls_data = true,
                        }
                    }
                }
                _ => self.calls_data |= matches!(goal.kind, TermKind::Var(_)),
            }
        }
        self
    }
}
