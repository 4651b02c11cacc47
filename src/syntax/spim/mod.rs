//! The SPiM 0.05 language of Phillips and Cardelli: parse, resolve names, check types, lower.

mod ast;
mod check;
mod lexer;
mod literal;
mod lower;
mod parser;
mod scope;

pub(super) use literal::literals;

use super::{Lowered, ReadOptions};
use crate::source::{Diagnostic, Error, ErrorKind, Result, Source};

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Lowered> {
    let mut errors = Errors::default();
    let file = parser::parse(source, &options.limits, &mut errors)?;
    let names = scope::resolve(&file, &mut errors);
    let scalars = check::check(&file, &names, &options.limits, &mut errors)?;
    errors.finish()?;
    lower::lower(&file, &names, &scalars, options)
}

/// The mistakes found so far. Each pass goes on after one, so that a run shows several.
#[derive(Default)]
struct Errors(Vec<Diagnostic>);

impl Errors {
    const MOST: usize = 20;

    fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST
    }

    fn add(&mut self, error: Diagnostic) {
        if !self.is_full() {
            self.0.push(error);
        }
    }

    fn finish(mut self) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        self.0
            .sort_by_key(|error| error.span().map(|span| span.range().start));
        if self.is_full() {
            let note = format!("stopped after {} errors", Self::MOST);
            self.0.push(Diagnostic::note(note));
        }
        Err(Error::new(ErrorKind::Input, self.0))
    }
}

/// "1 argument", "2 arguments".
pub(super) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
