//! A JSPiM file as it is written. A name or a number is the span of its text.

use crate::source::Span;
use crate::syntax::Claim;
use crate::syntax::pi::{Call, Term};

#[derive(Default)]
pub(super) struct File {
    /// Each `var`, with its value.
    pub constants: Vec<(Span, Span)>,
    /// Each global channel, with its rate.
    pub channels: Vec<(Span, Span)>,
    pub definitions: Vec<Definition>,
    pub graphs: Vec<Graph>,
    pub commands: Vec<Command>,
    pub tests: Vec<Test>,
}

pub(super) struct Definition {
    pub name: Span,
    pub parameters: Vec<Span>,
    pub body: Term,
}

pub(super) struct Graph {
    pub name: Span,
    pub lattices: Vec<Lattice>,
    pub nodes: Vec<(Span, Term)>,
    pub movements: Vec<Movement>,
    /// A location or a lattice, with its volume.
    pub volumes: Vec<(Span, Span)>,
}

/// Many locations with the same contents.
pub(super) struct Lattice {
    pub name: Span,
    pub shape: Shape,
    pub contents: Term,
}

pub(super) enum Shape {
    Line(Span),
    Ring(Span),
    /// Rows and columns.
    Grid(Span, Span),
}

pub(super) struct Movement {
    pub from: Span,
    /// Without one, `from` is a lattice, and the movement is between its neighbours.
    pub to: Option<Span>,
    pub mover: Call,
    pub whole_complex: bool,
    pub rate: Span,
    pub span: Span,
}

pub(super) struct Command {
    pub verb: Verb,
    pub system: Term,
    /// The numbers and the observables. Only lowering tells a `var` from a definition.
    pub arguments: Vec<Argument>,
    /// With its quotes.
    pub file: Option<Span>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) enum Verb {
    Simulate,
    Replicate,
    Solve,
    SimulateInSpace,
}

pub(super) enum Argument {
    Number(Span),
    Observable(Observable),
}

pub(super) struct Observable {
    pub counted: Counted,
    pub location: Option<Span>,
    /// With its quotes.
    pub label: Option<Span>,
    pub span: Span,
}

pub(super) enum Counted {
    Instances(Call),
    Sends(Span),
    Receives(Span),
}

pub(super) struct Test {
    pub subject: Term,
    pub claim: Claim<Term>,
    pub span: Span,
}

impl Verb {
    pub const ALL: [Self; 4] = [
        Self::Simulate,
        Self::Replicate,
        Self::Solve,
        Self::SimulateInSpace,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Simulate => "simulate",
            Self::Replicate => "rsimulate",
            Self::Solve => "odesolve",
            Self::SimulateInSpace => "spatialSimulate",
        }
    }

    /// The whole command, as a hint.
    pub fn usage(self) -> String {
        let arguments = match self {
            Self::Simulate => "SYSTEM, TIME, EVENTS PER ROW",
            Self::Replicate => "SYSTEM, TIME, RUNS, TIME STEP, DATA STEP",
            Self::Solve => "SYSTEM, TIME, TIME STEP, INNER STEPS",
            Self::SimulateInSpace => "GRAPH, TIME, EVENTS PER ROW",
        };
        let keyword = self.keyword();
        format!("write `{keyword}({arguments}, OBSERVABLES, \"FILE\");`")
    }
}
