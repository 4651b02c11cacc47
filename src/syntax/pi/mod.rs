//! What JSPiM and SPiCO share: both are the π-calculus with names as its only values.

mod builder;
mod cursor;

mod lints;
mod term;

pub(super) use builder::{Builder, Callee, Parts};
pub(super) use cursor::{Cursor, Token};

pub(super) use lints::warnings;
pub(super) use term::{Call, Channel, Guarded, Message, Prefix, Rates, Term};
