//! `extends` and `extended by`. An heir has a copy of each member of its parents, in which calls
//! of their members are calls of its own.

use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;

use super::{Clause, Library, Member, MemberId, Renaming};
use crate::limits::Limit;
use crate::source::{Diagnostic, Error, Result, Span};
use crate::syntax::errors::Errors;
use crate::syntax::pi::Term;
use crate::syntax::spico::ast::Definition;

/// A class with parents.
struct Heir<'m> {
    name: &'m Span,
    parents: Vec<&'m Span>,
    extensions: Vec<&'m Definition>,
}

impl<'m> Library<'m> {
    /// Completes the heirs of a module, each after those of its parents that are heirs too.
    pub(super) fn inherit_all(&mut self, module: usize, errors: &mut Errors) -> Result<()> {
        let heirs = self.heirs(module, errors);
        let mut descent = DiGraphMap::<&str, ()>::new();
        for (&name, heir) in &heirs {
            for parent in &heir.parents {
                descent.add_edge(parent.text(), name, ());
            }
        }
        let order = toposort(&descent, None).map_err(|cycle| {
            let name = cycle.node_id();
            Diagnostic::error(format!(
                "`{name}` inherits from a class that is its own ancestor"
            ))
            .at(heirs[name].name)
            .hint("remove one `extends` from the cycle")
        })?;
        for heir in order.into_iter().filter_map(|name| heirs.get(name)) {
            self.inherit(module, heir, errors)?;
        }
        Ok(())
    }

    fn heirs(&self, module: usize, errors: &mut Errors) -> IndexMap<&'m str, Heir<'m>> {
        let written = &self.modules[module].module;
        let mut heirs = IndexMap::new();
        for class in written.classes.iter().filter(|c| !c.parents.is_empty()) {
            let heir = heirs.entry(class.name.text()).or_insert(Heir {
                name: &class.name,
                parents: Vec::new(),
                extensions: Vec::new(),
            });
            heir.parents.extend(&class.parents);
        }
        for extension in written.definitions.iter().filter(|d| d.is_extension) {
            let name = extension.name.text();
            let prefixes = name.rmatch_indices('_').map(|(at, _)| &name[..at]);
            match [name]
                .into_iter()
                .chain(prefixes)
                .find_map(|p| heirs.get_index_of(p))
            {
                Some(heir) => heirs[heir].extensions.push(extension),
                None => errors.push(
                    Diagnostic::error(format!(
                        "`{name}` is not a profile of a class with a parent"
                    ))
                    .at(&extension.name)
                    .hint("`export B extends A` lets `B_p` extend `A_p`"),
                ),
            }
        }
        heirs
    }

    fn inherit(&mut self, module: usize, heir: &Heir<'m>, errors: &mut Errors) -> Result<()> {
        let mut renaming = Renaming::default();
        let mut copies = IndexMap::<MemberId, Vec<MemberId>>::new();
        for parent in &heir.parents {
            for (suffix, source) in self.known_class(module, parent, errors) {
                let name = format!("{}{suffix}", heir.name.text());
                let id = self.scopes[module].members.get(&name).copied();
                let id = id.unwrap_or_else(|| {
                    let member = Member {
                        name,
                        span: heir.name.clone(),
                        module,
                        arity: self.members[source].arity,
                        clauses: Vec::new(),
                    };
                    self.add(member, errors)
                });
                self.check_arity(
                    self.members[id].arity,
                    &self.members[id].span,
                    source,
                    errors,
                );
                renaming.insert(source, id);
                // A member that the heir defines itself replaces those of its parents.
                if self.members[id].clauses.is_empty() {
                    copies.entry(id).or_default().push(source);
                }
            }
        }
        let renaming = Rc::new(renaming);
        for (&id, sources) in &copies {
            self.members[id].clauses = self.combine(id, sources, &renaming)?;
        }
        for &text in &heir.extensions {
            let renaming = renaming.clone();
            self.extend(
                Clause {
                    text,
                    module,
                    renaming,
                },
                errors,
            );
        }
        Ok(())
    }

