//! Assuming rules, whether they were compiled ahead of time or built as terms while running.

use super::{INTERPRETED, Keys};
use crate::code::Procedure;
use crate::heap::{Arguments, Cell, Fault, Run, View};
use crate::ir::{Functor, LocalRule, MAX_ARITY, Symbol, Term};
use crate::machine::Machine;
use crate::machine::image::ProcedureId;

impl Machine {
    /// Assumes the rules in a term, so that the first is tried first. With `cuts`, each ends in a cut.
    pub fn assume(&mut self, rules: Cell, cuts: bool) -> Run<()> {
        let depth = self.heap.depth();
        let last_goals = if cuts { self.heap.cons(Cell::symbol(Symbol::CUT), Cell::NIL)? } else { Cell::NIL };
        // Each item has the number of `pi`s that enclose it, and the goals of its body so far.
        let mut pending = vec![(rules, 0, last_goals)];
        while let Some((term, binders, body)) = pending.pop() {
            self.heap.tick_holding(size_of_val(&*pending))?;
            let term = self.heap.reduce(term)?;
            let (id, arguments) = match self.heap.view(term)? {
                View::App(Symbol::NIL, arguments) if arguments.is_empty() => continue,
                View::Cons(..) | View::App(Symbol::AND, _) => {
                    pending.extend(self.heap.parts(term).map(|part| (part, binders, body)));
                    continue;
                }
                View::App(Symbol::PI, arguments) if arguments.len() == 1 => {
                    let opened = self.heap.apply(arguments.at(0), &[Cell::name(depth + binders)])?;
                    pending.push((opened, binders + 1, body));
                    continue;
                }
                View::App(arrow @ (Symbol::NECK | Symbol::IMPLIES), sides) if sides.len() == 2 => {
                    let (left, right) = (sides.at(0), sides.at(1));
                    let (head, premise) = if arrow == Symbol::NECK { (left, right) } else { (right, left) };
                    pending.push((head, binders, self.heap.cons(premise, body)?));
                    continue;
                }
                View::App(name, arguments) if arguments.len() <= MAX_ARITY => {
                    (self.id_of(Procedure::Predicate(Functor::new(name, arguments.len()))), arguments)
                }
                View::Name(name, arguments) if name < depth && arguments.len() < MAX_ARITY => {
                    let head = self.heap.app_of(
                        Symbol::NECK,
                        arguments.len() + 1,
                        std::iter::once(Cell::name(name)).chain(arguments),
                    )?;
                    (self.id_of(Procedure::Named { arity: arguments.len() as u32 }), self.heap.parts(head))
                }
                View::Variable(..) | View::Name(..) => return Err(Fault::Unbound("a rule to assume").into()),
                _ => return Err(Fault::Type { expected: "rule", found: term }.into()),
            };
            self.assume_one(id, arguments, binders, body)?;
        }
        Ok(())
    }

    /// Assumes `pi x1 .. xn\ id arguments :- body`, as an [`super::AssumedRule::Interpreted`].
    fn assume_one(&mut self, id: ProcedureId, arguments: Arguments, binders: u32, body: Cell) -> Run<()> {
        let depth = self.heap.depth();
        let key_argument = self.strategy(id).key_argument;
        let keys = match arguments.get(key_argument) {
            // The rule's own `pi`s stand for anything.
            Some(pattern) if pattern.scope() > depth => {
                let variables = self.heap.variables(binders as usize)?;
                let function = self.heap.lambdas(depth, binders as usize, pattern)?;
                let instance = self.heap.apply(function, &variables)?;
                self.heap.keys_of(instance)?
            }
            Some(pattern) => self.heap.keys_of(pattern)?,
            None => Keys::NONE,
        };
        let rule =
            self.heap.app_of(Symbol::NECK, arguments.len() + 1, std::iter::once(body).chain(arguments))?;
        let cells =
            [INTERPRETED, Cell::small(binders.into()), self.heap.lambdas(depth, binders as usize, rule)?];
        self.hypotheses.assume(&mut self.heap, id, keys, cells.len(), cells.into_iter())
    }

    /// The keys of a compiled rule whose indexed argument is a structure.
    pub(in crate::machine) fn keys_of_structure(
        &mut self,
        id: ProcedureId,
        rule: &Term,
        captured: &[Cell],
    ) -> Run<Keys> {
        let position = self.strategy(id).key_argument;
        let Some((pattern, binders)) =
            LocalRule::of(rule).and_then(|rule| Some((rule.args.get(position)?, rule.binders)))
        else {
            return Ok(Keys::NONE);
        };
        let mut variables = self.heap.variables(binders as usize)?;
        let instance = self.heap.instantiate(pattern, captured, &mut variables)?;
        self.heap.keys_of(instance)
    }
}
