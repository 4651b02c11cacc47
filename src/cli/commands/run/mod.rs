//! `pitrans run`.

use crate::limits::Limits;
use crate::source::Result;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {}

impl Args {
    pub fn run(self, _limits: &Limits) -> Result<()> {
        Err(crate::source::Error::usage("not built yet"))
    }
}
