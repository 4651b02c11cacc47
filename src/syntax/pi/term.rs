//! Processes as they are written. A name or a number is the span of its text.

use super::Cursor;
use crate::source::{Diagnostic, Result, Span};

pub(crate) enum Term {
    /// With no parts, `0`.
    Parallel(Vec<Term>),
    Sum(Vec<Guarded>),
    Call(Call),
    New(Vec<Channel>, Box<Term>),
    Copies(Span, Box<Term>),
}

pub(crate) struct Call {
    pub name: Span,
    pub arguments: Vec<Span>,
    pub span: Span,
}

/// One alternative of a sum.
pub(crate) struct Guarded {
    pub prefix: Prefix,
    pub then: Term,
    /// The prefix alone.
    pub span: Span,
}

pub(crate) enum Prefix {
    Delay(Span),
    Send(Message),
    Receive(Message),
}

pub(crate) struct Message {
    pub channel: Span,
    pub function: Option<Span>,
    pub names: Vec<Span>,
}

/// The declaration of a channel.
pub(crate) struct Channel {
    pub name: Span,
    pub rates: Rates,
}

pub(crate) enum Rates {
    Unstated,
    All(Span),
    ByFunction(Vec<(Span, Span)>),
}

/// A dialect's parser for one of the levels of its processes.
type Parse = fn(&mut Cursor) -> Result<Term>;

impl Term {
    /// `part | … | part`.
    pub fn parallel(cursor: &mut Cursor, part: Parse) -> Result<Self> {
        let first = part(cursor)?;
        if !cursor.at("|") {
            return Ok(first);
        }
        let mut parts = vec![first];
        while cursor.eat("|") {
            parts.push(part(cursor)?);
        }
        Ok(Self::Parallel(parts))
    }

    /// `operand + … + operand`, where each operand of a `+` is a sum itself.
    pub fn sum(cursor: &mut Cursor, operand: Parse) -> Result<Self> {
        let mut operand_start = cursor.here();
        let mut term = cursor.nested(operand)?;
        if !cursor.at("+") {
            return Ok(term);
        }
        let mut branches = Vec::new();
        loop {
            match term {
                Self::Sum(more) => branches.extend(more),
                Self::Parallel(parts) if parts.is_empty() => {}
                _ => {
                    return Err(Diagnostic::error("this alternative has no action")
                        .at(&cursor.since(&operand_start))
                        .hint("each side of `+` starts with a send, a receive or a delay")
                        .into());
                }
            }
            if !cursor.eat("+") {
                return Ok(Self::Sum(branches));
            }
            operand_start = cursor.here();
            term = cursor.nested(operand)?;
        }
    }

    /// `prefix` or `prefix.then`.
    pub fn guarded(
        cursor: &mut Cursor,
        prefix: fn(&mut Cursor) -> Result<Prefix>,
        then: Parse,
    ) -> Result<Self> {
        let start = cursor.here();
        let prefix = prefix(cursor)?;
        let span = cursor.since(&start);
        let then = match cursor.eat(".") {
            true => cursor.nested(then)?,
            false => Self::Parallel(Vec::new()),
        };
        let branch = Guarded { prefix, then, span };
        Ok(Self::Sum(vec![branch]))
    }

    /// `(process)`, from its opening parenthesis.
    pub fn group(cursor: &mut Cursor, process: Parse) -> Result<Self> {
        if cursor.peek(1) == "*" {
            return Err(cursor.expected("a process", ""));
        }
        let open = cursor.advance();
        let term = process(cursor)?;
        cursor.close(")", &open)?;
        Ok(term)
    }

    /// Whether it is a sum or `0` under any `new`s, so that alternatives can be added to it.
    pub fn is_choice(&self) -> bool {
        match self {
            Self::Sum(_) => true,
            Self::Parallel(parts) => parts.is_empty(),
            Self::New(_, body) => body.is_choice(),
            Self::Call(_) | Self::Copies(..) => false,
        }
    }
}

impl Call {
    /// A name, with any arguments between the dialect's brackets.
    pub fn parse(cursor: &mut Cursor, open: &str, close: &str) -> Result<Self> {
        let name = cursor.name("a process goes by the name of its definition")?;
        let arguments = cursor.names(open, close)?;
        Ok(Self {
            span: cursor.since(&name),
            name,
            arguments,
        })
    }
}

impl Prefix {
    /// `delay@rate`, from its keyword.
    pub fn delay(cursor: &mut Cursor) -> Result<Self> {
        const HINT: &str = "a delay is written `delay@0.5`";
        cursor.advance();
        cursor.expect("@", HINT)?;
        cursor.number(HINT).map(Self::Delay)
    }
}
