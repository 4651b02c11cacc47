//! `pitrans network`.

use crate::cli::input::ModelArgs;
use crate::cli::output::OutputArgs;
use crate::limits::Limits;
use crate::render;
use crate::source::Result;

/// List the species and reactions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pitrans network clock.spi -o clock.json")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    #[value(alias = "txt")]
    Text,
    Json,
}

impl Args {
    pub fn run(self, limits: &Limits) -> Result<()> {
        let model = self.model.load(limits)?;
        let network = model.network()?;
        self.output.write(&match self.output.format() {
            Format::Text => render::text::network::network(network),
            Format::Json => render::json::network::network(network),
        })
    }
}
