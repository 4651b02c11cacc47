//! The flags of the methods that solve differential equations.

use crate::simulate::continuous::Options;

#[derive(clap::Args)]
pub(super) struct ContinuousArgs {}

impl ContinuousArgs {
    pub fn options(&self) -> Options {
        Options::default()
    }
}
