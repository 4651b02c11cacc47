//! What a complex is made of, in its author's words.

use std::fmt;

use itertools::Itertools;

use crate::calculus::ChoiceId;

/// A complex as people read it. It displays as `new u@1 (HeldA(u) | HeldR(u))`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Makeup {
    pub parts: Vec<Part>,
    pub bonds: Vec<Bond>,
}

/// Equal threads within a complex.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    /// The definition in whose text the thread waits, or `run`.
    pub definition: String,
    /// Its share of the species' name: `HeldA`, `Gene(a,b)`, or `Act.1` for a later step of `Act`.
    pub name: String,
    /// The thread in full: `HeldA(u)`, `?a; Act()`.
    pub text: String,
    pub choice: ChoiceId,
    pub copies: u64,
    /// The private names that it holds, as positions in [`Makeup::bonds`].
    pub bonds: Vec<usize>,
}

/// A private name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bond {
    /// Unique within the complex.
    pub name: String,
    pub rate: f64,
}

impl Makeup {
    /// The number of threads.
    pub fn size(&self) -> u64 {
        self.parts
            .iter()
            .map(|part| part.copies)
            .fold(0, u64::saturating_add)
    }
}

impl fmt::Display for Makeup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self
            .parts
            .iter()
            .format_with(" | ", |part, f| match part.copies {
                1 => f(&part.text),
                copies => f(&format_args!("{copies} of {}", part.text)),
            });
        let bonds = self
            .bonds
            .iter()
            .format_with(", ", |Bond { name, rate }, f| {
                if rate.is_finite() {
                    f(&format_args!("{name}@{rate:?}"))
                } else {
                    f(name)
                }
            });
        if self.bonds.is_empty() {
            write!(f, "{parts}")
        } else {
            write!(f, "new {bonds} ({parts})")
        }
    }
}
