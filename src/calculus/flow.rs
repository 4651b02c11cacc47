//! Which channels each name may stand for, and so which sends and receives may meet.
//!
//! This is a control flow analysis without contexts, so it errs on one side: what it rules out
//! never happens. It follows only channels that are passed whole, as in JSPiM and SPiCO.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::{
    Action, Branch, ChannelId, ChoiceId, DefinitionId, Expr, ExprKind, FunctionId, Pattern,
    Process, Program, Value, Variable,
};
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Error, Result};

/// What a send and a receive must have in common to meet. A channel goes by its declaration.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Topic {
    pub channel: ChannelId,
    pub function: Option<FunctionId>,
    pub arity: usize,
}

impl Topic {
    /// Adds to `diagnostic` a send and a receive on this topic, and where its rate belongs.
    pub fn explain_missing_rate(
        &self,
        program: &Program,
        [send, receive]: [&Branch; 2],
        diagnostic: Diagnostic,
    ) -> Diagnostic {
        let channel = &program[self.channel];
        let rates = match self.function {
            Some(function) => format!("{{{}:1.0}}", program[function]),
            None => "1.0".to_owned(),
        };
        diagnostic
            .at(&send.span)
            .at(&receive.span)
            .label(&channel.span, "declared here")
            .hint(format!(
                "give the rate there, as in `{}:{rates}`",
                channel.name
            ))
    }
}

/// The branches that may be offered on one [`Topic`], each with its choice.
#[derive(Default)]
pub(crate) struct Offers<'p> {
    pub sends: Vec<(ChoiceId, &'p Branch)>,
    pub receives: Vec<(ChoiceId, &'p Branch)>,
}

/// Something that holds channels.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Global(ChannelId),
    Variable(Variable),
    /// One position in the messages on a topic.
    Payload(Topic, usize),
}

/// What may happen in a program, from its start on.
#[derive(Default)]
pub(crate) struct Flow<'p> {
    pub topics: IndexMap<Topic, Offers<'p>>,
    /// The declarations that are a `new` inside a process.
    private: IndexSet<ChannelId>,
    called: IndexSet<DefinitionId>,
    held: FxHashMap<Holder, IndexSet<ChannelId>>,
    /// Whatever a key holds, its values hold too.
    successors: FxHashMap<Holder, Vec<Holder>>,
    /// The branches that talk on what a key holds.
    talkers: FxHashMap<Holder, Vec<(ChoiceId, &'p Branch)>>,
    pending: Vec<(Holder, ChannelId)>,
}

impl<'p> Flow<'p> {
    pub fn new(program: &'p Program, limits: &Limits) -> Result<Self> {
        let mut flow = Self::default();
        for (_, process) in &program.start {
            program.walk(process, &mut |part| flow.constrain(program, part));
        }
        let mut next = 0;
        while let Some(&definition) = flow.called.get_index(next) {
            let body = &program[definition].body;
            program.walk(body, &mut |part| flow.constrain(program, part));
            next += 1;
        }
        let mut work = 0;
        while let Some((holder, channel)) = flow.pending.pop() {
            work += 1 + flow.propagate(holder, channel);
            if work + flow.pending.len() > limits.get(Limit::Unfolding) {
                let what = "following the channels through the model takes too long";
                return Err(Error::limit(Limit::Unfolding, limits, what));
            }
        }
        Ok(flow)
    }

    /// The declarations of the channels that `variable` may stand for.
    pub fn values(&self, variable: Variable) -> impl Iterator<Item = ChannelId> + Clone {
        let held = self.held.get(&Holder::Variable(variable));
        held.into_iter().flatten().copied()
    }

    pub fn is_private(&self, channel: ChannelId) -> bool {
        self.private.contains(&channel)
    }

