//! Code that unifies or matches a term with a pattern: the heads of rules, and `=`.

use super::bitset::BitSet;
use super::emitter::Emitter;
use super::pattern::Pattern;
use crate::code::{Instruction, Key, Part, Reg};
use crate::ir::{Binding, Mode, Term, TermKind};

/// A term in a register, and the pattern that it has still to meet.
#[derive(Clone, Copy, Debug)]
pub struct Column<'c> {
    pub term: Reg,
    pub pattern: Pattern<'c>,
    pub mode: Mode,
    /// A switch has found the term unbound, so another would learn nothing.
    pub is_probed: bool,
}

impl<'c> Column<'c> {
    pub fn new(term: Reg, pattern: Pattern<'c>, mode: Mode) -> Self {
        Self { term, pattern, mode, is_probed: false }
    }

    /// The columns for the arguments of the pattern, given the registers that hold the term's.
    pub fn parts(self, registers: &[Reg]) -> impl DoubleEndedIterator<Item = Column<'c>> {
        let patterns: Vec<Pattern> = self.pattern.parts().collect();
        registers.iter().zip(patterns).map(move |(&term, pattern)| Column::new(term, pattern, self.mode))
    }
}

impl Emitter<'_> {
    /// Emits what the columns need that binds nothing, and returns the columns that remain. An
    /// input is tested only while no earlier column could still bind it.
    pub fn test_columns<'c>(&mut self, columns: &[Column<'c>]) -> Vec<Column<'c>> {
        let mut remaining = Vec::new();
        let mut waiting = BitSet::default();
        let mut work: Vec<Column> = columns.iter().rev().copied().collect();
        while let Some(column) = work.pop() {
            let is_free = match column.pattern.variable() {
                Some(variable) => !self.is_known(variable) && !waiting.contains(variable),
                None => {
                    column.pattern.is_wildcard()
                        || self.alias(column.pattern).is_some()
                        || remaining.is_empty() && self.is_test(column)
                }
            };
            if is_free {
                self.unify_top(column, false, &mut work);
            } else {
                waiting.extend(column.pattern.variables());
                remaining.push(column);
            }
        }
        remaining
    }

    fn alias<'c>(&self, pattern: Pattern<'c>) -> Option<[Pattern<'c>; 2]> {
        pattern.alias().filter(|_| self.compiler.is_elpi())
    }

    /// Whether instructions that bind nothing can match the top of the column.
    fn is_test(&self, column: Column) -> bool {
        column.mode == Mode::Input
            && (column.pattern.is_uvar() || column.pattern.key().is_some() && column.pattern.is_small())
    }

    /// Whether the column can be one instruction that undoes its own bindings when it fails.
    pub fn is_atomic(&self, column: Column) -> bool {
        !self.wakes && !self.is_test(column) && !column.pattern.has_alias()
    }

    /// Unifies or matches. If an alternative is pending, the column must be atomic.
    pub fn unify_column(&mut self, column: Column, occurs_check: bool) {
        let Column { term, pattern, mode, .. } = column;
        let is_nested = self.key(pattern).is_some() && pattern.is_small() && !self.is_flat(pattern);
        if mode == Mode::Input || !is_nested {
            return self.unify_in_steps(column, occurs_check);
        }
        // An unbound output takes the whole term at once, with one test and one binding.
        let before = self.path.homes.clone();
        let otherwise = self.otherwise();
        let done = self.label();
        // `Write` must use the registers that the other way picks, so a label holds its place until then.
        let position = self.is_writable(pattern).then(|| self.emit(Instruction::Label(done)));
        if self.path.pending.is_empty() {
            self.unify_in_steps(column, occurs_check);
        } else {
            self.unify_whole(column, occurs_check);
        }
        if let Some(position) = position {
            let after = std::mem::replace(&mut self.path.homes, before);
            let template = self.template(pattern, &|variable| after[variable as usize].register);
            *self.instruction(position) =
                Instruction::Write { term, template, occurs_check, done, otherwise };
            self.emit(Instruction::Label(done));
        }
    }

    /// An instruction for each constructor of the pattern.
    fn unify_in_steps(&mut self, column: Column, occurs_check: bool) {
        let mut work = vec![column];
        while let Some(column) = work.pop() {
            self.unify_top(column, occurs_check, &mut work);
        }
    }

    /// Emits the instruction for the top of the pattern, and leaves its parts on `work`.
    fn unify_top<'c>(&mut self, column: Column<'c>, occurs_check: bool, work: &mut Vec<Column<'c>>) {
        let Column { term, pattern, mode, .. } = column;
        let otherwise = self.otherwise();
        if let Some(sides) = self.alias(pattern) {
            return work.extend(sides.into_iter().rev().map(|pattern| Column { pattern, ..column }));
        }
        if let Some(variable) = pattern.variable().filter(|&variable| !self.is_known(variable)) {
            return self.define(variable, term);
        }
        match (self.key(pattern).filter(|_| pattern.is_small()), mode) {
            _ if pattern.is_wildcard() => {}
            (_, Mode::Input) if pattern.is_uvar() => {
                self.emit(Instruction::Flexible { term, frozen: true, otherwise });
                if pattern.parts().next().is_some() {
                    let (head, arguments) = (self.register(), self.register());
                    self.emit(Instruction::Decompose { term, head, arguments });
                    work.extend(column.parts(&[head, arguments]).rev());
                }
            }
            (Some(key), Mode::Input) => {
                let parts = self.registers_for(key);
                work.extend(column.parts(&parts).rev());
                self.emit(Instruction::Match { term, key, parts, otherwise, unbound: otherwise });
            }
            (Some(Key::Constant(value)), Mode::Output) => {
                _ = self.emit(Instruction::UnifyConstant { term, value, otherwise })
            }
            (Some(key), Mode::Output) => {
                let parts = self.output_parts(pattern, work);
                self.emit(Instruction::UnifyStructure { term, key, parts, occurs_check, otherwise });
            }
            (None, _) => self.unify_whole(column, occurs_check),
        }
    }

    /// The operands of a `UnifyStructure`. A part that it cannot handle goes to a new register, and is
    /// left on `work`.
    fn output_parts<'c>(&mut self, structure: Pattern<'c>, work: &mut Vec<Column<'c>>) -> Vec<Part> {
        let (mut parts, mut nested) = (Vec::new(), Vec::new());
        for pattern in structure.parts() {
            let home = |emitter: &Self| emitter.path.homes[pattern.variable()? as usize].register;
            // The instruction reads before it writes, so it cannot read a variable that it makes.
            let is_made_here = home(self).is_some_and(|register| parts.contains(&Part::Fresh(register)));
            let part = if is_made_here { Part::Fresh(self.register()) } else { self.leaf(pattern) };
            if let Part::Fresh(register) = part
                && home(self) != Some(register)
            {
                nested.push(Column::new(register, pattern, Mode::Output));
            }
            parts.push(part);
        }
        work.extend(nested.into_iter().rev());
        parts
    }

    /// Builds the pattern, and leaves the rest to general unification.
    fn unify_whole(&mut self, Column { term, pattern, mode, .. }: Column, occurs_check: bool) {
        let right = self.term(pattern);
        let binding = Binding { matching: mode == Mode::Input, occurs_check };
        self.emit(Instruction::Unify { left: term, right, binding, otherwise: self.otherwise() });
    }

    /// New registers for the arguments of a term with this key.
    pub fn registers_for(&mut self, key: Key) -> Vec<Reg> {
        (0..key.arity()).map(|_| self.register()).collect()
    }

    /// Whether one `UnifyStructure` covers the pattern.
    fn is_flat(&self, pattern: Pattern) -> bool {
        let mut new_variables = BitSet::default();
        pattern.parts().all(|part| match part.variable() {
            Some(variable) => self.is_known(variable) || new_variables.insert(variable),
            None => part.is_wildcard() || part.constant().is_some(),
        })
    }

    /// Whether checking each known variable is checking the term. A redex could discard one.
    fn is_writable(&self, pattern: Pattern) -> bool {
        let is_name = |term: &Term| matches!(term.kind, TermKind::Bound(_));
        let is_new =
            |term: &Term| Pattern::of(term).variable().is_some_and(|variable| !self.is_known(variable));
        !pattern.has_alias()
            && pattern.subterms().all(|term| match &term.kind {
                TermKind::Apply(terms) => {
                    is_name(&terms[0]) || is_new(&terms[0]) && terms[1..].iter().all(is_name)
                }
                _ => true,
            })
    }
}
