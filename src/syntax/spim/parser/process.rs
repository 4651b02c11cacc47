//! Processes and actions.

use super::Parser;
use super::value::{infix, prefix};
use crate::source::{Diagnostic, Result};
use crate::syntax::spim::ast::{Action, Branch, Declaration, Port, Process};
use crate::syntax::spim::lexer::Token;

impl Parser<'_> {
    pub(super) fn at_process(&self) -> bool {
        use Token::*;
        self.at_action()
            || self.at_count()
            || matches!(self.peek(), Open | Name | Do | Replicate | If | Match)
    }

    pub(super) fn at_action(&self) -> bool {
        use Token::*;
        matches!(self.peek(), Send | Receive | Delay | At)
    }

    /// Whether the `n` of `n of P` comes next.
    fn at_count(&self) -> bool {
        let continues_value = |last: usize| {
            let next = self.token_at(last + 1);
            next == Token::Of || infix(next).is_some()
        };
        match self.peek() {
            Token::Name | Token::Float => continues_value(self.position),
            Token::Open => self.closer_of(self.position).is_some_and(continues_value),
            token => token == Token::Int || prefix(token).is_some(),
        }
    }

    /// One process, or several with `|` between them.
    pub(super) fn parallel(&mut self) -> Result<Process> {
        let first = self.process()?;
        if !self.at(Token::Bar) {
            return Ok(first);
        }
        let mut parts = vec![first];
        while self.eat(Token::Bar) {
            parts.push(self.process()?);
        }
        Ok(Process::Parallel(parts))
    }

    pub(super) fn process(&mut self) -> Result<Process> {
        self.nested(|parser| match parser.peek() {
            _ if parser.at_count() => parser.copies(),
            Token::Open => parser.block(),
            Token::Name => parser.call(),
            Token::If => parser.conditional(),
            Token::Match => parser.cases(),
            _ if parser.at_process() => parser.choice(),
            _ => {
                let hint = "a process is a call, an action or a choice; `()` does nothing";
                Err(parser.unexpected("a process", hint).into())
            }
        })
    }

    fn copies(&mut self) -> Result<Process> {
        let count = self.value()?;
        let hint = "copies are written `10 of A()`, and the process that does nothing `()`";
        self.expect(Token::Of, "`of`", hint)?;
        Ok(Process::Copies(count, Box::new(self.process()?)))
    }

    fn block(&mut self) -> Result<Process> {
        let opener = self.position;
        self.advance();
        if self.eat(Token::Close) {
            return Ok(Process::NOTHING);
        }
        let (mut declarations, mut previous) = (Vec::new(), Token::Open);
        while self.at_declaration() {
            // What follows a declaration lies inside it, but `new`s or `run`s in a row are one level.
            let joins = previous == self.peek() && matches!(previous, Token::New | Token::Run);
            self.depth += usize::from(!joins);
            previous = self.peek();
            declarations.push(self.declaration()?);
        }
        if !(previous == Token::Run && self.at(Token::Close)) {
            if self.closer_of(opener).is_none() && !self.at_process() && previous != Token::Open {
                self.close(opener, "|")?;
            }
            declarations.push(Declaration::Run(self.parallel()?));
        }
        self.close(opener, "|")?;
        Ok(Process::Block(declarations))
    }

    fn call(&mut self) -> Result<Process> {
        let (start, name) = (self.position, self.name()?);
        if !self.at(Token::Open) {
            let error = Diagnostic::error("a call needs parentheses").at(&name.span);
            return Err(error.hint(format!("write `{}()`", name.text())).into());
        }
        let call = Process::Call(name, self.list(Self::value)?, self.span_from(start));
        Ok(match self.after(Token::Semicolon, Self::process)? {
            Some(rest) => Process::Parallel(vec![call, rest]),
            None => call,
        })
    }

    fn conditional(&mut self) -> Result<Process> {
        self.advance();
        let condition = self.value()?;
        self.expect(Token::Then, "`then`", "write `if c then P() else Q()`")?;
        let then = self.process()?;
        let otherwise = self.after(Token::Else, Self::process)?;
        let otherwise = otherwise.unwrap_or(Process::NOTHING);
        Ok(Process::If(condition, Box::new(then), Box::new(otherwise)))
    }

    fn cases(&mut self) -> Result<Process> {
        let hint = "write `match v case 0 -> P() case n -> Q(n)`";
        self.advance();
        let (subject, mut cases) = (self.value()?, Vec::new());
        while cases.is_empty() || self.at(Token::Case) {
            self.expect(Token::Case, "`case`", hint)?;
            let pattern = self.pattern()?;
            let hint = match infix(self.peek()) {
                Some(_) => "a case holds no operator but `::`; test the value with `if`",
                None => hint,
            };
            self.expect(Token::Arrow, "`->`", hint)?;
            cases.push((pattern, self.process()?));
        }
        Ok(Process::Match(subject, cases))
    }

    fn choice(&mut self) -> Result<Process> {
        let (replicated, several) = (self.eat(Token::Replicate), self.eat(Token::Do));
        let mut branches = vec![self.branch()?];
        while several && self.eat(Token::Or) {
            branches.push(self.branch()?);
        }
        Ok(Process::Choice {
            branches,
            replicated,
        })
    }

    fn branch(&mut self) -> Result<Branch> {
        let (start, action) = (self.position, self.action()?);
        let span = self.span_from(start);
        let then = self.after(Token::Semicolon, Self::process)?;
        Ok(Branch {
            action,
            then: then.unwrap_or(Process::NOTHING),
            span,
        })
    }

    pub(super) fn action(&mut self) -> Result<Action> {
        if self.eat(Token::Send) {
            let (port, payload) = self.talk(Self::value)?;
            return Ok(Action::Send(port, payload));
        }
        if self.eat(Token::Receive) {
            let (port, patterns) = self.talk(Self::binding)?;
            return Ok(Action::Receive(port, patterns));
        }
        let wanted = match self.eat(Token::Delay) {
            true => "`@` and a rate",
            false => "an action",
        };
        self.expect(Token::At, wanted, "an action is `!c`, `?c` or `delay@1.0`")?;
        Ok(Action::Delay(self.value()?))
    }

    fn talk<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<(Port, Vec<T>)> {
        let (channel, items) = (self.name()?, self.optional_list(item)?);
        let weight = self.after(Token::Star, Self::value)?;
        Ok((Port { channel, weight }, items))
    }
}
