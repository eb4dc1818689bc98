//! The stack of predicates as native frames, which `perf record -g` can see.

use std::io;
use std::sync::Arc;

use hashbrown::HashMap;

use super::map;
use crate::heap::{Fault, Run};
use crate::machine::Machine;
use crate::machine::observe::{Call, NativeStack, Trampoline, Trampolines};
use crate::measure::calls::Listener;
use crate::measure::stacks::{StackId, Stacks};

pub struct CallStacks {
    supply: Trampolines,
    stacks: Stacks,
    /// By the predicates' numbers.
    trampolines: Vec<Trampoline>,
    /// Ends each chain. perf misses the caller of a function that has no frame pointer, and that
    /// should not be a predicate.
    innermost: Trampoline,
    native_stacks: HashMap<StackId, Arc<NativeStack>>,
    /// The stack that the native frames show.
    shown: StackId,
}

impl CallStacks {
    pub fn open() -> io::Result<Self> {
        let mut supply = Trampolines::new()?;
        Ok(Self {
            innermost: named(&mut supply, "(machine)")?,
            supply,
            stacks: Stacks::default(),
            trampolines: Vec::new(),
            native_stacks: HashMap::new(),
            shown: StackId::default(),
        })
    }

    fn name_new_predicates(&mut self) -> io::Result<()> {
        while let Some(predicate) = self.stacks.predicates.get(self.trampolines.len()) {
            self.trampolines.push(named(&mut self.supply, &predicate.name.with_place())?);
        }
        Ok(())
    }
}

impl Listener for CallStacks {
    type Note = StackId;

    fn call(&mut self, machine: &mut Machine, caller: &StackId, call: &Call) -> Run<StackId> {
        let stack = self.stacks.call(&machine.image().program, *caller, call.predicate);
        self.name_new_predicates()
            .map_err(|error| Fault::Other(format!("cannot add to the perf map: {error}")))?;
        Ok(stack)
    }

    fn take_native_stack(&mut self, &running: &StackId) -> Option<Arc<NativeStack>> {
        if std::mem::replace(&mut self.shown, running) == running {
            return None;
        }
        let native_stack = self.native_stacks.entry(running).or_insert_with(|| {
            let predicates = self.stacks.path(running).into_iter().map(|it| &self.trampolines[it]);
            Arc::new(NativeStack::new(predicates.chain([&self.innermost]).cloned().collect()))
        });
        Some(native_stack.clone())
    }
}

/// A new trampoline, with its line in the map.
fn named(supply: &mut Trampolines, label: &str) -> io::Result<Trampoline> {
    let trampoline = supply.take()?;
    map::add(trampoline.address(), Trampoline::BYTES, label)?;
    Ok(trampoline)
}
