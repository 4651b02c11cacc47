//! Lowering of processes.

use itertools::Itertools;

use super::{Lowerer, Meaning};
use crate::calculus::{Action, Branch, Expr, Pattern, Port, Process, Restriction, Value};
use crate::source::{Diagnostic, Result, Span};
use crate::syntax::spim::ast::{self, Declaration, Name};

/// What the declarations of a block put around the process that follows them.
enum Layer {
    New(Vec<Restriction>),
    Val(Pattern, Expr),
    Beside(Vec<Process>),
}

impl<'a> Lowerer<'a> {
    pub(super) fn process(&mut self, process: &'a ast::Process) -> Result<Process> {
        Ok(match process {
            ast::Process::Parallel(parts) => {
                Process::Parallel(parts.iter().map(|part| self.process(part)).try_collect()?)
            }
            ast::Process::Block(declarations) => self.block(declarations)?,
            ast::Process::Choice {
                branches,
                replicated,
            } => {
                let branches = branches.iter().map(|b| self.branch(b)).try_collect()?;
                self.program.add_choice(branches, *replicated)
            }
            ast::Process::Call(name, arguments, span) => self.call(name, arguments, span)?,
            ast::Process::If(condition, then, otherwise) => Process::If(
                self.expr(condition)?,
                self.conditional(then)?.into(),
                self.conditional(otherwise)?.into(),
            ),
            ast::Process::Match(subject, cases) => {
                let subject = self.expr(subject)?;
                let case = |(pattern, body): &'a (_, _)| {
                    Ok((self.pattern(pattern), self.conditional(body)?))
                };
                Process::Match(subject, cases.iter().map(case).collect::<Result<_>>()?)
            }
            ast::Process::Copies(count, body) => {
                Process::Copies(self.count(count)?, self.process(body)?.into())
            }
        })
    }

    fn conditional(&mut self, process: &'a ast::Process) -> Result<Process> {
        let outer = std::mem::replace(&mut self.is_conditional, true);
        let process = self.process(process);
        self.is_conditional = outer;
        process
    }

    fn count(&mut self, count: &ast::Expr) -> Result<Expr> {
        let count = self.expr(count)?;
        if let Some(Value::Int(negative @ ..0)) = count.known() {
            let error = Diagnostic::error(format!("this number of copies is {negative}"));
            let hint = "a number of copies is 0 or more";
            self.fails_if_reached(error.at(&count.span).hint(hint).into())?;
        }
        Ok(count)
    }

    fn call(&mut self, name: &Name, arguments: &[ast::Expr], span: &Span) -> Result<Process> {
        let mut arguments = self.exprs(arguments)?;
        let callee = match self.meaning(name) {
            Some(Meaning::Definition(id, captured)) => {
                for binder in captured.iter() {
                    if let Some(Meaning::Variable(variable)) = self.meanings[binder.index()] {
                        arguments.push(Expr::variable(variable, name.span.clone()));
                    }
                }
                Expr::constant(Value::Process(id), name.span.clone())
            }
            _ => self.name(name)?,
        };
        Ok(Process::Call {
            callee,
            arguments,
            span: span.clone(),
        })
    }

    fn block(&mut self, declarations: &'a [Declaration]) -> Result<Process> {
        let (mut layers, mut has_type) = (Vec::new(), false);
        for declaration in declarations {
            match declaration {
                Declaration::Type(..) => has_type = true,
                Declaration::Let(group) => self.local_group(group)?,
                Declaration::Val(pattern, value) => {
                    let value = self.expr(value)?;
                    layers.push(Layer::Val(self.pattern(pattern), value));
                }
                Declaration::New(name, rate, _) => {
                    let restriction = self.restriction(name, rate.as_ref())?;
                    match layers.last_mut() {
                        Some(Layer::New(names)) => names.push(restriction),
                        _ => layers.push(Layer::New(vec![restriction])),
                    }
                }
                Declaration::Run(process) => {
                    let process = self.process(process)?;
                    match layers.last_mut() {
                        Some(Layer::Beside(parts)) => parts.push(process),
                        _ => layers.push(Layer::Beside(vec![process])),
                    }
                }
            }
        }
        let body = layers
            .into_iter()
            .rfold(None, |rest, layer| Some(layer.around(rest)));
        let body = body.unwrap_or(Process::NOTHING);
        // In SPiM a body with a local `type` has no instances, and a parallel body has none here.
        Ok(if has_type {
            Process::Parallel(vec![body])
        } else {
            body
        })
    }

    fn restriction(&mut self, name: &Name, rate: Option<&ast::Expr>) -> Result<Restriction> {
        Ok(Restriction {
            rate: rate.map(|rate| self.rate(rate, "rate")).transpose()?,
            variable: self.variable(name),
            declaration: self.channel(name),
        })
    }

    fn branch(&mut self, branch: &'a ast::Branch) -> Result<Branch> {
        let action = match &branch.action {
            ast::Action::Delay(rate) => Action::Delay(self.rate(rate, "rate")?),
            ast::Action::Send(port, payload) => {
                Action::Send(self.port(port)?, self.exprs(payload)?)
            }
            ast::Action::Receive(port, patterns) => {
                Action::Receive(self.port(port)?, self.patterns(patterns))
            }
        };
        Ok(Branch {
            action,
            then: self.process(&branch.then)?,
            span: branch.span.clone(),
        })
    }

    fn port(&mut self, port: &ast::Port) -> Result<Port> {
        let weight = port.weight.as_ref();
        Ok(Port {
            channel: self.name(&port.channel)?,
            function: None,
            weight: weight.map(|w| self.rate(w, "weight")).transpose()?,
        })
    }
}

impl Layer {
    fn around(self, rest: Option<Process>) -> Process {
        match self {
            Self::New(names) => Process::New(names, rest.unwrap_or(Process::NOTHING).into()),
            Self::Val(pattern, value) => {
                Process::Match(value, vec![(pattern, rest.unwrap_or(Process::NOTHING))])
            }
            Self::Beside(mut parts) => {
                parts.extend(rest);
                <[Process; 1]>::try_from(parts).map_or_else(Process::Parallel, |[only]| only)
            }
        }
    }
}
