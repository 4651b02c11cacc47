//! Type checking of declarations and processes.

mod subtype;
mod types;
mod value;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use self::subtype::{Clash, Constraints};
use self::types::{Head, Type, Types};
use super::ast::{
    self, Action, Branch, Counted, Declaration, Definition, Expr, File, Name, Port, Process,
    TypeKind,
};
use super::scope::{Names, Predefined, Target};
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Error, Result, Span, counted};
use crate::syntax::errors::Errors;

#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Bool,
    Int,
    Float,
}

/// Adds each type error to `errors`, and says of each binder whether it is a scalar, by its name's
/// id. Only a limit makes it fail.
pub(super) fn check(
    file: &File,
    names: &Names,
    limits: &Limits,
    errors: &mut Errors,
) -> Result<Vec<Option<Scalar>>> {
    // Honest types take work in proportion to the text.
    let fuel = (limits.get(Limit::Unfolding)).saturating_add(100 * file.name_count);
    let mut checker = Checker {
        names,
        errors,
        types: Types::new(fuel),
        binders: vec![None; file.name_count],
        variables: FxHashMap::default(),
        opaque: IndexSet::new(),
        written_data: IndexSet::new(),
    };
    checker.declarations(&file.declarations);
    for point in &file.points {
        match &point.counted {
            Counted::Delays(rate) => checker.number(rate, "rate"),
            Counted::Instances(name, arguments) if !arguments.is_empty() => {
                checker.call(name, arguments, &point.span);
            }
            _ => {}
        }
    }
    let scalar = |binder: &Option<Type>| match checker.types.head((*binder)?) {
        Head::Bool => Some(Scalar::Bool),
        Head::Int => Some(Scalar::Int),
        Head::Float => Some(Scalar::Float),
        _ => None,
    };
    let scalars = checker.binders.iter().map(scalar).collect();
    match checker.types.spend(0) {
        true => Ok(scalars),
        false => Err(Error::limit(
            Limit::Unfolding,
            limits,
            "the types are too large to check",
        )),
    }
}

struct Checker<'a> {
    names: &'a Names,
    errors: &'a mut Errors,
    types: Types<'a>,
    /// The type of each binder, by its name's id.
    binders: Vec<Option<Type>>,
    /// One node for all type variables of one name, as a `type` may carry one into a definition.
    variables: FxHashMap<&'a str, Type>,
    /// The variables of the enclosing definitions.
    opaque: IndexSet<Type>,
    /// The data types in the text, as opposed to those of constructed values.
    written_data: IndexSet<Type>,
}

impl<'a> Checker<'a> {
    /// Types and signatures come first, so that a call may precede its definition.
    fn declarations(&mut self, declarations: &'a [Declaration]) {
        for declaration in declarations {
            match declaration {
                Declaration::Type(name, body) => self.type_declaration(name, body),
                Declaration::Let(group) => group.iter().for_each(|d| self.signature(d)),
                _ => {}
            }
        }
        for declaration in declarations {
            match declaration {
                Declaration::Type(..) => {}
                Declaration::Let(group) => group.iter().for_each(|d| self.body(d)),
                Declaration::New(name, rate, annotation) => {
                    rate.iter().for_each(|rate| self.number(rate, "rate"));
                    self.channel_declaration(name, annotation);
                }
                Declaration::Val(pattern, value) => {
                    let found = self.infer(value);
                    self.bind(pattern, found);
                }
                Declaration::Run(process) => self.process(process),
            }
        }
    }

    fn declare(&mut self, name: &Name, declared: Type) {
        self.binders[name.id.index()] = Some(declared);
    }

    fn type_declaration(&mut self, name: &'a Name, body: &'a ast::Type) {
        let named = self.types.leaf(Head::Named(name.text()), &name.span);
        self.declare(name, named);
        let mut meaning = self.written(body);
        if meaning == named {
            let error = Diagnostic::error("this type stands only for itself").at(&body.span);
            let hint = "a type may hold itself inside another, as in `type link = chan(link)`";
            meaning = self.fail(error.hint(hint), &body.span);
        }
        self.types.tie(named, meaning);
    }

    fn channel_declaration(&mut self, name: &Name, annotation: &'a ast::Type) {
        let mut declared = self.written(annotation);
        if !matches!(self.types.head(declared), Head::Chan | Head::Unknown) {
            let shown = self.types.show(declared);
            let error =
                Diagnostic::error(format!("`new` makes a channel, but the type is `{shown}`"));
            let hint = format!("write `chan({shown})`, or declare a value with `val`");
            declared = self.fail(error.at(&annotation.span).hint(hint), &annotation.span);
        }
        let declared = self.generalise(declared);
        self.declare(name, declared);
    }

