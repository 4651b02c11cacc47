//! What a file asks to have done, beside the model itself.

use std::path::{Component, Path, PathBuf};

use super::ReadOptions;
use crate::calculus::Process;
use crate::source::{Diagnostic, Result, Span};

/// One thing for `pitrans run` to do.
#[derive(Clone, Debug)]
pub(crate) enum Task {
    /// One exact run, written beside the model as SPiM writes it.
    Trace,
    /// The definitions as a Graphviz drawing.
    Graph,
    /// The report page with its step-through debugger.
    DebugPage,
    /// One exact run, with a row after every so many events.
    Simulate { command: Command, every: usize },
    /// The mean and deviation of exact runs, at `points` equal intervals.
    Replicate {
        command: Command,
        runs: usize,
        points: usize,
    },
    /// The solution of the rate equations, at `points` equal intervals.
    Solve { command: Command, points: usize },
}

impl Task {
    /// Absent for what SPiM's directives ask.
    pub fn command(&self) -> Option<&Command> {
        match self {
            Self::Trace | Self::Graph | Self::DebugPage => None,
            Self::Simulate { command, .. }
            | Self::Replicate { command, .. }
            | Self::Solve { command, .. } => Some(command),
        }
    }
}

/// What all of a file's commands have: a system with observables, an end time and an output.
#[derive(Clone, Debug)]
pub(crate) struct Command {
    /// Its place among the file's commands, from 1.
    pub number: usize,
    pub until: f64,
    /// As the model writes it. Without one, the table goes to standard output.
    pub file: Option<(PathBuf, Span)>,
    pub span: Span,
}

impl Command {
    /// The options under which the file reads as this command's system and observables.
    pub fn options(&self, base: &ReadOptions) -> ReadOptions {
        ReadOptions {
            system: Some(self.number.to_string()),
            ..base.clone()
        }
    }

    /// The file to write, which lies in the model's folder or below it, also if links are followed.
    pub fn destination(&self) -> Result<Option<PathBuf>> {
        let Some((name, span)) = &self.file else {
            return Ok(None);
        };
        let folder = span.source().path().parent().unwrap_or(Path::new(""));
        let path = folder.join(name);
        let descends = name
            .components()
            .all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        if descends && resolves_inside(&path, folder) {
            return Ok(Some(path));
        }
        Err(Diagnostic::error("this file is outside the model's folder")
            .at(span)
            .hint("write a name such as \"results/run.csv\", or \"\" for standard output")
            .into())
    }
}

/// Whether as much of `path` as exists leads to a place in `folder`.
fn resolves_inside(path: &Path, folder: &Path) -> bool {
    let real = |path: &Path| Path::new(".").join(path).canonicalize();
    let existing = path
        .ancestors()
        .find(|part| part.symlink_metadata().is_ok())
        .unwrap_or(folder);
    matches!((real(existing), real(folder)), (Ok(end), Ok(folder)) if end.starts_with(&folder))
}

/// A test statement.
#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub subject: Process,
    pub claim: Claim<Process>,
    pub span: Span,
}

/// What a test statement says of its subject.
#[derive(Clone, Debug)]
pub(crate) enum Claim<P> {
    Congruent(P),
    NotCongruent(P),
    /// In exactly one step.
    ReducesTo(P),
    CannotReduce,
}

impl<P> Claim<P> {
    /// The right side.
    pub fn other(&self) -> Option<&P> {
        match self {
            Self::Congruent(other) | Self::NotCongruent(other) | Self::ReducesTo(other) => {
                Some(other)
            }
            Self::CannotReduce => None,
        }
    }
}
