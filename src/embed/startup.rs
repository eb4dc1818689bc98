//! A Prolog program's directives, which each solver runs once before its first query.

use std::time::Instant;

use super::{Diagnostic, Error, ErrorKind, Limit, Program, Query, Result, Solver};
use crate::{ir, source};

impl Solver {
    /// Runs the directives that this solver has not met yet, out of the current query's limits. One that
    /// reaches a limit is undone, and runs again before the next query.
    pub(super) fn run_directives(&mut self, query: &Query) -> Result<()> {
        let program = query.program();
        let ids = &program.0.front.directives;
        // They run in order, so the last one speaks for all.
        if ids.last().is_none_or(|last| self.directives_run.contains(last)) {
            return Ok(());
        }
        for (&id, directive) in ids.iter().zip(&program.ir().prolog.startup) {
            if self.directives_run.insert(id) && !query.ir().stands_for(directive) {
                let outcome = self.run_directive(program, directive);
                match outcome.as_ref().map_err(Error::kind) {
                    // To cancel is the way out of a directive that never ends, so that is final.
                    Err(ErrorKind::Limit(limit)) if limit != Limit::Interrupted => {
                        _ = self.directives_run.remove(&id)
                    }
                    _ => self.machine.iter_mut().for_each(|machine| machine.commit()),
                }
                outcome.or_else(|error| self.excuse(error, program))?;
            }
        }
        Ok(())
    }

    /// SWI-Prolog goes on after an error in a directive.
    fn excuse(&mut self, error: Error, program: &Program) -> Result<()> {
        if !program.ir().prolog.is_swi || error.kind() != ErrorKind::Runtime {
            return Err(error);
        }
        self.warnings.extend(error.diagnostics().iter().map(Diagnostic::as_warning));
        Ok(())
    }

    fn run_directive(&mut self, program: &Program, directive: &ir::Query) -> Result<()> {
        let started = Instant::now();
        let query = program.prepare(directive.clone());
        let (machine, limits, _) = self.ready()?;
        machine.start(query.prepared(), limits).map_err(|stop| Error::from_stop(machine, *stop, &query))?;
        machine.begin_transaction();
        let outcome = machine.next_answer().and_then(|succeeded| machine.abandon().map(|()| succeeded));
        let succeeded =
            outcome.map_err(|error| Error::from_machine(error, program.ir(), &program.ir().sources))?;

        let inferences = machine.inferences();
        self.other_inferences += inferences;
        self.limits.steps = self.limits.steps.map(|steps| steps.saturating_sub(inferences));
        self.limits.timeout = self.limits.timeout.map(|time| time.saturating_sub(started.elapsed()));
        if !succeeded {
            let warning = source::Diagnostic::warning("this directive failed").at(directive.goal.span, "");
            self.warnings.push(Diagnostic::new(warning, &program.ir().sources));
        }
        Ok(())
    }
}
