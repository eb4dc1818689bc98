//! The flags that say how a program is loaded.

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use lopper::{Builder, FileResolver, Program, Query, Result};

use crate::report::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Loading")]
pub struct LoadFlags {
    /// Also look here for the files that the program names
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Keep the rules marked `:if "NAME"`
    #[arg(short = 'D', value_name = "NAME")]
    define: Vec<String>,
    /// Check neither types nor determinacy
    #[arg(long)]
    no_check: bool,
    /// Do not check determinacy
    #[arg(long)]
    no_det: bool,
    /// Suspend a unification outside the pattern fragment instead of stopping
    #[arg(long)]
    delay_outside_pattern: bool,
}

impl LoadFlags {
    /// A builder with these flags and no source yet.
    pub fn builder(&self) -> Builder {
        let builder = Program::builder()
            .resolver(FileResolver::new(&self.include).with_tjpath())
            .check_types(!self.no_check)
            .check_determinacy(!self.no_det)
            .delay_outside_pattern(self.delay_outside_pattern);
        self.define.iter().fold(builder, Builder::define)
    }

    /// Loads a file and shows its warnings. The program is left for the system to free, since
    /// dropping a large one takes a good part of the time that loading it did.
    pub fn load(&self, file: &Path, reporter: &Reporter) -> Result<ManuallyDrop<Program>> {
        let program = self.builder().file(file).build()?;
        reporter.show(program.warnings());
        Ok(ManuallyDrop::new(program))
    }
}

/// Prepares the goal, or else `main` with the arguments, and shows its warnings.
pub fn query(
    program: &Program,
    goal: Option<&str>,
    arguments: &[String],
    reporter: &Reporter,
) -> Result<Query> {
    let query = goal.map_or_else(|| Ok(program.main(arguments)), |goal| program.query(goal))?;
    reporter.show(query.warnings());
    Ok(query)
}
