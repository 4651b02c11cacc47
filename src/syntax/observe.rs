//! Which columns a model records.

use crate::calculus::Program;
use crate::source::Result;

pub(super) fn choose_plots(program: &mut Program, _wanted: &[String]) -> Result<()> {
    if program.plots.is_empty() {
        program.plots = program.plot_every_definition();
    }
    Ok(())
}
