//! A file's commands, and the choice of the one system that a reading starts.

use std::path::PathBuf;

use itertools::Itertools;

use super::Lowering;
use super::ast::{self, Argument, Counted, Observable, Verb};
use super::space::System;
use crate::calculus::{Expr, Location, LocationId, Plot, Point, Process, Value};
use crate::source::{Diagnostic, Result, Span, did_you_mean};
use crate::syntax::pi::Term;
use crate::syntax::{Assertion, Command, Lowered, Task};

/// A command whose names are resolved.
pub(super) struct Resolved<'f> {
    /// The definition or graph, if the system is one name.
    name: Option<&'f str>,
    /// Absent for a graph.
    process: Option<Process>,
    plots: Vec<Plot>,
    until: f64,
    points: Option<usize>,
    task: Task,
}

impl<'f> Lowering<'f> {
    pub(super) fn commands(&mut self, commands: &'f [ast::Command]) -> Vec<Resolved<'f>> {
        let resolve = |(number, command)| self.command(number, command);
        (1..).zip(commands).filter_map(resolve).collect()
    }

    fn command(&mut self, number: usize, written: &'f ast::Command) -> Option<Resolved<'f>> {
        let name = match &written.system {
            Term::Call(call) if call.arguments.is_empty() => Some(&call.name),
            _ => None,
        };
        let graph = name.filter(|name| self.graphs.contains_key(name.text()));
        if let (Verb::SimulateInSpace, Some(name), None) = (written.verb, name, graph) {
            let hint = "declare it with `spatial`, or run a process with `simulate`";
            self.builder
                .errors
                .unknown("graph", name, self.graphs.keys(), hint);
            return None;
        }
        let process = graph.is_none().then(|| self.process(&written.system));
        let (mut numbers, mut plots) = (Vec::new(), Vec::new());
        for argument in &written.arguments {
            match argument {
                Argument::Number(number) => numbers.push(number),
                Argument::Observable(o) if self.is_constant(&o.span) => numbers.push(&o.span),
                Argument::Observable(o) => plots.extend(self.plot(o, graph.map(Span::text))),
            }
        }
        let (task, until, points) = self.task(number, written, &numbers)?;
        Some(Resolved {
            name: name.map(Span::text),
            process,
            plots,
            until,
            points,
            task,
        })
    }

    fn is_constant(&self, name: &Span) -> bool {
        self.builder.constants.contains_key(name.text())
            && !self.definitions.contains_key(name.text())
    }

    /// The task, its end time, and its number of intervals if they are equal.
    fn task(
        &mut self,
        number: usize,
        written: &ast::Command,
        numbers: &[&Span],
    ) -> Option<(Task, f64, Option<usize>)> {
        let (until, required, last) = match (written.verb, numbers) {
            (Verb::Simulate | Verb::SimulateInSpace, [until, last @ ..]) => {
                (until, (None, None), last)
            }
            (Verb::Solve, [until, step, last @ ..]) => (until, (None, Some(step)), last),
            (Verb::Replicate, [until, runs, step, last @ ..]) => {
                (until, (Some(runs), Some(step)), last)
            }
            _ => return self.wrong_numbers(written, "few"),
        };
        // Of the last numbers only that of a single run matters. The others set how finely JSPiM
        // approximates a mean or a solution that is here computed to full accuracy.
        let every = match last {
            [] => 1,
            [every] => self.count(every),
            _ => return self.wrong_numbers(written, "many"),
        };
        let until = self.duration(until);
        let runs = required.0.map(|runs| self.count(runs));
        let intervals = |step: f64| (until / step).round().clamp(1.0, u32::MAX.into()) as usize;
        let points = required.1.map(|step| intervals(self.duration(step)));
        let file = written
            .file
            .as_ref()
            .filter(|file| !unquoted(file).is_empty());
        let command = Command {
            number,
            until,
            file: file.map(|file| {
                (
                    PathBuf::from(unquoted(file).replace('\\', "/")),
                    file.clone(),
                )
            }),
            span: written.span.clone(),
        };
        let task = match (runs, points) {
            (Some(runs), Some(points)) => Task::Replicate {
                command,
                runs,
                points,
            },
            (None, Some(points)) => Task::Solve { command, points },
            (_, None) => Task::Simulate { command, every },
        };
        Some((task, until, points))
    }

    fn wrong_numbers<T>(&mut self, command: &ast::Command, few_or_many: &str) -> Option<T> {
        let message = format!("this command has too {few_or_many} numbers");
        let error = Diagnostic::error(message).at(&command.span);
        self.builder.errors.push(error.hint(command.verb.usage()));
        None
    }

    fn duration(&mut self, number: &Span) -> f64 {
        let demand = "a time is finite and more than 0";
        self.builder
            .number_that(number, |x| x > 0.0 && x.is_finite(), demand)
    }

    pub(super) fn count(&mut self, number: &Span) -> usize {
        let demand = "a whole number that is 1 or more is needed here";
        self.builder
            .number_that(number, |x| x >= 1.0 && x.fract() == 0.0, demand) as usize
    }

    fn plot(&mut self, observable: &Observable, graph: Option<&str>) -> Option<Plot> {
        let (point, mut label) = match &observable.counted {
            Counted::Instances(call) => {
                let instances = self.instances(call)?;
                let name = call.name.text();
                let label = match call.arguments.iter().map(Span::text).join(",") {
                    arguments if arguments.is_empty() => name.to_owned(),
                    arguments => format!("{name}({arguments})"),
                };
                (Point::Instances(instances), label)
            }
            Counted::Sends(name) => (
                Point::Sends(self.declared(name)),
                format!("!{}", name.text()),
            ),
            Counted::Receives(name) => (
                Point::Receives(self.declared(name)),
                format!("?{}", name.text()),
            ),
        };
        let mut location = None;
        if let Some(name) = &observable.location {
            location = Some(self.location(name, graph)?);
            label = format!("{label}@{}", name.text());
        }
        let label = observable
            .label
            .as_ref()
            .map_or(label, |text| unquoted(text).to_owned());
        Some(Plot {
            spim_header: label.clone(),
            label,
            point,
            location,
            span: Some(observable.span.clone()),
        })
    }

    /// The name of a channel, global or private.
    fn declared(&mut self, name: &Span) -> String {
        let known = || self.builder.program.channels().map(|(_, c)| &c.name);
        if !self.builder.globals.contains_key(name.text())
            && !known().contains(&name.text().to_owned())
        {
            self.builder
                .errors
                .unknown("channel", name, known(), "no `new` has this name");
        }
        name.text().to_owned()
    }

    fn location(&mut self, name: &Span, graph: Option<&str>) -> Option<LocationId> {
        let graph = graph.and_then(|graph| self.graphs.get(graph));
        let locations: &[Location] = graph.map_or(&[], |graph| &graph.locations);
        let found = locations.iter().position(|place| place.name == name.text());
        if found.is_none() {
            let known = locations.iter().map(|place| &place.name);
            let hint = "the system of this command has no such location";
            self.builder.errors.unknown("location", name, known, hint);
        }
        found.map(LocationId::new)
    }

    /// The model of the system that is `wanted`, by name or by the number of its command.
    pub(super) fn select(
        mut self,
        mut commands: Vec<Resolved<'f>>,
        wanted: Option<&str>,
        assertions: Vec<Assertion>,
    ) -> Result<Lowered> {
        let number = wanted.and_then(|text| text.parse::<usize>().ok());
        let number = number.filter(|number| (1..=commands.len()).contains(number));
        let mut lowered = Lowered::default();
        let mut name = wanted.filter(|_| number.is_none());
        if let Some(first) = commands.first() {
            // For a system that no command names, the first command still says what to record.
            let anywhere = first.plots.iter().filter(|plot| plot.location.is_none());
            self.builder.program.plots = anywhere.cloned().collect();
            (lowered.until, lowered.points) = (Some(first.until), first.points);
        } else {
            name = name.or_else(|| self.default_system());
        }
        match (number, name) {
            (Some(number), _) => commands = vec![commands.swap_remove(number - 1)],
            (None, Some(_)) => commands.retain(|command| command.name == name),
            (None, None) => {}
        }
        let mut process = None;
        if let Some(first) = commands.first_mut() {
            self.builder.program.plots = std::mem::take(&mut first.plots);
            (lowered.until, lowered.points) = (Some(first.until), first.points);
            (name, process) = (first.name, first.process.take());
        }
        let system = match (process, name) {
            (Some(process), _) => System::well_mixed(process),
            (None, Some(name)) => self.system(name)?,
            (None, None) => System::default(),
        };
        let mut program = self.builder.program;
        (program.start, program.locations, program.moves) =
            (system.start, system.locations, system.moves);
        Ok(Lowered {
            program,
            warnings: self.warnings,
            tasks: commands.into_iter().map(|command| command.task).collect(),
            assertions,
            ..lowered
        })
    }

    /// What a file without commands starts.
    fn default_system(&self) -> Option<&'f str> {
        let plain = (self.definitions.get("System")).filter(|callee| callee.arity == 0);
        let graph = self.graphs.keys().next().copied();
        graph.or(plain.map(|_| "System"))
    }

    fn system(&mut self, name: &str) -> Result<System> {
        if let Some(graph) = self.graphs.shift_remove(name) {
            return Ok(graph);
        }
        let callee = self.definitions.get(name);
        let defined = callee.and_then(|c| Some((c, self.builder.program[c.id].span.clone()?)));
        let error = match defined {
            Some((callee, span)) if callee.arity == 0 => {
                return Ok(System::well_mixed(Process::Call {
                    callee: Expr::constant(Value::Process(callee.id), span.clone()),
                    arguments: Vec::new(),
                    span,
                }));
            }
            Some((_, span)) => {
                Diagnostic::error(format!("`{name}` has parameters, so it cannot be started"))
                    .at(&span)
                    .hint("define a system without parameters that calls it")
            }
            None => Diagnostic::error(format!("the model has no system `{name}`")).hint(
                did_you_mean(name, self.graphs.keys().chain(self.definitions.keys()))
                    .unwrap_or_else(|| {
                        "--system takes a definition, a graph, or the number of a command".into()
                    }),
            ),
        };
        Err(error.into())
    }
}

fn unquoted(text: &Span) -> &str {
    text.text().trim_matches('"')
}
