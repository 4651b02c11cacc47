//! `pitrans completions`.

use clap::CommandFactory;

use crate::cli::{Cli, output};
use crate::limits::Limits;
use crate::source::Result;

/// Print a script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  pitrans completions bash > ~/.local/share/bash-completion/completions/pitrans"
)]
pub(in crate::cli) struct Args {
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self, _: &Limits) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "pitrans", &mut script);
        output::write(None, script)
    }
}
