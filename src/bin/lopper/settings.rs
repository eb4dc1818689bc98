//! The flags of every subcommand that runs a program.

use lopper::Backend;

use crate::limits::LimitFlags;
use crate::loading::LoadFlags;

#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub limits: LimitFlags,
    #[command(flatten)]
    pub loading: LoadFlags,
}

// The flag of those that run it on the machine.
#[derive(clap::Args)]
pub struct BackendFlag {
    /// How the machine runs its code
    #[arg(long, value_enum, default_value_t)]
    backend: BackendName,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum BackendName {
    /// Native code for the predicates that turn out to be hot
    #[default]
    Auto,
    /// Threaded code alone, which needs no executable memory
    Threaded,
    /// Native code from each predicate's first call, where the system allows it
    Native,
}

impl BackendFlag {
    pub fn get(&self) -> Backend {
        match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Threaded => Backend::Threaded,
            BackendName::Native => Backend::Native,
        }
    }
}
