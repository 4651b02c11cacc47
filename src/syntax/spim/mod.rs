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
use crate::source::{Result, Source};
use crate::syntax::errors::Errors;

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Lowered> {
    let mut errors = Errors::default();
    let file = parser::parse(source, &options.limits, &mut errors)?;
    let names = scope::resolve(&file, &mut errors);
    let scalars = check::check(&file, &names, &options.limits, &mut errors)?;
    errors.check()?;
    lower::lower(&file, &names, &scalars, options)
}
