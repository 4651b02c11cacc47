//! A SPiCO module as it is written. A name or a number is the span of its text.

use crate::source::Span;
use crate::syntax::pi::{Channel, Term};

#[derive(Default)]
pub(super) struct Module {
    /// With its quotes. A file's first module needs none.
    pub name: Option<Span>,
    pub imports: Vec<Import>,
    pub publics: Vec<Channel>,
    pub classes: Vec<Class>,
    pub definitions: Vec<Definition>,
    pub runs: Vec<Term>,
}

pub(super) struct Import {
    pub classes: Vec<Span>,
    /// With its quotes.
    pub module: Span,
}

/// What an `export` or an `extends` says of a class.
pub(super) struct Class {
    pub name: Span,
    pub is_exported: bool,
    pub parents: Vec<Span>,
    /// The functions after `with` or `by`, each with its arity.
    pub interface: Vec<(Span, usize)>,
}

pub(super) struct Definition {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub body: Term,
    /// Whether it adds alternatives to an inherited profile.
    pub is_extension: bool,
    pub span: Span,
}

/// A module's name without its quotes.
pub(super) fn unquoted(name: &Span) -> &str {
    let text = name.text();
    text.get(1..text.len().saturating_sub(1))
        .unwrap_or(text)
        .trim()
}
