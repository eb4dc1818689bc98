//! Predicates with too many rules for a decision tree. An index picks the candidates, and an
//! alternative holds those that are left.

use std::sync::{Arc, OnceLock};

use super::assembler::{Assembler, Block};
use super::raw::{slice_from_cells, slice_to_cells};
use super::{Ip, Operands};
use crate::compile::Index;
use crate::heap::Run;
use crate::ir::{Functor, Predicate};
use crate::machine::keys::GoalProbe;
use crate::machine::{Image, Machine};

/// A predicate with many rules, its index, and the code of each rule that has been tried.
pub(super) struct Table {
    predicate: Functor,
    definition: Arc<Predicate>,
    index: Index,
    code: Box<[OnceLock<Arc<Block>>]>,
}

impl Table {
    pub fn blocks(&self) -> impl Iterator<Item = &Arc<Block>> {
        self.code.iter().filter_map(OnceLock::get)
    }
}

pub fn encode_lookup(code: &mut Assembler, image: &Image, predicate: Functor) {
    let definition = image.program.predicates.get(&predicate).cloned().unwrap_or_default();
    let blocks = definition.rules.iter().map(|_| OnceLock::new()).collect();
    code.handler(lookup).owned(Table {
        predicate,
        index: Index::new(definition.rules.len()),
        definition,
        code: blocks,
    });
}

slow!(
    fn lookup(machine: &mut Machine, mut operands: Operands) -> Run<Ip> {
        let table = operands.owned::<Table>();
        let mut goal = GoalProbe { heap: &mut machine.heap, arguments: machine.registers.all() };
        let candidates = table.index.candidates(&table.definition.rules, &mut goal)?;
        machine.try_candidate(operands.instruction(), candidates)
    }
);

slow!(
    pub fn retry_lookup(machine: &mut Machine, _: Operands) -> Run<Ip> {
        machine.poll_between_answers()?;
        let [lookup, start, len] = machine.restore_arguments();
        machine.pop_alternative();
        machine.try_candidate(Ip::from_cell(lookup), slice_from_cells([start, len]))
    }
);

impl Machine {
    /// Enters the first candidate of the `Lookup` at this address, compiling it if it has never run.
    #[inline]
    fn try_candidate(&mut self, lookup: Ip, candidates: &[u32]) -> Run<Ip> {
        let Some((&rule, rest)) = candidates.split_first() else { return Ok(self.newest.code()) };
        let table = lookup.operands().owned::<Table>();
        let arity = table.predicate.arity as usize;
        self.registers.all()[arity] = self.barrier();
        if !rest.is_empty() {
            let [start, len] = slice_to_cells(rest);
            self.push_alternative(self.image.stubs.retry_lookup, arity, [lookup.to_cell(), start, len])?;
        }
        let block = match table.code[rule as usize].get() {
            Some(block) => block,
            None => {
                self.heap.budget.check_time()?;
                let source = &table.definition.rules[rule as usize];
                let block = self.image.compile(self.procedures.options, |compiler| {
                    compiler.table_rule(table.predicate, source)
                })?;
                table.code[rule as usize].get_or_init(|| block)
            }
        };
        self.procedures.cover(block.id_bound);
        Ok(block.start())
    }
}