    /// The topics that may have a send and a receive, but have no rate, with one of each.
    pub fn without_rate(&self, program: &Program) -> impl Iterator<Item = (Topic, [&Branch; 2])> {
        self.topics.iter().filter_map(move |(topic, offers)| {
            let rates = program[topic.channel].function_rates.as_ref()?;
            let pair = [offers.sends.first()?.1, offers.receives.first()?.1];
            let rated = rates.iter().any(|&(f, _)| Some(f) == topic.function);
            (!rated).then_some((*topic, pair))
        })
    }

    fn constrain(&mut self, program: &'p Program, process: &'p Process) {
        match process {
            Process::New(names, _) => {
                for name in names {
                    self.private.insert(name.declaration);
                    let holder = Holder::Variable(name.variable);
                    self.pending.push((holder, name.declaration));
                }
            }
            Process::Call {
                callee, arguments, ..
            } => {
                if let Some(definition) = callee.definition() {
                    self.called.insert(definition);
                    for (argument, parameter) in
                        arguments.iter().zip(&program[definition].parameters)
                    {
                        let from = self.holder(argument);
                        self.connect(from, binder(parameter));
                    }
                }
            }
            Process::Choice(choice) => {
                for branch in &program[*choice].branches {
                    let port = branch.action.port();
                    if let Some(holder) = port.and_then(|port| self.holder(&port.channel)) {
                        self.talkers
                            .entry(holder)
                            .or_default()
                            .push((*choice, branch));
                    }
                }
            }
            _ => {}
        }
    }

    fn holder(&mut self, expr: &Expr) -> Option<Holder> {
        match expr.kind {
            ExprKind::Variable(variable) => Some(Holder::Variable(variable)),
            ExprKind::Constant(Value::Channel(channel)) => {
                let holder = Holder::Global(channel.declaration);
                self.pending.push((holder, channel.declaration));
                Some(holder)
            }
            _ => None,
        }
    }

    fn connect(&mut self, from: Option<Holder>, to: Option<Holder>) {
        if let (Some(from), Some(to)) = (from, to) {
            self.successors.entry(from).or_default().push(to);
            let known = self.held.get(&from).into_iter().flatten();
            self.pending.extend(known.map(|&channel| (to, channel)));
        }
    }

    /// Follows up that `holder` may hold `channel`. Returns the number of branches visited.
    fn propagate(&mut self, holder: Holder, channel: ChannelId) -> usize {
        if !self.held.entry(holder).or_default().insert(channel) {
            return 0;
        }
        let successors = self.successors.get(&holder).into_iter().flatten();
        self.pending.extend(successors.map(|&to| (to, channel)));
        let talkers = self.talkers.get(&holder).cloned().unwrap_or_default();
        for &(choice, branch) in &talkers {
            self.offer(channel, choice, branch);
        }
        talkers.len()
    }

    fn offer(&mut self, channel: ChannelId, choice: ChoiceId, branch: &'p Branch) {
        let topic = |function, arity| Topic {
            channel,
            function,
            arity,
        };
        match &branch.action {
            Action::Delay(_) => {}
            Action::Send(port, payload) => {
                let topic = topic(port.function, payload.len());
                self.topics
                    .entry(topic)
                    .or_default()
                    .sends
                    .push((choice, branch));
                for (position, item) in payload.iter().enumerate() {
                    let from = self.holder(item);
                    self.connect(from, Some(Holder::Payload(topic, position)));
                }
            }
            Action::Receive(port, patterns) => {
                let topic = topic(port.function, patterns.len());
                self.topics
                    .entry(topic)
                    .or_default()
                    .receives
                    .push((choice, branch));
                for (position, pattern) in patterns.iter().enumerate() {
                    self.connect(Some(Holder::Payload(topic, position)), binder(pattern));
                }
            }
        }
    }
}

fn binder(pattern: &Pattern) -> Option<Holder> {
    match pattern {
        Pattern::Bind(variable) => Some(Holder::Variable(*variable)),
        _ => None,
    }
}
