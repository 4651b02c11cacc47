//! A complex as a graph that forgets what structural congruence forgets.
//!
//! Private names are vertices, and so is each piece of a thread that mentions one. Pieces that
//! mention none are folded into colours. Branches and parallel parts are unordered, and received
//! variables are known by their depth.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::sorts::Sorts;
use crate::calculus::{
    Action, BinaryOp, Channel, ChoiceId, DefinitionId, Evaluator, Expr, ExprKind, FunctionId,
    Identity, Pattern, Process, Program, Restriction, Shape, Thread, UnaryOp, Value, Variable,
};
use crate::limits::Limits;

/// A symbol with the places and colours of its children. Equal ones get one number.
pub(super) type Palette = IndexSet<(Symbol, SmallVec<[(u32, u32); 4]>), FxBuildHasher>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Constant(Value),
    /// A private name, by its sort and the bits of its rate.
    Name(u32, u64),
    Sealed(u32),
    /// A name that is yet to be made, by its sort.
    Fresh(u32),
    Received(usize),
    Compound(Shape),
    Unary(UnaryOp),
    Binary(BinaryOp),
    Instance(DefinitionId),
    Send(Option<FunctionId>),
    Receive(Option<FunctionId>),
    /// So many copies under a prefix.
    Copies(u64),
    /// So many copies among the threads of the complex.
    Running(u64),
    Form(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term {
    pub colour: u32,
    /// Absent if it mentions no private name.
    pub vertex: Option<u32>,
}

enum Binding<'p> {
    Known(Value),
    Term(Term),
    /// Gets its vertex on first use, so that an unused name leaves no trace.
    Unused(&'p Restriction),
}

/// The place of a child whose order does not matter.
const ANYWHERE: u32 = 0;

/// The arrows that leave one vertex.
type Edges = SmallVec<[(u32, u32); 4]>;

pub(super) struct TermGraph<'a, 'p> {
    program: &'p Program,
    limits: &'a Limits,
    sorts: &'a Sorts,
    palette: &'a mut Palette,
    pub colours: Vec<u32>,
    pub arrows: Vec<(u32, u32, u32)>,
    /// The vertex of each private name.
    names: FxHashMap<u32, Term>,
    shared: FxHashMap<(u32, Edges), u32>,
    scope: FxHashMap<Variable, Binding<'p>>,
    received: usize,
    fresh_names: usize,
    allowance: u64,
    /// How many terms were built.
    pub nodes: usize,
}

impl<'a, 'p> TermGraph<'a, 'p> {
    pub fn new(
        program: &'p Program,
        limits: &'a Limits,
        sorts: &'a Sorts,
        palette: &'a mut Palette,
    ) -> Self {
        Self {
            program,
            limits,
            sorts,
            palette,
            colours: Vec::new(),
            arrows: Vec::new(),
            names: FxHashMap::default(),
            shared: FxHashMap::default(),
            scope: FxHashMap::default(),
            received: 0,
            fresh_names: 0,
            allowance: 256,
            nodes: 0,
        }
    }

    /// Adds `copies` of a thread, and calls `keep` with each term that stands for some of them.
    pub fn add(&mut self, thread: &Thread, copies: u64, keep: impl FnMut(Term, u64)) {
        self.repeat(copies, |graph| graph.thread(thread), keep);
    }

    /// Marks a term as a thread that runs in `copies`, and returns its new colour.
    pub fn mark_running(&mut self, term: Term, copies: u64) -> u32 {
        let colour = self.colour(
            Symbol::Running(copies),
            SmallVec::from_slice(&[(ANYWHERE, term.colour)]),
        );
        if let Some(vertex) = term.vertex {
            self.colours[vertex as usize] = colour;
        }
        colour
    }

    fn repeat(
        &mut self,
        copies: u64,
        build: impl Fn(&mut Self) -> Term,
        mut keep: impl FnMut(Term, u64),
    ) {
        let before = self.fresh_names;
        let first = build(self);
        if self.fresh_names == before || !self.can_write_out(copies) {
            return keep(first, copies);
        }
        keep(first, 1);
        (1..copies).for_each(|_| keep(build(self), 1));
    }

    /// Copies that make names of their own equal the same parts written one by one, so a few are
    /// written out. The allowance stops nested copies from multiplying.
    fn can_write_out(&mut self, copies: u64) -> bool {
        let allowed = copies <= self.allowance.min(8);
        self.allowance -= if allowed { copies.saturating_sub(1) } else { 0 };
        allowed
    }

    fn thread(&mut self, thread: &Thread) -> Term {
        let choice = &self.program[thread.choice];
        if let Some(definition) = choice.instance_of() {
            let arguments: SmallVec<[Term; 4]> = thread
                .values
                .iter()
                .map(|value| self.value(value))
                .collect();
            return self.ordered(Symbol::Instance(definition), arguments);
        }
        self.scope.extend(
            choice
                .free
                .iter()
                .copied()
                .zip(thread.values.iter().cloned().map(Binding::Known)),
        );
        self.choice(thread.choice)
    }

    fn value(&mut self, value: &Value) -> Term {
        match value {
            Value::Channel(channel) if channel.identity != Identity::Global => {
                self.private(channel)
            }
            Value::Compound(compound) => {
                let items: Vec<_> = compound.items.iter().map(|item| self.value(item)).collect();
                self.ordered(Symbol::Compound(compound.shape.clone()), items)
            }
            _ => self.ordered(Symbol::Constant(value.clone()), []),
        }
    }

    fn private(&mut self, channel: &Channel) -> Term {
        let sort = self.sorts.of(channel.declaration);
        let Some(name) = channel.private_name() else {
            return self.ordered(Symbol::Sealed(sort), []);
        };
        if let Some(&term) = self.names.get(&name) {
            return term;
        }
        let colour = self.colour(Symbol::Name(sort, channel.rate.to_bits()), SmallVec::new());
        let term = self.vertex(colour, &[]);
        self.names.insert(name, term);
        term
    }

    fn expr(&mut self, expr: &Expr) -> Term {
        let known = |variable| match self.scope.get(&variable) {
            Some(Binding::Known(value)) => Some(value.clone()),
            _ => None,
        };
        if let Some(Ok(value)) = expr
            .substitute(&known)
            .map(|closed| Evaluator::closed(self.program, self.limits, &closed))
        {
            return self.value(&value);
        }
        let (symbol, operands) = match &expr.kind {
            ExprKind::Constant(value) => return self.value(value),
            ExprKind::Variable(variable) => return self.bound(*variable),
            ExprKind::Compound(shape, items) => {
                (Symbol::Compound(shape.clone()), items.iter().collect())
            }
            ExprKind::Unary(op, operand) => (Symbol::Unary(*op), vec![&**operand]),
            ExprKind::Binary(op, left, right) => (Symbol::Binary(*op), vec![&**left, right]),
        };
        let operands = self.exprs(operands);
        self.ordered(symbol, operands)
    }

    fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Term> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// A variable that is bound inside the thread.
    fn bound(&mut self, variable: Variable) -> Term {
        let restriction = match self.scope.get(&variable) {
            Some(&Binding::Term(term)) => return term,
            Some(&Binding::Unused(restriction)) => restriction,
            _ => return self.ordered(Symbol::Form("unbound"), []),
        };
        let rate = self.exprs(&restriction.rate);
        let kind = self.ordered(Symbol::Fresh(self.sorts.of(restriction.declaration)), rate);
        let term = self.vertex(
            kind.colour,
            kind.vertex.map(|vertex| (ANYWHERE, vertex)).as_slice(),
        );
        self.fresh_names += 1;
        self.scope.insert(variable, Binding::Term(term));
        term
    }

    fn pattern(&mut self, pattern: &Pattern) -> Term {
        let (symbol, items) = match pattern {
            Pattern::Literal(value) => return self.value(value),
            Pattern::Any | Pattern::Bind(_) => {
                let term = self.ordered(Symbol::Received(self.received), []);
                self.received += 1;
                pattern.for_each_variable(&mut |variable| {
                    drop(self.scope.insert(variable, Binding::Term(term)))
                });
                return term;
            }
            Pattern::Compound(shape, items) => {
                (Symbol::Compound(shape.clone()), items.iter().collect())
            }
            Pattern::Cons(head, tail) => (Symbol::Binary(BinaryOp::Cons), vec![&**head, tail]),
        };
        let items: Vec<_> = items.into_iter().map(|item| self.pattern(item)).collect();
        self.ordered(symbol, items)
    }

    /// Appends the terms of `patterns`, and of the process in their scope.
    fn guarded(&mut self, patterns: &[Pattern], then: &'p Process, terms: &mut Vec<Term>) {
        let outside = self.received;
        terms.extend(patterns.iter().map(|pattern| self.pattern(pattern)));
        terms.push(self.process(then));
        self.received = outside;
    }

    fn choice(&mut self, id: ChoiceId) -> Term {
        let choice = &self.program[id];
        let mut branches = Vec::new();
        for branch in &choice.branches {
            let (symbol, patterns) = match &branch.action {
                Action::Delay(_) => (Symbol::Form("delay"), &[][..]),
                Action::Send(port, _) => (Symbol::Send(port.function), &[][..]),
                Action::Receive(port, patterns) => (Symbol::Receive(port.function), &patterns[..]),
            };
            let mut terms = self.exprs(branch.action.expressions());
            if branch
                .action
                .port()
                .is_some_and(|port| port.weight.is_none())
            {
                terms.insert(1, self.value(&Value::float(1.0)));
            }
            self.guarded(patterns, &branch.then, &mut terms);
            branches.push((ANYWHERE, self.ordered(symbol, terms)));
        }
        self.node(
            Symbol::Form(if choice.replicated {
                "replicate"
            } else {
                "choice"
            }),
            branches,
        )
    }

    /// A process under a prefix, as the names that it makes and a multiset of parts.
    fn process(&mut self, process: &'p Process) -> Term {
        let (mut parts, mut children) = (Vec::new(), Vec::new());
        self.flatten(process, 1, &mut parts, &mut children);
        parts.sort_unstable();
        for equal in parts.chunk_by(|a, b| a.0 == b.0) {
            let copies = equal.iter().map(|part| part.1).fold(0, u64::saturating_add);
            children.push((ANYWHERE, self.ordered(Symbol::Copies(copies), [equal[0].0])));
        }
        self.node(Symbol::Form("parallel"), children)
    }

    fn flatten(
        &mut self,
        process: &'p Process,
        copies: u64,
        parts: &mut Vec<(Term, u64)>,
        names: &mut Vec<(u32, Term)>,
    ) {
        match process {
            _ if copies == 0 => {}
            Process::Parallel(inner) => inner
                .iter()
                .for_each(|part| self.flatten(part, copies, parts, names)),
            Process::Copies(
                Expr {
                    kind: ExprKind::Constant(Value::Int(n @ 0..)),
                    ..
                },
                body,
            ) => {
                self.flatten(body, copies.saturating_mul(*n as u64), parts, names);
            }
            Process::New(restrictions, body) if copies == 1 => {
                self.scope.extend(
                    restrictions
                        .iter()
                        .map(|name| (name.variable, Binding::Unused(name))),
                );
                self.flatten(body, 1, parts, names);
                names.extend(restrictions.iter().filter_map(|name| {
                    match self.scope.get(&name.variable) {
                        Some(&Binding::Term(term)) => Some((ANYWHERE + 1, term)),
                        _ => None,
                    }
                }));
            }
            Process::New(..) if self.can_write_out(copies) => {
                (0..copies).for_each(|_| self.flatten(process, 1, parts, names));
            }
            _ => self.repeat(
                copies,
                |graph| graph.part(process),
                |term, copies| parts.push((term, copies)),
            ),
        }
    }

    fn part(&mut self, process: &'p Process) -> Term {
        let form = match process {
            Process::Choice(choice) => return self.choice(*choice),
            Process::Parallel(_) | Process::New(..) => return self.process(process),
            Process::Call { .. } => "call",
            Process::Copies(..) => "copies",
            Process::If(..) => "if",
            Process::Match(..) => "match",
            Process::Print(_) => "print",
        };
        let mut terms = self.exprs(process.expressions());
        match process {
            Process::Match(_, cases) => {
                for (pattern, body) in cases {
                    self.guarded(std::slice::from_ref(pattern), body, &mut terms);
                }
            }
            _ => terms.extend(process.parts().into_iter().map(|part| self.process(part))),
        }
        self.ordered(Symbol::Form(form), terms)
    }

    fn ordered(&mut self, symbol: Symbol, children: impl IntoIterator<Item = Term>) -> Term {
        self.node(symbol, (ANYWHERE + 1..).zip(children))
    }

    fn node(&mut self, symbol: Symbol, children: impl IntoIterator<Item = (u32, Term)>) -> Term {
        let (mut colours, mut edges) = (SmallVec::new(), SmallVec::<[_; 4]>::new());
        for (place, child) in children {
            colours.push((place, child.colour));
            edges.extend(child.vertex.map(|vertex| (place, vertex)));
        }
        let colour = self.colour(symbol, colours);
        if edges.is_empty() {
            return Term {
                colour,
                vertex: None,
            };
        }
        edges.sort_unstable();
        let unseen = self.colours.len() as u32;
        match *self.shared.entry((colour, edges.clone())).or_insert(unseen) {
            vertex if vertex == unseen => self.vertex(colour, &edges),
            vertex => Term {
                colour,
                vertex: Some(vertex),
            },
        }
    }

    fn colour(&mut self, symbol: Symbol, mut children: SmallVec<[(u32, u32); 4]>) -> u32 {
        self.nodes += 1;
        children.sort_unstable();
        self.palette.insert_full((symbol, children)).0 as u32
    }

    fn vertex(&mut self, colour: u32, edges: &[(u32, u32)]) -> Term {
        let vertex = self.colours.len() as u32;
        self.colours.push(colour);
        self.arrows
            .extend(edges.iter().map(|&(place, to)| (vertex, place, to)));
        Term {
            colour,
            vertex: Some(vertex),
        }
    }
}
