//! The flags that say what is solved, and by which engine.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use lopper::{Answers, Engine, Query, Result};

use crate::amounts::parse_positive;
use crate::loading::{self, LoadFlags};
use crate::report::Reporter;

// What `verify` and `tree` follow.
#[derive(clap::Args)]
pub struct Search {
    /// The program
    pub file: PathBuf,
    /// Follow this goal instead of `main`
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    pub query: Option<String>,
}

impl Search {
    pub fn prepare(&self, flags: &LoadFlags, reporter: &Reporter) -> Result<Query> {
        loading::query(&*flags.load(&self.file, reporter)?, self.query.as_deref(), &[], reporter)
    }
}

#[derive(clap::Args)]
pub struct GoalFlags {
    /// Solve this goal instead of `main`
    #[arg(short, long, value_name = "GOAL", allow_hyphen_values = true)]
    pub query: Option<String>,
    /// Find at most N answers
    #[arg(short = 'n', value_name = "N", default_value = "1", value_parser = parse_positive)]
    count: NonZeroU64,
    /// Find every answer
    #[arg(long, conflicts_with = "count")]
    all: bool,
    /// The list of strings that `main` takes, or Prolog's flag `argv`
    #[arg(last = true, value_name = "ARGS")]
    pub main_arguments: Vec<String>,
}

impl GoalFlags {
    pub fn prepare(&self, file: &Path, flags: &LoadFlags, reporter: &Reporter) -> Result<Query> {
        loading::query(&*flags.load(file, reporter)?, self.query.as_deref(), &self.main_arguments, reporter)
    }

    pub fn most_answers(&self) -> usize {
        if self.all { usize::MAX } else { self.count.get() as usize }
    }

    /// Finds the answers that are asked for, and only counts them.
    pub fn count_answers(&self, mut answers: Answers) -> Result<u64> {
        let mut count = 0;
        while count < self.most_answers() && answers.pass()? {
            count += 1;
        }
        answers.close().map(|()| count as u64)
    }
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub enum EngineName {
    /// The abstract machine
    #[default]
    Machine,
    /// The stack semantics: plain and slow
    Stack,
    /// The tree semantics: plain and slow
    Tree,
}

impl EngineName {
    pub fn engine(self) -> Engine {
        match self {
            Self::Machine => Engine::Machine,
            Self::Stack => Engine::Stack,
            Self::Tree => Engine::Tree,
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Machine => "machine",
            Self::Stack => "stack",
            Self::Tree => "tree",
        }
    }
}
