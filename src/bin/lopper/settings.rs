//! The flags of every subcommand that runs a program.

use crate::limits::LimitFlags;
use crate::loading::LoadFlags;

#[derive(clap::Args)]
pub struct Settings {
    #[command(flatten)]
    pub limits: LimitFlags,
    #[command(flatten)]
    pub loading: LoadFlags,
}
