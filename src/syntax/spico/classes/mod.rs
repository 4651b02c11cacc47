//! What the names of each module mean, after its imports and its inheritance.
//!
//! The members of the class `Site` are the definition `Site` and the profiles `Site_…`.

mod inheritance;

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Definition, Import, unquoted};
use super::modules::Linked;
use crate::limits::Limits;
use crate::source::{Diagnostic, Result, Span, quoted};
use crate::syntax::errors::Errors;

/// A position in [`Library::members`].
pub(super) type MemberId = usize;

/// A definition that is written, or inherited, or both.
pub(super) struct Member<'m> {
    pub name: String,
    pub span: Span,
    pub module: usize,
    pub arity: usize,
    /// If there are several, each is a choice, and their alternatives add up.
    pub clauses: Vec<Clause<'m>>,
}

/// A text that is a member's body or a part of it.
#[derive(Clone)]
pub(super) struct Clause<'m> {
    pub text: &'m Definition,
    /// The module in which the text's names have their meaning.
    module: usize,
    /// From that meaning to the heir's.
    renaming: Rc<Renaming>,
}

type Renaming = FxHashMap<MemberId, MemberId>;

/// The members that one module can name.
#[derive(Default)]
struct Scope<'m> {
    members: BTreeMap<String, MemberId>,
    /// The names that the module treats as classes of their own.
    classes: FxHashSet<&'m str>,
}

pub(super) struct Library<'m> {
    pub members: Vec<Member<'m>>,
    pub warnings: Vec<Diagnostic>,
    modules: &'m [Linked],
    scopes: Vec<Scope<'m>>,
    /// The size of all that has been inherited, which can grow with the square of the text.
    inherited: usize,
    limits: Limits,
}

impl<'m> Library<'m> {
    pub fn new(modules: &'m [Linked], limits: &Limits, errors: &mut Errors) -> Result<Self> {
        let mut library = Self {
            members: Vec::new(),
            warnings: Vec::new(),
            modules,
            scopes: Vec::new(),
            inherited: 0,
            limits: *limits,
        };
        for (module, linked) in modules.iter().enumerate() {
            let written = &linked.module;
            let declared = written.classes.iter();
            let declared = declared.filter(|c| !c.parents.is_empty() || !c.interface.is_empty());
            library.scopes.push(Scope {
                members: BTreeMap::new(),
                classes: declared.map(|class| class.name.text()).collect(),
            });
            for (import, &from) in written.imports.iter().zip(&linked.imported) {
                library.import(module, import, from, errors);
            }
            for text in written.definitions.iter().filter(|d| !d.is_extension) {
                library.define(module, text, errors);
            }
            library.inherit_all(module, errors)?;
            for class in written.classes.iter().filter(|c| c.parents.is_empty()) {
                library.known_class(module, &class.name, errors);
            }
        }
        Ok(library)
    }

    /// What `name` means in a module.
    pub fn find(&self, module: usize, name: &Span, errors: &mut Errors) -> Option<MemberId> {
        let members = &self.scopes[module].members;
        let found = members.get(name.text()).copied();
        if found.is_none() {
            let class = name.text().rsplit_once('_').map(|(class, _)| class);
            let profiles = class.map_or(Vec::new(), |class| self.class(module, class));
            let names = profiles.iter().map(|&(_, id)| &self.members[id].name);
            let (kind, hint) = match class.filter(|_| !profiles.is_empty()) {
                Some(class) => ("profile", format!("`{class}` has {}", quoted(names))),
                None => ("process", "define it, or import it from its module".into()),
            };
            errors.unknown(kind, name, members.keys(), hint);
        }
        found
    }

    /// What `name` means in a clause.
    pub fn callee(&self, clause: &Clause, name: &Span, errors: &mut Errors) -> Option<MemberId> {
        let written = self.find(clause.module, name, errors)?;
        Some(clause.renaming.get(&written).copied().unwrap_or(written))
    }

