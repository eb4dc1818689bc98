//! From an outline to a unit: every name is resolved and every macro expanded.
//!
//! [`Scoper`] walks the items, with its methods for each sort of item in [`clauses`], [`constraints`],
//! [`declarations`] and [`attributes`], and for what is inside them in [`terms`]. On the way it keeps the
//! [`names`] and [`macros`] in scope, and a [`budget`].

mod attributes;
mod budget;
mod clauses;
mod constraints;
mod declarations;
mod macros;
mod names;
mod terms;

pub use budget::Budget;
use bumpalo::Bump;
pub use macros::SavedMacros;

use self::constraints::Memberships;
use self::macros::Macros;
use self::names::Scopes;
use self::terms::Variables;
use super::outline::{Entry, Section};
use super::unit::{Annotation, Unit};
use crate::ir::{Program, Symbol, Term};
use crate::source::{Diagnostic, MAX_ERRORS, deeper};
use crate::syntax::elpi::{Block, Expr, Item, Name};

type Scoped<T> = Result<T, Box<Diagnostic>>;

pub struct Scoper<'a> {
    program: &'a Program,
    scopes: Scopes<'a>,
    macros: Macros<'a>,
    /// Those of the rule at hand.
    variables: Variables<'a>,
    budget: Budget,
    memberships: Memberships,
    defines: &'a [String],
    /// The names given a fixity, which the rest of the program must bear out.
    operators: Vec<Name<'a>>,
    unit: Unit,
    errors: Vec<Diagnostic>,
}

/// A query before its types are checked.
pub struct Goal {
    pub term: Term,
    pub variables: Box<[Symbol]>,
    pub annotations: Vec<Annotation>,
}

impl<'a> Scoper<'a> {
    /// A scoper that fills `unit`.
    pub fn new(
        program: &'a Program,
        macros: &SavedMacros,
        arena: &'a Bump,
        budget: Budget,
        unit: Unit,
    ) -> Self {
        Self {
            program,
            scopes: Scopes::new(program),
            macros: Macros::new(macros.clone(), program, arena),
            variables: Variables::default(),
            budget,
            memberships: Memberships::default(),
            defines: &[],
            operators: Vec::new(),
            unit,
            errors: Vec::new(),
        }
    }

    pub fn goal(mut self, goal: &'a Expr<'a>) -> Scoped<Goal> {
        let term = self.term(goal)?;
        Ok(Goal { term, variables: self.variables.names(), annotations: self.unit.annotations })
    }

    /// The unit, and the macros that later loads and queries may use.
    pub fn unit(
        mut self,
        root: &'a Section<'a>,
        defines: &'a [String],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> (Unit, SavedMacros) {
        self.defines = defines;
        for clique in &self.program.cliques {
            self.memberships.record(&clique.members);
        }
        self.macros.enter(root, &mut self.errors);
        self.section(root, None);
        if self.errors.is_empty() {
            self.check_operators();
        }
        diagnostics.extend(self.errors.into_iter().take(MAX_ERRORS));
        (self.unit, self.macros.save())
    }

    /// `clique` is the index in the unit of the enclosing `constraint` block.
    fn section(&mut self, section: &'a Section<'a>, mut clique: Option<usize>) {
        if let Err(error) = self.scopes.enter(section, &mut self.budget) {
            self.errors.push(*error);
        }
        if section.block.is_some() {
            self.macros.enter(section, &mut self.errors);
        }
        if let Some(Block::Constraint { context, members }) = section.block {
            clique = Some(self.clique(context, members));
        }
        for entry in &section.entries {
            if self.errors.len() >= MAX_ERRORS || self.budget.is_spent() {
                break;
            }
            match entry {
                Entry::Section(inner) => deeper(|| self.section(inner, clique)),
                Entry::Item(item) => {
                    self.budget.item();
                    if let Err(error) = self.item(item, clique) {
                        self.errors.push(*error);
                    }
                    self.variables.clear();
                }
            }
        }
        if section.block.is_some() {
            self.macros.leave();
        }
        self.scopes.leave();
    }

    fn item(&mut self, item: &'a Item<'a>, clique: Option<usize>) -> Scoped<()> {
        match item {
            Item::Clause { attributes, term } => self.clause(attributes, term)?,
            Item::ChrRule(rule) => self.chr_rule(rule, clique)?,
            Item::Declaration(declaration) => self.declaration(declaration)?,
            Item::Kinds { names, arity } => self.kinds(names, *arity),
            Item::Abbreviation { name, parameters, body } => self.abbreviation(name, parameters, body)?,
            Item::Mode { name, flows } => self.mode(name, flows),
            Item::Macro { name, body, .. } => self.try_macro(name, body)?,
            Item::Shorten(pairs) => self.scopes.shorten(pairs),
            Item::Fixity { names, .. } => {
                self.operators.extend(names.iter().filter(|it| !self.scopes.knows(it.text)))
            }
            Item::Accumulate { .. } | Item::Open(..) | Item::Close(_) => {}
        }
        Ok(())
    }

    /// A fixity belongs to a constant, so one for a name that occurs nowhere else is a slip.
    fn check_operators(&mut self) {
        for name in self.operators.iter().filter(|name| !self.scopes.knows(name.text)) {
            let error = Diagnostic::error(format!(
                "`{}` is given a fixity, but is never declared or used",
                name.text
            ));
            self.errors
                .push(error.at(name.span, "").help(format!("declare it with `type {} ...`", name.text)));
        }
    }
}