    fn signature(&mut self, definition: &'a Definition) {
        let parameters = definition.parameters.iter();
        let parameters = parameters.map(|p| self.parameter(p)).collect();
        let signature = self
            .types
            .add(Head::Proc, parameters, &definition.name.span);
        let signature = self.generalise(signature);
        self.declare(&definition.name, signature);
    }

    fn body(&mut self, definition: &'a Definition) {
        let outer = self.opaque.len();
        if let Some(signature) = self.binders[definition.name.id.index()]
            && self.types.head(signature) == Head::Generic
        {
            self.opaque.extend(&self.types.parts(signature)[1..]);
        }
        self.process(&definition.body);
        self.opaque.truncate(outer);
    }

    /// Makes `body` polymorphic in the variables that no enclosing definition has fixed.
    fn generalise(&mut self, body: Type) -> Type {
        let mut parts = self.types.variables(body);
        parts.retain(|variable| !self.opaque.contains(variable));
        if parts.is_empty() {
            return body;
        }
        parts.insert(0, body);
        self.types
            .add(Head::Generic, parts, self.types[body].origin)
    }

    fn written(&mut self, written: &'a ast::Type) -> Type {
        let span = &written.span;
        let mut parts = written.parts.iter().map(|p| self.written(p)).collect_vec();
        let head = match &written.kind {
            TypeKind::Named(name) => return self.type_of(name),
            TypeKind::Variable(name) => {
                let fresh = || self.types.leaf(Head::Opaque(name.text()), span);
                return *self.variables.entry(name.text()).or_insert_with(fresh);
            }
            TypeKind::Int => Head::Int,
            TypeKind::Float => Head::Float,
            TypeKind::Bool => Head::Bool,
            TypeKind::Char => Head::Char,
            TypeKind::String => Head::String,
            TypeKind::Chan => Head::Chan,
            TypeKind::Proc => Head::Proc,
            TypeKind::List => Head::List,
            TypeKind::Tuple => Head::Tuple,
            TypeKind::Constructor(name) => Head::Constructor(name.text()),
            TypeKind::Data => {
                parts.sort_by_key(|&constructor| self.types.head(constructor));
                return self.data_type(parts, span);
            }
        };
        self.types.add(head, parts, span)
    }

    fn data_type(&mut self, constructors: Vec<Type>, span: &'a Span) -> Type {
        for (&first, &second) in constructors.iter().tuple_windows() {
            let (first, second) = (&self.types[first], &self.types[second]);
            if first.head == second.head {
                let error = Diagnostic::error("this type has one constructor twice");
                let error = error.at(second.origin).label(first.origin, "first here");
                self.errors.push(error.hint("rename one of them"));
            }
        }
        let data = self.types.add(Head::Data, constructors, span);
        self.written_data.insert(data);
        data
    }

    fn type_of(&mut self, name: &'a Name) -> Type {
        let span = &name.span;
        let known = match self.names.target(name) {
            Some(Target::Binder(binder)) if !self.names.ambiguous.contains(&name.id) => {
                self.binders[binder.index()]
            }
            Some(Target::Predefined(Predefined::Break)) => Some(self.types.leaf(Head::Proc, span)),
            Some(Target::Predefined(_)) => {
                let text = self.types.leaf(Head::String, span);
                Some(self.types.add(Head::Proc, vec![text], span))
            }
            _ => None,
        };
        known.unwrap_or_else(|| self.types.leaf(Head::Unknown, span))
    }

    fn process(&mut self, process: &'a Process) {
        match process {
            Process::Parallel(parts) => parts.iter().for_each(|part| self.process(part)),
            Process::Block(declarations) => self.declarations(declarations),
            Process::Choice { branches, .. } => branches.iter().for_each(|b| self.branch(b)),
            Process::Call(name, arguments, span) => self.call(name, arguments, span),
            Process::If(condition, then, otherwise) => {
                self.expect(condition, &[Head::Bool], "a condition is a `bool`");
                self.process(then);
                self.process(otherwise);
            }
            Process::Match(subject, cases) => {
                let found = self.infer(subject);
                for (pattern, body) in cases {
                    self.bind(pattern, found);
                    self.process(body);
                }
            }
            Process::Copies(copies, body) => {
                self.expect(copies, &[Head::Int], "a number of copies is an `int`");
                self.process(body);
            }
        }
    }

    fn call(&mut self, name: &'a Name, arguments: &'a [Expr], span: &'a Span) {
        let wanted = self.slots(name, Head::Proc, Head::Flexible, arguments.len(), span);
        self.pass(arguments, &wanted, span);
    }

    fn branch(&mut self, Branch { action, then, span }: &'a Branch) {
        match action {
            Action::Delay(rate) => self.number(rate, "rate"),
            Action::Send(port, payload) => {
                let wanted = self.port(port, Head::Flexible, payload.len(), span);
                self.pass(payload, &wanted, span);
            }
            Action::Receive(port, patterns) => {
                let carried = self.port(port, Head::Opaque, patterns.len(), span);
                (patterns.iter().zip(carried)).for_each(|(p, found)| self.bind(p, found));
            }
        }
        self.process(then);
    }

