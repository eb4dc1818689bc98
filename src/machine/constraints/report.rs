//! What is still suspended, for answers and for `print_constraints`.

use std::fmt::{self, Write};

use super::context::context_of;
use crate::heap::suspensions::Suspension;
use crate::heap::{Cell, Heap, Root, Run};
use crate::ir::print::{self, ElpiStyle};
use crate::ir::{NodeId, Symbols, Value};
use crate::machine::Machine;

/// A suspended goal, as nodes of a [`Value`].
#[derive(Clone, Debug)]
pub struct Suspended {
    /// How many names are in scope.
    pub names: u32,
    /// Its hypotheses, newest first.
    pub context: Vec<NodeId>,
    pub goal: NodeId,
    /// Variables, and the constant `_` for the shared key.
    pub keys: Vec<NodeId>,
}

impl Machine {
    #[inline]
    pub fn may_have_suspended(&self) -> bool {
        self.heap.root(Root::Pending) != Cell::NIL || self.heap.root(Root::Constraints) != Cell::NIL
    }

    /// Adds the suspended goals to `value`, newest first.
    pub fn suspended(&mut self, value: &mut Value) -> Run<Vec<Suspended>> {
        let Machine { heap, image, .. } = self;
        if heap.root(Root::Pending) != Cell::NIL {
            let goals = heap.items(heap.root(Root::Pending))?;
            return goals.into_iter().rev().map(|goal| pending(heap, goal, value)).collect();
        }
        let visible: Vec<Suspension> =
            heap.suspensions().iter(heap).take_while(|it| it.is_visible(heap)).collect();
        let export = |suspension: Suspension| {
            let context = context_of(suspension, heap, image)?;
            let keys = suspension.keys(heap).collect();
            Ok(Suspended {
                names: suspension.depth(heap),
                context: export_all(heap, context, value)?,
                goal: heap.export(suspension.goal(heap), value)?,
                keys: export_all(heap, keys, value)?,
            })
        };
        visible.into_iter().map(export).collect()
    }
}

/// A goal that stands for attributes, which comes at the front of the list of its variables.
fn pending(heap: &mut Heap, list: Cell, value: &mut Value) -> Run<Suspended> {
    let terms = heap.items(list)?;
    let mut keys = export_all(heap, terms, value)?;
    Ok(Suspended { names: 0, context: Vec::new(), goal: keys.remove(0), keys })
}

fn export_all(heap: &mut Heap, terms: Vec<Cell>, value: &mut Value) -> Run<Vec<NodeId>> {
    terms.into_iter().map(|term| heap.export(term, value)).collect()
}

impl Suspended {
    /// Writes `{c0 c1} : context ?- goal  /* suspended on X0, X1 */`, without the empty parts.
    pub fn write(
        &self,
        out: &mut dyn Write,
        symbols: &Symbols,
        value: &Value,
        style: ElpiStyle,
    ) -> fmt::Result {
        let style = ElpiStyle { names: self.names, ..style };
        let write_all = |out: &mut dyn Write, terms: &[NodeId]| {
            terms.iter().enumerate().try_for_each(|(position, &term)| {
                out.write_str(if position == 0 { "" } else { ", " })?;
                print::elpi(out, symbols, value, term, style)
            })
        };
        if self.names > 0 {
            out.write_str("{c0")?;
            (1..self.names).try_for_each(|name| write!(out, " c{name}"))?;
            out.write_str("} : ")?;
        }
        if !self.context.is_empty() {
            write_all(out, &self.context)?;
            out.write_str(" ?- ")?;
        }
        write_all(out, &[self.goal])?;
        out.write_str("  /* suspended on ")?;
        write_all(out, &self.keys)?;
        out.write_str(" */")
    }
}
