//! Code that makes a term, or the value of an expression.

use super::emitter::Emitter;
use super::pattern::Pattern;
use super::template::{Standing, template};
use crate::code::{Constant, Instruction, Key, MAX_PARTS, Number, Part, Reg, Template};
use crate::ir::arith::Function;
use crate::ir::{Term, TermKind};
use crate::source::deeper;

/// A term with more structures than this is cheaper to copy from a template than to construct.
const MAX_CONSTRUCTED: usize = 3;

impl Emitter<'_> {
    /// A register that holds the term.
    pub fn term(&mut self, term: Pattern) -> Reg {
        if let Some(variable) = term.variable() {
            return self.read(variable);
        }
        if let Some(value) = term.constant() {
            return self.compute(|to| Instruction::Constant { to, value });
        }
        match (term.kind(), self.key(term)) {
            (Some(TermKind::Wildcard), _) => self.compute(|to| Instruction::Variable { to }),
            (Some(&TermKind::Float(value)), _) => self.compute(|to| Instruction::Float { to, value }),
            // The mark of a possible key must stay unreduced.
            (Some(TermKind::Apply(terms)), _) if terms.len() <= MAX_PARTS && terms[0].as_app().is_none() => {
                let mut arguments = self.terms(terms);
                let head = arguments.remove(0);
                self.compute(|to| Instruction::Apply { to, head, arguments })
            }
            (_, Some(key)) if is_cheap_to_construct(term) => self.construct(key, term),
            _ => {
                let template = self.template(term, &|_| None);
                self.compute(|to| Instruction::Build { to, template })
            }
        }
    }

    fn terms(&mut self, terms: &[Term]) -> Vec<Reg> {
        terms.iter().map(|term| deeper(|| self.term(Pattern::of(term)))).collect()
    }

    /// The arguments of a goal. In these, as in Elpi, the `_` of `x\ p x _` is a new variable at each
    /// application, so that the lambda can be called for many items.
    pub fn arguments(&mut self, terms: &[Term]) -> Vec<Reg> {
        self.is_building_arguments = true;
        let registers = self.terms(terms);
        self.is_building_arguments = false;
        registers
    }

    /// The key that the term has once it is built.
    pub fn key(&self, pattern: Pattern) -> Option<Key> {
        if self.compiler.is_elpi() { pattern.key() } else { pattern.prolog_key() }
    }

    fn construct(&mut self, key: Key, term: Pattern) -> Reg {
        let occurs_twice =
            |variable| term.parts().filter(|part| part.variable() == Some(variable)).count() > 1;
        let is_leaf = |part: Pattern| {
            part.is_wildcard()
                || part.constant().is_some()
                || part.variable().is_some_and(|it| !occurs_twice(it))
        };
        let nested: Vec<Option<Reg>> =
            term.parts().map(|part| (!is_leaf(part)).then(|| self.term(part))).collect();
        let parts = term
            .parts()
            .zip(nested)
            .map(|(part, nested)| nested.map_or_else(|| self.leaf(part), Part::Read))
            .collect();
        self.compute(|to| Instruction::Construct { to, key, parts })
    }

    /// A variable or constant as an argument. Any other pattern becomes a new variable, which the
    /// caller must unify with it.
    pub fn leaf(&mut self, pattern: Pattern) -> Part {
        match (pattern.variable(), pattern.constant()) {
            (Some(variable), _) if self.is_known(variable) => Part::Read(self.read(variable)),
            (_, Some(constant)) => Part::Constant(constant),
            (variable, None) => {
                let register = self.register();
                variable.into_iter().for_each(|variable| self.define(variable, register));
                Part::Fresh(register)
            }
        }
    }

    /// `chosen` may name the register for a variable that has not been met.
    pub fn template(&mut self, pattern: Pattern, chosen: &dyn Fn(u32) -> Option<Reg>) -> Box<Template> {
        template(pattern, self.compiler.program.dialect, self.is_building_arguments, &mut |variable| {
            if self.is_known(variable) {
                return Standing::Known(self.read(variable));
            }
            let register = chosen(variable).unwrap_or_else(|| self.register());
            self.define(variable, register);
            Standing::Fresh(register)
        })
    }

    /// An operand whose value is that of the expression.
    pub fn operand(&mut self, expression: &Term) -> Number {
        match (&expression.kind, self.function(expression)) {
            (TermKind::Int(value), _) => Number::Int(*value),
            (_, Some((function, arguments))) => {
                let operands = arguments.iter().map(|argument| deeper(|| self.operand(argument))).collect();
                Number::Reg(self.compute(|to| Instruction::Compute { to, function, operands }))
            }
            _ => Number::Reg(self.term(Pattern::of(expression))),
        }
    }

    /// A register that holds the value of the expression.
    pub fn value(&mut self, expression: &Term) -> Reg {
        match self.operand(expression) {
            Number::Reg(from) if self.function(expression).is_none() => {
                self.compute(|to| Instruction::Evaluate { to, from })
            }
            operand => self.in_register(operand),
        }
    }

    pub fn in_register(&mut self, operand: Number) -> Reg {
        match operand {
            Number::Reg(register) => register,
            Number::Int(value) => {
                self.compute(|to| Instruction::Constant { to, value: Constant::Int(value) })
            }
        }
    }

    fn function<'t>(&self, expression: &'t Term) -> Option<(Function, &'t [Term])> {
        let program = self.compiler.program;
        let (name, arguments) = expression.as_app()?;
        let function = Function::named(program.dialect, program.symbols.text(name), arguments.len())?;
        Pattern::of(expression).is_small().then_some((function, arguments))
    }
}

/// Applications outside lambdas are reduced as they are built, which a template cannot do.
fn is_cheap_to_construct(term: Pattern) -> bool {
    let structures = |term: &Term| match &term.kind {
        TermKind::App(..) => 1,
        TermKind::List(items) => items.len() - 1,
        _ => 0,
    };
    term.is_small()
        && (term.subterms().map(structures).sum::<usize>() + term.terms().len() - 1 <= MAX_CONSTRUCTED
            || term.subterms().any(|term| matches!(term.kind, TermKind::Apply(_))))
}