    /// The clauses that the member `id` takes from `sources`. A common ancestor's come once.
    fn combine(
        &mut self,
        id: MemberId,
        sources: &[MemberId],
        step: &Rc<Renaming>,
    ) -> Result<Vec<Clause<'m>>> {
        let clauses = sources.iter().flat_map(|&s| &self.members[s].clauses);
        let clauses = clauses.unique_by(|clause| std::ptr::from_ref(clause.text));
        let mut clauses = clauses.map(|clause| clause.renamed(step)).collect_vec();
        let size = |c: &Clause| c.renaming.len() + c.text.span.range().len() / 8;
        self.inherited += clauses.iter().map(size).sum::<usize>();
        if self.inherited > self.limits.get(Limit::Unfolding) {
            let error = Error::limit(Limit::Unfolding, &self.limits, "too much is inherited");
            return Err(error.at(&self.members[id].span));
        }
        if clauses.iter().all(|clause| clause.text.body.is_choice()) {
            return Ok(clauses);
        }
        let mut calls = clauses.iter().map(|clause| self.as_call(clause));
        if clauses.len() > 1 && !matches!(calls.all_equal_value(), Ok(Some(_))) {
            let name = &self.members[id].name;
            self.warnings.push(
                Diagnostic::warning(format!(
                    "the parents differ on `{name}`, so the first decides"
                ))
                .at(&self.members[id].span)
                .hint(format!("define `{name}` to choose")),
            );
        }
        clauses.truncate(1);
        Ok(clauses)
    }

    /// If a clause is one call: of what, and with which of its parameters.
    fn as_call(&self, clause: &Clause) -> Option<(MemberId, Vec<usize>)> {
        let Term::Call(call) = &clause.text.body else {
            return None;
        };
        let parameters = &clause.text.parameters;
        let position = |name: &Span| parameters.iter().position(|p| p.text() == name.text());
        let positions = call.arguments.iter().map(position).collect::<Option<_>>()?;
        Some((
            self.callee(clause, &call.name, &mut Errors::default())?,
            positions,
        ))
    }

    fn extend(&mut self, clause: Clause<'m>, errors: &mut Errors) {
        let text = clause.text;
        let Some(id) = self.find(clause.module, &text.name, errors) else {
            return;
        };
        let member = &self.members[id];
        let mut bodies = member
            .clauses
            .iter()
            .map(|c| &c.text.body)
            .chain([&text.body]);
        if member.module != clause.module || !bodies.all(Term::is_choice) {
            let error = Diagnostic::error(format!("`{}` cannot be extended so", member.name));
            let hint = "`extended by` adds a sum of actions to an inherited profile that is a sum";
            return errors.push(error.at(&text.name).hint(hint));
        }
        self.check_arity(text.parameters.len(), &text.name, id, errors);
        self.members[id].clauses.push(clause);
    }

    fn check_arity(&self, arity: usize, at: &Span, model: MemberId, errors: &mut Errors) {
        let model = &self.members[model];
        if arity != model.arity {
            let message = format!("`{}` has arity {}, not {arity}", model.name, model.arity);
            let written = model.clauses.first().map_or(&model.span, |c| &c.text.name);
            let error = Diagnostic::error(message)
                .at(at)
                .label(written, "defined here");
            errors.push(
                error.hint("a profile has as many parameters as those that it inherits from"),
            );
        }
    }
}

impl Clause<'_> {
    /// This clause as an heir has it.
    fn renamed(&self, step: &Rc<Renaming>) -> Self {
        let mut renaming = step.clone();
        for (&written, meant) in self.renaming.iter() {
            Rc::make_mut(&mut renaming).insert(written, *step.get(meant).unwrap_or(meant));
        }
        Self {
            renaming,
            ..self.clone()
        }
    }
}
