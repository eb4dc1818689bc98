//! Predicates' names for `perf`, which looks up generated code in `/tmp/perf-PID.map`.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};

use super::calls::Listener;
use super::stacks::{Predicate, StackId, Stacks};
use crate::machine::observe::{Call, Trampoline, Trampolines};
use crate::machine::{Fault, Machine, Run};

pub struct PerfMap {
    file: File,
    supply: Trampolines,
    stacks: Stacks,
    /// By the predicates' numbers.
    trampolines: Vec<Trampoline>,
    /// The stack that the native frames show.
    shown: StackId,
}

impl PerfMap {
    /// Appends to the process's map, which other solvers and other runtimes may share.
    pub fn open() -> io::Result<Self> {
        let supply = Trampolines::new()?;
        let path = format!("/tmp/perf-{}.map", std::process::id());
        // Anyone can write in /tmp, so a link found there is not followed.
        let file = OpenOptions::new().append(true).create_new(true).open(&path).or_else(|error| {
            let is_plain = std::fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file());
            if is_plain { OpenOptions::new().append(true).open(&path) } else { Err(error) }
        });
        let file = file.map_err(|error| io::Error::new(error.kind(), format!("{path}: {error}")))?;
        Ok(Self {
            file,
            supply,
            stacks: Stacks::default(),
            trampolines: Vec::new(),
            shown: StackId::default(),
        })
    }

    fn name_new_predicates(&mut self) -> io::Result<()> {
        while let Some(Predicate { name, place, .. }) = self.stacks.predicates.get(self.trampolines.len()) {
            let trampoline = self.supply.take()?;
            let place = place.as_ref().map(|it| format!(" {}:{}", it.file, it.line)).unwrap_or_default();
            let label = format!("{name}{place}").replace(char::is_control, " ");
            let line = format!("{:x} {:x} {label}\n", trampoline.address(), Trampoline::BYTES);
            self.file.write_all(line.as_bytes())?;
            self.trampolines.push(trampoline);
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

    fn take_native_stack(&mut self, running: &StackId) -> Option<Vec<Trampoline>> {
        (std::mem::replace(&mut self.shown, *running) != *running)
            .then(|| self.stacks.path(*running).iter().map(|&it| self.trampolines[it].clone()).collect())
    }
}