    fn port(
        &mut self,
        port: &'a Port,
        variable: fn(&'a str) -> Head<'a>,
        given: usize,
        span: &'a Span,
    ) -> Vec<Type> {
        port.weight.iter().for_each(|w| self.number(w, "weight"));
        self.slots(&port.channel, Head::Chan, variable, given, span)
    }

    /// The `given` types that a channel carries or a process takes, as `head` says.
    fn slots(
        &mut self,
        name: &'a Name,
        head: Head,
        variable: fn(&'a str) -> Head<'a>,
        given: usize,
        span: &'a Span,
    ) -> Vec<Type> {
        let declared = self.type_of(name);
        let found = self.types.instantiate(declared, variable);
        let (found_head, slots) = (self.types.head(found), self.types.parts(found));
        if found_head == head && slots.len() == given {
            return slots.to_vec();
        }
        let (text, wanted) = (name.text(), slots.len());
        let (message, hint) = match (head, found_head == head) {
            (Head::Chan, true) => (
                format!(
                    "`{text}` carries {}, not {given}",
                    counted(wanted, "value", "values")
                ),
                "a send or receive has one item for each type in the channel's `chan(…)`",
            ),
            (_, true) => (
                format!(
                    "`{text}` takes {}, not {given}",
                    counted(wanted, "argument", "arguments")
                ),
                "give one argument for each parameter",
            ),
            (Head::Chan, false) => (
                format!("`{text}` is not a channel"),
                "`new` makes a channel",
            ),
            (_, false) => (
                format!("`{text}` is not a process"),
                "`let` defines a process",
            ),
        };
        if found_head != Head::Unknown {
            let error = self.with_origin(Diagnostic::error(message).at(span), found);
            self.errors.push(error.hint(hint));
        }
        vec![self.types.leaf(Head::Unknown, span); given]
    }

    fn pass(&mut self, values: &'a [Expr], wanted: &[Type], span: &Span) {
        let mut constraints = Constraints::default();
        let mut agreed = true;
        for (value, &wanted) in values.iter().zip(wanted) {
            let found = self.infer(value);
            if let Err(clash) = constraints.require(&mut self.types, found, wanted) {
                self.mismatch(&value.span, found, wanted, clash);
                agreed = false;
            }
        }
        if agreed && let Err(clash @ Clash(a, b)) = constraints.finish(&mut self.types) {
            let (a, b) = (self.types.show(a), self.types.show(b));
            let message = format!("one type variable stands for both `{a}` and `{b}`");
            self.report(Diagnostic::error(message).at(span), clash, None);
        }
    }

    /// Reports an error, and gives a type that causes no more.
    fn fail(&mut self, error: Diagnostic, span: &'a Span) -> Type {
        self.errors.push(error);
        self.types.leaf(Head::Unknown, span)
    }

    fn mismatch(&mut self, span: &Span, found: Type, wanted: Type, clash: Clash) {
        let (found, wanted) = (self.types.show(found), self.types.show(wanted));
        let error = Diagnostic::error(format!("expected `{wanted}`, found `{found}`"));
        self.report(error.label(span, format!("this is `{found}`")), clash, None);
    }

    /// Reports `error` with the origins of the two types, and with the likeliest remedy.
    fn report(&mut self, error: Diagnostic, Clash(a, b): Clash, hint: Option<&str>) {
        let hint = hint.unwrap_or(match (self.types.head(a), self.types.head(b)) {
            (Head::Int, Head::Float) | (Head::Float, Head::Int) => CONVERSION_HINT,
            (Head::Opaque(_) | Head::Anything(_), _) | (_, Head::Opaque(_)) => OPAQUE_HINT,
            (Head::Constructor(_), Head::Data) => {
                "a data type needs each constructor that reaches it; on channels both types must agree"
            }
            (Head::Chan, Head::Chan) => "`chan` alone carries nothing; list what a channel carries",
            _ => "change one of the two, so that they agree",
        });
        let error = self.with_origin(self.with_origin(error, a), b);
        self.errors.push(error.hint(hint));
    }

    fn with_origin(&self, error: Diagnostic, node: Type) -> Diagnostic {
        let (origin, shown) = (self.types[node].origin, self.types.show(node));
        let shared = matches!(self.types.head(node), Head::Opaque(_));
        match shared || error.span() == Some(origin) {
            true => error,
            false => error.label(origin, format!("`{shown}` comes from here")),
        }
    }
}

const CONVERSION_HINT: &str =
    "ints and floats do not mix: write `1.0` for `1`, or use `float_of_int` or `int_of_float`";
const OPAQUE_HINT: &str =
    "a value whose type is a variable can only be passed on, compared and shown";
