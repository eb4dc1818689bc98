//! Reading a host predicate's signature, and holding its closure against it.

use std::sync::Arc;

use super::{ANY_NUMBER, HostPredicate, Interface};
use crate::elaborate::prolog::claim;
use crate::heap::{Fault, View};
use crate::ir::{self, Determinism, Functor, MAX_ARITY, Mode, Symbol};
use crate::machine::Native;
use crate::source::{Diagnostic, Source, Span};

const GIVEN_TWICE: &str = "is of a predicate that the host has already given";

/// The name and the modes in a signature such as `toll(+Road, -Price)`.
fn read_modes(signature: &str) -> Option<(&str, Box<[Mode]>)> {
    let text = signature.trim().trim_end_matches('.');
    let (name, arguments) = text.strip_suffix(')').and_then(|it| it.split_once('(')).unwrap_or((text, ""));
    let modes = arguments.split_terminator(',').map(|argument| match argument.trim().chars().next()? {
        '+' => Some(Mode::Input),
        '-' | '?' => Some(Mode::Output),
        _ => None,
    });
    Some((name, modes.collect::<Option<_>>()?)).filter(|_| !name.contains(char::is_whitespace))
}

/// Runs the first mode whose inputs are all bound.
fn choose_mode(modes: Vec<(Box<[Mode]>, Native)>) -> Native {
    Native::Control(Arc::new(move |machine| {
        for (modes, native) in &modes {
            let mut is_bound = true;
            for position in (0..modes.len()).filter(|&position| modes[position] == Mode::Input) {
                is_bound &= !matches!(machine.heap.view(machine.registers.0[position])?, View::Variable(..));
            }
            if is_bound {
                return machine.run_native(native, modes.len());
            }
        }
        Err(Fault::Unbound("an input of a host predicate").into())
    }))
}

impl HostPredicate {
    /// Adds it to the others, as a further mode of one if it has that one's name and arity.
    pub fn join(self, others: &mut Vec<HostPredicate>) {
        let is_same = |other: &&mut HostPredicate| {
            let declared = other.signature.split_whitespace().filter(|word| *word != "external").nth(1);
            match (read_modes(&self.signature), read_modes(&other.signature)) {
                (Some((name, modes)), Some((other, its))) => name == other && modes.len() == its.len(),
                (Some((name, _)), None) => declared == Some(name),
                (None, _) => false,
            }
        };
        match others.iter_mut().find(is_same) {
            Some(first) => first.further_modes.push(self),
            None => others.push(self),
        }
    }

    /// The declaration, to be loaded with an Elpi program's own sources. `number` makes its name
    /// unique among those of the program and of what that extends.
    pub fn declaration(&self, number: usize) -> Source {
        let signature = self.signature.trim().trim_start_matches("external ").trim_end_matches('.');
        Source::new(format!("<host predicate {number}>"), format!("external {signature}."))
    }

    /// Finds what the [`Self::declaration`] in the file of this name has declared.
    pub fn install_in_elpi(self, program: &ir::Program, file: &str) -> Result<(Functor, Native), Diagnostic> {
        let is_here = |span| program.sources.file_of(span).is_some_and(|it| it.name == file);
        let mut declared = program.signatures.iter().filter(|(_, signature)| is_here(signature.span));
        let (Some((&name, signature)), None) = (declared.next(), declared.next()) else {
            return Err(
                self.refusal("must declare one predicate, which nothing else declares", Span::NOWHERE)
            );
        };
        let modes: Box<[Mode]> = signature.ty.modes().take(MAX_ARITY + 1).collect();
        match signature.ty.determinism() {
            None => Err(self.refusal("does not declare a predicate", signature.span)),
            Some(Determinism::Function)
                if self.has_many_answers || self.further_modes.iter().any(|it| it.has_many_answers) =>
            {
                let fault = "promises one answer, and a relation may give many: use `pred`";
                Err(self.refusal(fault, signature.span))
            }
            Some(_) => self.install(program, name, modes, signature.span),
        }
    }

    /// Reads a signature such as `toll(+Road, -Price)`. `others` are the host predicates so far.
    pub fn install_in_prolog(
        self,
        program: &mut ir::Program,
        others: &[(Functor, Native)],
    ) -> Result<(Functor, Native), Diagnostic> {
        let Some((name, modes)) =
            read_modes(&self.signature).filter(|(name, _)| ir::print::atom_text(name) == *name)
        else {
            return Err(self.refusal("is not of the form `name(+Input, -Output)`", Span::NOWHERE));
        };
        let name = program.symbols.intern(name);
        let functor = Functor::new(name, modes.len());
        if others.iter().any(|(other, _)| *other == functor) {
            return Err(self.refusal(GIVEN_TWICE, Span::NOWHERE));
        }
        claim(program, functor, Span::NOWHERE)?;
        self.install(program, name, modes, Span::NOWHERE)
    }

    fn install(
        mut self,
        program: &ir::Program,
        name: Symbol,
        modes: Box<[Mode]>,
        span: Span,
    ) -> Result<(Functor, Native), Diagnostic> {
        let further = std::mem::take(&mut self.further_modes);
        let (functor, first) = self.install_mode(program, name, modes.clone(), span)?;
        let mut all = vec![(modes, first)];
        for host in further {
            let modes = read_modes(&host.signature).unwrap_or_default().1;
            if modes.len() != functor.arity as usize {
                return Err(host.refusal("has another number of arguments than the declaration", span));
            } else if all.iter().any(|(earlier, _)| *earlier == modes) {
                return Err(host.refusal(GIVEN_TWICE, span));
            }
            all.push((modes.clone(), host.install_mode(program, name, modes, span)?.1));
        }
        Ok((functor, if all.len() == 1 { all.remove(0).1 } else { choose_mode(all) }))
    }

    fn install_mode(
        self,
        program: &ir::Program,
        name: Symbol,
        modes: Box<[Mode]>,
        span: Span,
    ) -> Result<(Functor, Native), Diagnostic> {
        let functor = Functor::new(name, modes.len());
        let inputs = modes.iter().filter(|mode| **mode == Mode::Input).count();
        let fault = if modes.len() > MAX_ARITY {
            format!("must have a fixed number of arguments, at most {MAX_ARITY}")
        } else if inputs != self.inputs && self.inputs != ANY_NUMBER {
            format!("has {inputs} inputs, and the closure takes {}", self.inputs)
        } else if inputs < modes.len() && !self.has_value {
            "has outputs, and the closure returns nothing".into()
        } else if program.predicates.contains_key(&functor) || program.prolog.dynamic.contains(&functor) {
            "is of a predicate that the program has rules for".into()
        } else {
            return Ok((
                functor,
                (self.native)(Interface { name: program.symbols.text(name).into(), modes }),
            ));
        };
        Err(self.refusal(&fault, span))
    }

    fn refusal(&self, fault: &str, span: Span) -> Diagnostic {
        Diagnostic::error(format!("the host's signature `{}` {fault}", self.signature)).at(span, "")
    }
}
