//! Finds which declaration a name stands for, from the types around it.

use hashbrown::HashMap;

use super::environment::Overload;
use super::infer::{Application, Inference, Wanted};
use super::mismatch::{Fault, Origin};
use super::store::{FREE_PARTS, Node, PARTS_PER_TERM, Ty};
use crate::elaborate::spilling::TermId;
use crate::ir::{Symbol, Term, TermKind};
use crate::source::Span;

/// How often the open choices of a rule are gone through. Turns alternate in direction, so that a
/// chain of choices that depend on each other takes two.
const MAX_TURNS: usize = 16;

/// A use of an overloaded name that is not settled yet.
pub struct Choice<'a> {
    pub name: Symbol,
    pub span: Span,
    /// The type at which it is used.
    pub ty: Ty,
    pub candidates: Vec<&'a Overload>,
    /// `None` for the head of a rule.
    pub term: Option<TermId>,
}

impl<'a> Inference<'a> {
    /// Checks the arguments of a name, and returns the type of the whole.
    pub(super) fn application(&mut self, call: Application, wanted: Wanted) -> Ty {
        if self.store.len() > FREE_PARTS + PARTS_PER_TERM * self.terms || self.is_out_of_allowance() {
            self.fail(Fault::TooManyParts(call.span));
            self.store.has_given_up = true;
            return self.arguments(wanted.ty, call.args, Origin::Context, call.span);
        }
        let ty = match self.environment.overloads(call.name) {
            [] => self.undeclared_application(call),
            _ if self.forgets_newer && self.is_newer(call.name) => self.undeclared_application(call),
            [only] => self.declared_application(call, only),
            all => match self.plausible(all, call.args, wanted.ty)[..] {
                [only] => self.declared_application(call, only),
                _ => self.overloaded_application(call, wanted),
            },
        };
        if call.term.is_none() {
            self.expect(ty, wanted, None, call.span);
        }
        ty
    }

    fn undeclared_application(&mut self, call: Application) -> Ty {
        let ty = self.store.unknown();
        if self.report.strict && !self.environment.is_known_undeclared(call.name) {
            self.undeclared.note_use(call.name, ty, call.span, &self.program.symbols);
        }
        self.arguments(ty, call.args, Origin::Context, call.span)
    }

    fn declared_application(&mut self, call: Application, overload: &'a Overload) -> Ty {
        let ty = self.adopt(overload, call.name, call.term);
        let result =
            self.arguments(ty, call.args, Origin::Argument(overload.symbol, overload.span), call.span);
        if call.term.is_some() {
            self.renew_wildcards(&overload.ty, call.args);
        }
        result
    }

    /// Checks the arguments first, since their types may tell which overload is meant.
    fn overloaded_application(&mut self, call: Application, wanted: Wanted) -> Ty {
        let Application { name, args, span, term } = call;
        let ty = self.store.unknown();
        let result = self.arguments(ty, args, Origin::Context, span);
        self.expect(result, wanted, None, span);
        let candidates = self.environment.overloads(name).iter().collect();
        let mut choice = Choice { name, span, ty, candidates, term };
        if !self.narrow(&mut choice) {
            self.choices.push(choice);
        }
        result
    }

    /// Takes a use of `name` to be this overload, and returns its type there.
    fn adopt(&mut self, overload: &'a Overload, name: Symbol, term: Option<TermId>) -> Ty {
        let ty = self.store.instantiate(&overload.ty, overload.leaves_modes_open);
        if term.is_none() {
            self.head = Some(overload);
            self.head_parameters.clone_from(&self.store.parameters);
        }
        if overload.symbol != name {
            self.rewriting.is_needed = true;
            match term {
                Some(term) => _ = self.rewriting.symbols.insert(term, overload.symbol),
                None => self.rewriting.head = Some(overload.symbol),
            }
        }
        ty
    }

