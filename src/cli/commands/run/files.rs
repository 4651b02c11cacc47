//! Outputs whose names come from a file, and not from the person who runs it.

use std::path::Path;

use crate::cli::output::Output;
use crate::source::{Diagnostic, Error, Result, Source};

/// Opens an output, in folders that are made as needed.
pub(super) fn create(path: Option<&Path>) -> Result<Output> {
    if let Some(folder) = path.and_then(Path::parent) {
        std::fs::create_dir_all(folder).map_err(|cause| Error::file("create", folder, &cause))?;
    }
    Output::open(path)
}

pub(super) fn refuse_to_replace(
    output: &Path,
    inputs: &[&Source],
) -> std::result::Result<(), Diagnostic> {
    let Ok(real) = output.canonicalize() else {
        return Ok(());
    };
    let is_same = |input: &&&Source| input.path().canonicalize().is_ok_and(|path| path == real);
    let Some(input) = inputs.iter().find(is_same) else {
        return Ok(());
    };
    let problem = format!("the result would replace {}", input.path().display());
    Err(Diagnostic::error(problem).hint("give the output a name of its own"))
}
