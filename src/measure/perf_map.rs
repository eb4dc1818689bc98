//! Predicates' names for `perf`, which looks up generated code in `/tmp/perf-PID.map`.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::sync::Arc;

use hashbrown::HashMap;

use super::calls::Listener;
use super::stacks::{Predicate, StackId, Stacks};
use crate::heap::{Fault, Run};
use crate::machine::Machine;
use crate::machine::observe::{Call, NativeStack, Trampoline, Trampolines};

pub struct PerfMap {
    file: File,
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

impl PerfMap {
    /// Appends to the process's map, which other solvers and other runtimes may share.
    pub fn open() -> io::Result<Self> {
        let mut supply = Trampolines::new()?;
        let path = format!("/tmp/perf-{}.map", std::process::id());
        // Anyone can write in /tmp, so a link found there is not followed.
        let file = OpenOptions::new().append(true).create_new(true).open(&path).or_else(|error| {
            let is_plain = std::fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file());
            if is_plain { OpenOptions::new().append(true).open(&path) } else { Err(error) }
        });
        let mut file = file.map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
        Ok(Self {
            innermost: named(&mut supply, &mut file, "(machine)")?,
            file,
            supply,
            stacks: Stacks::default(),
            trampolines: Vec::new(),
            native_stacks: HashMap::new(),
            shown: StackId::default(),
        })
    }

    fn name_new_predicates(&mut self) -> io::Result<()> {
        while let Some(Predicate { name, place, .. }) = self.stacks.predicates.get(self.trampolines.len()) {
            let place = place.as_ref().map(|it| format!(" {}:{}", it.file, it.line)).unwrap_or_default();
            self.trampolines.push(named(&mut self.supply, &mut self.file, &format!("{name}{place}"))?);
        }
        Ok(())
    }
}

impl Listener for PerfMap {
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
fn named(supply: &mut Trampolines, map: &mut File, label: &str) -> io::Result<Trampoline> {
    let trampoline = supply.take()?;
    let label = label.replace(char::is_control, " ");
    map.write_all(format!("{:x} {:x} {label}\n", trampoline.address(), Trampoline::BYTES).as_bytes())?;
    Ok(trampoline)
}
