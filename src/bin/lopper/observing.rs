//! The flags with which `run` is watched: `--trace`, `--perf-map` and `--perf-stacks`.

use std::io::{self, Write};

use lopper::{Diagnostic, Program, Solver};

use crate::goal::EngineName;
use crate::json;
use crate::report::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Observing")]
pub struct ObserveFlags {
    /// Show calls, exits, retries, failures and cuts on standard error, of every predicate or of
    /// those given, as in --trace=append,member/2
    #[arg(long, value_name = "PREDICATES", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    trace: Option<Vec<String>>,
    /// Let perf see the names and lines of predicates, at full speed (Linux on x86-64)
    #[arg(long, conflicts_with = "trace")]
    perf_map: bool,
    /// Let `perf record -g` see which predicate called which; slow, and needs frame pointers
    #[arg(long, conflicts_with_all = ["trace", "perf_map"])]
    perf_stacks: bool,
}

impl ObserveFlags {
    pub fn attach(
        &self,
        solver: Solver,
        program: &Program,
        engine: EngineName,
        reporter: &Reporter,
    ) -> Result<Solver, Diagnostic> {
        if (self.trace.is_some() || self.perf_map || self.perf_stacks) && engine != EngineName::Machine {
            let refusal = Diagnostic::error("--trace, --perf-map and --perf-stacks see only the machine");
            return Err(refusal.with_help("`lopper tree` draws the search of the tree semantics"));
        }
        if self.perf_map {
            return solver
                .with_perf_map()
                .map_err(|error| Diagnostic::error(format!("no --perf-map: {error}")));
        }
        if self.perf_stacks {
            return solver
                .with_perf_stacks()
                .map_err(|error| Diagnostic::error(format!("no --perf-stacks: {error}")));
        }
        let Some(chosen) = &self.trace else { return Ok(solver) };
        if !reporter.speaks_json {
            note_unknown(chosen, program, reporter);
        }
        let mut output = reporter.output.clone();
        let speaks_json = reporter.speaks_json;
        Ok(solver.with_trace(chosen, move |step| {
            let line =
                if speaks_json { format!("{}\n", json::trace_step(&step)) } else { format!("{step}\n") };
            output.flush()?;
            io::stderr().write_all(line.as_bytes())
        }))
    }
}

/// Not an error, since a program may assert or assume rules for any name.
fn note_unknown(chosen: &[String], program: &Program, reporter: &Reporter) {
    let known = program.predicate_names();
    for predicate in chosen.iter().filter(|it| !known.contains(&it.as_str())) {
        let name = predicate.rsplit_once('/').map_or(&**predicate, |(name, _)| name);
        let signatures = program.signatures(name);
        // A signature is `name/arity`, or else a declaration, whose arity is not checked.
        let is_declared = !signatures.iter().all(|it| it.starts_with(&format!("{name}/")));
        if !(known.contains(&name) && is_declared || signatures.contains(predicate)) {
            reporter.note(format_args!(
                "warning: --trace names `{predicate}`, which the program does not define"
            ));
        }
    }
}
