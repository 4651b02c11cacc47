//! `pitrans simulate`.

use crate::cli::input::ModelArgs;
use crate::cli::output::{self, Output, OutputArgs};
use crate::cli::progress::with_bar;
use crate::cli::sampling::{SimulateArgs, tell_drawn_seed};
use crate::limits::Limits;
use crate::render::{csv, json};
use crate::simulate::{Plan, Simulation};
use crate::source::{Diagnostic, Result};

/// Run a model: one time course, or the means and standard deviations of many
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pitrans simulate gene.spi --runs 1000 --seed 1 -o gene.csv\n  \
                        pitrans simulate gene.spi --method pdmp --until 5000 --plot gene.svg"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    output: OutputArgs<Format>,
    /// Write every run, in order, and not their statistics
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    simulate: SimulateArgs,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Csv,
    Json,
}

impl Format {
    pub fn render(self, simulation: &Simulation) -> String {
        match self {
            Self::Csv => csv::time_course(&simulation.course),
            Self::Json => json::time_course::simulation(simulation),
        }
    }
}

impl Args {
    pub fn run(self, limits: &Limits) -> Result<()> {
        let model = self.model.load(limits)?;
        let settings = self.simulate.settings();
        let plan = Plan::new(&model, &settings)?;
        // Opened first, so that a path that cannot be written costs no simulation.
        let mut file = Output::open(self.output.path())?;
        tell_drawn_seed(settings.seed, plan.outline.seed);
        output::tell(
            plan.outline
                .extent
                .caveat()
                .map(Diagnostic::note)
                .as_slice(),
        );
        if self.each {
            self.stream_runs(&plan, &mut file)?;
        } else {
            let simulation = with_bar(|progress| plan.run(progress))?;
            output::tell(&simulation.warnings);
            file.write(self.output.format().render(&simulation))?;
        }
        file.finish()
    }

    fn stream_runs(&self, plan: &Plan, file: &mut Output) -> Result<()> {
        let (outline, format) = (&plan.outline, self.output.format());
        let mut warnings = Vec::new();
        let ensemble = plan.ensemble(&mut warnings)?;
        output::tell(&warnings);
        let (head, tail) = match format {
            Format::Csv => (csv::runs_header(outline), ""),
            Format::Json => json::time_course::around_runs(outline),
        };
        let render = |run, values: &[f64]| match format {
            Format::Csv => csv::run(run, &outline.course(values, None)),
            Format::Json => json::time_course::run(run, &outline.course(values, None)),
        };
        file.write(head)?;
        with_bar(|progress| ensemble.each(progress, render, |text| file.write(text)))?;
        file.write(tail)
    }
}