    /// The members of a class, each with what its name adds to that of the class.
    pub fn class(&self, module: usize, class: &str) -> Vec<(String, MemberId)> {
        let scope = &self.scopes[module];
        let prefix = format!("{class}_");
        let profiles = scope.members.range(prefix.clone()..);
        let profiles = profiles.take_while(|(name, _)| name.starts_with(&prefix));
        let in_longer_class = |name: &str| {
            let ends = name
                .match_indices('_')
                .map(|(at, _)| at)
                .chain([name.len()]);
            ends.filter(|&end| end > class.len())
                .any(|end| scope.classes.contains(&name[..end]))
        };
        let members = scope
            .members
            .get_key_value(class)
            .into_iter()
            .chain(profiles);
        let own = members.filter(|(name, _)| !in_longer_class(name));
        own.map(|(name, &id)| (name[class.len()..].to_owned(), id))
            .sorted_by_key(|&(_, id)| id)
            .collect()
    }

    /// The members that are there for others to use: those of other files, and those of classes
    /// that are exported, parents or heirs.
    pub fn on_offer(&self) -> Vec<MemberId> {
        let is_imported = |member: &Member| !self.modules[member.module].is_in_main_file;
        let mut members = self.members.iter().positions(is_imported).collect_vec();
        for (module, linked) in self.modules.iter().enumerate() {
            let classes = linked.module.classes.iter();
            let names = classes.flat_map(|class| class.parents.iter().chain([&class.name]));
            let named = names.flat_map(|name| self.class(module, name.text()));
            members.extend(named.map(|(_, member)| member));
        }
        members
    }

    fn known_class(
        &self,
        module: usize,
        name: &Span,
        errors: &mut Errors,
    ) -> Vec<(String, MemberId)> {
        let members = self.class(module, name.text());
        if members.is_empty() {
            let known = self.scopes[module].members.keys();
            let classes =
                known.map(|name| name.rsplit_once('_').map_or(&name[..], |split| split.0));
            errors.unknown(
                "class",
                name,
                classes,
                "define it, or import it from its module",
            );
        }
        members
    }

    fn import(&mut self, module: usize, import: &'m Import, from: usize, errors: &mut Errors) {
        let classes = &self.modules[from].module.classes;
        let exported = classes.iter().filter(|class| class.is_exported);
        let exported = exported.map(|class| class.name.text()).collect_vec();
        for class in &import.classes {
            let name = class.text();
            let covers = |export: &&str| {
                name.strip_prefix(export)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('_'))
            };
            let members = self.class(from, name);
            if members.is_empty() {
                let hint = format!("'{}' has no such class", unquoted(&import.module));
                errors.unknown("class", class, &exported, hint);
            } else if !exported.iter().any(covers) {
                let message = format!("'{}' does not export `{name}`", unquoted(&import.module));
                let hint = format!("add `export {name}` to that module");
                errors.push(Diagnostic::error(message).at(class).hint(hint));
            }
            if self.scopes[from].classes.contains(name) {
                self.scopes[module].classes.insert(name);
            }
            for (suffix, id) in members {
                self.name(module, format!("{name}{suffix}"), id, class, errors);
            }
        }
    }

    fn name(&mut self, module: usize, name: String, id: MemberId, at: &Span, errors: &mut Errors) {
        let first = *self.scopes[module]
            .members
            .entry(name.clone())
            .or_insert(id);
        if first != id {
            let error = Diagnostic::error(format!("`{name}` is defined twice")).at(at);
            let error = error.label(&self.members[first].span, "first here");
            errors.push(error.hint("rename one of the two; `extends` makes a variant of a class"));
        }
    }

    fn add(&mut self, member: Member<'m>, errors: &mut Errors) -> MemberId {
        let id = self.members.len();
        self.name(member.module, member.name.clone(), id, &member.span, errors);
        self.members.push(member);
        id
    }

    fn define(&mut self, module: usize, text: &'m Definition, errors: &mut Errors) {
        let renaming = Rc::default();
        let member = Member {
            name: text.name.text().to_owned(),
            span: text.name.clone(),
            module,
            arity: text.parameters.len(),
            clauses: vec![Clause {
                text,
                module,
                renaming,
            }],
        };
        self.add(member, errors);
    }
}
