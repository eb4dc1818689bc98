//! `:autospill`: a call that has all its inputs and none of its outputs is spilled without braces.

use super::infer::Inference;
use super::store::{Node, Ty};
use crate::elaborate::spilling::TermId;
use crate::ir::{Mode, Symbol, Term, TermKind};

impl Inference<'_> {
    /// Whether the term is to be spilled where a term of the `wanted` type goes.
    pub(super) fn spills_itself(&mut self, term: &Term, wanted: Option<Ty>) -> bool {
        if !self.autospills || self.spilled_call == Some(TermId::of(term)) {
            return false;
        }
        let mark = self.store.mark();
        let first_output = self.first_output_of(term);
        let is_predicate = |this: &mut Self, ty| matches!(this.store.spine(ty), (1.., Node::Prop(_)));
        // Where a predicate is asked for, a call is that predicate unless it returns one.
        let spills = first_output.is_some_and(|output| {
            !wanted.is_some_and(|wanted| is_predicate(self, wanted)) || is_predicate(self, output)
        });
        self.store.undo(mark);
        spills
    }

    fn first_output_of(&mut self, term: &Term) -> Option<Ty> {
        if let TermKind::Apply(terms) = &term.kind {
            let head = self.known_type(&terms[0])?;
            return self.first_output(head, terms.len() - 1);
        }
        let (name, args) = term.as_app()?;
        // The program's own declarations win, and of those one that needs no more arguments.
        let all = self.environment.overloads(name);
        let is_library = all.iter().all(|it| it.library);
        let overloads = || all.iter().filter(|it| it.library == is_library);
        if overloads().any(|it| it.ty.is_variadic() || it.ty.arguments().count() == args.len()) {
            return None;
        }
        let given: usize = args.iter().map(|arg| self.width(arg)).sum();
        overloads().find_map(|overload| {
            let ty = self.store.instantiate(&overload.ty, overload.leaves_modes_open);
            self.first_output(ty, given)
        })
    }

    /// How many arguments a term will stand for: a call of a predicate with several outputs, several.
    pub(super) fn width(&self, arg: &Term) -> usize {
        if !self.autospills {
            return 1;
        }
        let call = match &arg.kind {
            TermKind::App(Symbol::SPILL, call) => &call[0],
            _ => arg,
        };
        let Some((name, args)) = call.as_app() else { return 1 };
        let [only] = self.environment.overloads(name) else { return 1 };
        let inputs = only.ty.arguments().take_while(|(mode, _)| *mode == Mode::Input).count();
        let is_spilled = only.ty.determinism().is_some() && inputs == args.len() && !only.leaves_modes_open;
        if is_spilled { (only.ty.arguments().count() - inputs).max(1) } else { 1 }
    }

    /// That of a predicate whose first so many arguments are inputs, and the others outputs.
    fn first_output(&mut self, mut ty: Ty, inputs: usize) -> Option<Ty> {
        let (mut position, mut first) = (0, None);
        while let Node::Arrow(mode, argument, rest) = self.store.view(ty) {
            if mode? != if position < inputs { Mode::Input } else { Mode::Output } {
                return None;
            }
            first = first.or((position == inputs).then_some(argument));
            (position, ty) = (position + 1, rest);
        }
        first.filter(|_| matches!(self.store.view(ty), Node::Prop(_)))
    }
}