    /// The overloads that the number of arguments and the context allow.
    fn plausible(&mut self, all: &'a [Overload], args: &[Term], wanted: Ty) -> Vec<&'a Overload> {
        if args.iter().any(|arg| matches!(arg.kind, TermKind::App(Symbol::SPILL, _)) || self.width(arg) > 1) {
            return Vec::new();
        }
        let used = args.iter().fold(wanted, |rest, _| {
            let argument = self.store.unknown();
            self.store.arrow(argument, rest)
        });
        all.iter().filter(|overload| self.fits(overload, used)).collect()
    }

    fn fits(&mut self, overload: &Overload, used: Ty) -> bool {
        let mark = self.store.mark();
        let ty = self.store.instantiate(&overload.ty, overload.leaves_modes_open);
        let fits = self.store.unify(ty, used).is_ok();
        self.store.undo(mark);
        fits
    }

    /// Drops the candidates that no longer fit, and says whether that settles the choice.
    fn narrow(&mut self, choice: &mut Choice<'a>) -> bool {
        choice.candidates.retain(|overload| self.fits(overload, choice.ty));
        match choice.candidates[..] {
            [] => {
                self.fail(Fault::NoOverload(choice));
                // Unchecked, the rule runs with the latest declaration that takes as many arguments.
                let arity = self.store.spine(choice.ty).0;
                let all = self.environment.overloads(choice.name);
                if let Some(overload) = all.iter().rfind(|it| it.ty.arguments().count() == arity) {
                    self.adopt(overload, choice.name, choice.term);
                }
            }
            [only] => self.settle(choice, only),
            _ => return false,
        }
        true
    }

    fn settle(&mut self, choice: &Choice, overload: &'a Overload) {
        let ty = self.adopt(overload, choice.name, choice.term);
        self.expect(ty, Wanted { ty: choice.ty, origin: Origin::Context }, None, choice.span);
    }

    /// Settles every open choice that the types now decide.
    pub(super) fn resolve_choices(&mut self) {
        let mut open = std::mem::take(&mut self.choices);
        for _ in 0..MAX_TURNS {
            let before = open.len();
            open.reverse();
            open.retain_mut(|choice| !self.narrow(choice));
            if open.len() == before {
                break;
            }
        }
        self.choices = open;
    }

    /// Settles the choices that types leave open, which is harmless between overloads that share a
    /// symbol.
    pub(super) fn force_choices(&mut self) {
        let mut open = std::mem::take(&mut self.choices);
        open.sort_by_key(|choice| choice.span.start);
        for mut choice in open {
            if self.narrow(&mut choice) || choice.candidates.iter().all(|it| it.symbol == choice.name) {
                continue;
            }
            // The program's own declarations win, unless only the library's have all their arguments.
            let given = self.store.spine(choice.ty).0;
            let has_all = |library| {
                choice.candidates.iter().any(|it| it.library == library && it.ty.arguments().count() <= given)
            };
            let library_wins =
                has_all(true) && !has_all(false) || choice.candidates.iter().all(|it| it.library);
            choice.candidates.retain(|it| it.library == library_wins);
            match choice.candidates[..] {
                [only] => self.settle(&choice, only),
                _ if choice.candidates.iter().all(|it| it.symbol == choice.name) => {}
                _ => {
                    self.fail(Fault::Ambiguous(&choice));
                    self.settle(&choice, choice.candidates[0]);
                }
            }
        }
    }

    /// A rule must work at every instance of its signature, so it may not fix a type parameter.
    pub(super) fn check_generality(&mut self, head: Span) {
        let Some(overload) = self.head.filter(|_| !self.head_parameters.is_empty()) else { return };
        let mut owners = HashMap::new();
        for (parameter, ty) in std::mem::take(&mut self.head_parameters) {
            let same_as = owners.insert(self.store.root(ty), parameter);
            if same_as.is_some() || !matches!(self.store.view(ty), Node::Unknown) {
                return self.fail(Fault::NotGeneral { head, overload, parameter, ty, same_as });
            }
        }
    }
}
