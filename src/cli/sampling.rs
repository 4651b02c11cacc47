//! The flags that `simulate`, `compare` and specs share.

use super::continuous::ContinuousArgs;
use super::output;
use crate::simulate::{Method, Settings};
use crate::source::Diagnostic;

/// What to simulate.
#[derive(clap::Args)]
pub(super) struct SimulateArgs {
    /// The semantics and its algorithm
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// Runs in the ensemble; above 1 the columns are means and standard deviations
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    #[command(flatten)]
    sampling: SamplingArgs,
}

impl SimulateArgs {
    pub fn settings(&self) -> Settings {
        Settings {
            method: self.method,
            runs: self.runs,
            ..self.sampling.settings()
        }
    }
}

#[derive(clap::Args)]
struct SamplingArgs {
    /// The end time [default: the file's]
    #[arg(long, value_name = "T", value_parser = positive, allow_negative_numbers = true)]
    until: Option<f64>,
    /// Intervals between rows, so N + 1 rows from 0 to T [default: the file's, else 1000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    points: Option<u32>,
    /// Fixes the result, whatever the threads and the processor [default: drawn, and shown]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Threads that share the runs [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Turn amounts into whole molecules, N to a unit, and the rates to match
    #[arg(long, value_name = "N", value_parser = positive)]
    molecules_per_unit: Option<f64>,
    /// The probability that cme may lose by the end time [default: 1e-8]
    #[arg(long, value_name = "P", value_parser = probability)]
    cme_tolerance: Option<f64>,
    #[command(flatten)]
    continuous: ContinuousArgs,
}

impl SamplingArgs {
    fn settings(&self) -> Settings {
        let defaults = Settings::default();
        Settings {
            until: self.until,
            points: self.points.map(|points| points as usize),
            seed: self.seed,
            threads: self.threads.map(usize::from),
            molecules_per_unit: self.molecules_per_unit,
            cme_tolerance: self.cme_tolerance.unwrap_or(defaults.cme_tolerance),
            continuous: self.continuous.options(),
            ..defaults
        }
    }
}

/// Shows a seed that was drawn and not given, so that the result can be repeated.
pub(super) fn tell_drawn_seed(given: Option<u64>, used: Option<u64>) {
    if let (None, Some(seed)) = (given, used) {
        output::tell(&[Diagnostic::note(format!(
            "--seed {seed} repeats this result"
        ))]);
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok();
    number
        .filter(|&x: &f64| x > 0.0 && x.is_finite())
        .ok_or("it must be a positive number")
}

fn probability(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|p| (1e-12..1.0).contains(p))
        .ok_or("it must be at least 1e-12, and less than 1")
}
