//! Types as a graph: names share nodes, and recursive names make cycles.
//!
//! Nothing here recurses or visits a node twice, so deep and much-shared types are cheap.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::source::Span;

index_type!(pub(super) Type);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Head<'a> {
    Int,
    Float,
    Bool,
    Char,
    String,
    Chan,
    Proc,
    List,
    Tuple,
    /// Its parts are constructors, sorted by name.
    Data,
    Constructor(&'a str),
    /// A `type` name. Its part is what it stands for.
    Named(&'a str),
    /// A type variable where it is opaque: it agrees only with itself.
    Opaque(&'a str),
    /// A type variable at one use, where it may become whatever fits.
    Flexible(&'a str),
    /// A type variable that takes every value.
    Anything(&'a str),
    /// A polymorphic process or channel. Its parts are its body and then its variables.
    Generic,
    /// The type of no value: of an item of `[]`, or of something already reported as wrong.
    Unknown,
}

pub(super) struct Node<'a> {
    pub head: Head<'a>,
    pub parts: Vec<Type>,
    /// The text that it comes from.
    pub origin: &'a Span,
    /// Whether there may be a variable inside.
    is_open: bool,
}

pub(super) struct Types<'a> {
    nodes: Vec<Node<'a>>,
    /// The steps left. Without any, every question gets a quick and meaningless answer.
    fuel: usize,
}

impl<'a> std::ops::Index<Type> for Types<'a> {
    type Output = Node<'a>;

    fn index(&self, index: Type) -> &Node<'a> {
        &self.nodes[index.index()]
    }
}

impl<'a> Types<'a> {
    pub fn new(fuel: usize) -> Self {
        let nodes = Vec::new();
        Self { nodes, fuel }
    }

    /// Says whether any fuel is left.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(steps);
        self.fuel > 0
    }

    pub fn add(&mut self, head: Head<'a>, parts: Vec<Type>, origin: &'a Span) -> Type {
        self.spend(2 + parts.len());
        let is_open = matches!(head, Head::Opaque(_)) || parts.iter().any(|&p| self[p].is_open);
        self.nodes.push(Node {
            head,
            parts,
            origin,
            is_open,
        });
        Type::new(self.nodes.len() - 1)
    }

    pub fn leaf(&mut self, head: Head<'a>, origin: &'a Span) -> Type {
        self.add(head, Vec::new(), origin)
    }

    pub fn replace(&mut self, node: Type, head: Head<'a>, parts: Vec<Type>) {
        let node = &mut self.nodes[node.index()];
        (node.head, node.parts) = (head, parts);
    }

    /// Makes `name` stand for `body`, which was made after it and may hold it.
    pub fn tie(&mut self, name: Type, body: Type) {
        let body = self.expand(body);
        self.nodes[name.index()].parts = vec![body];
        if self[body].is_open {
            (self.nodes[name.index()..].iter_mut()).for_each(|node| node.is_open = true);
        }
    }

    /// What a name stands for; any other type is itself.
    pub fn expand(&self, node: Type) -> Type {
        match (self[node].head, self[node].parts.as_slice()) {
            (Head::Named(_), &[body]) => body,
            _ => node,
        }
    }

    pub fn head(&self, node: Type) -> Head<'a> {
        self[self.expand(node)].head
    }

    pub fn parts(&self, node: Type) -> &[Type] {
        &self[self.expand(node)].parts
    }

    pub fn constructor(&self, data: Type, name: &str) -> Option<Type> {
        let all = self.parts(data);
        let found = all.binary_search_by(|&other| self[other].head.cmp(&Head::Constructor(name)));
        found.ok().map(|position| all[position])
    }

    fn open_nodes(&mut self, root: Type) -> IndexSet<Type> {
        let mut found: IndexSet<_> = [root].into_iter().filter(|&n| self[n].is_open).collect();
        let mut next = 0;
        while let Some(&node) = found.get_index(next).filter(|_| self.fuel > 0) {
            self.spend(1 + self[node].parts.len());
            found.extend(self[node].parts.iter().filter(|&&part| self[part].is_open));
            next += 1;
        }
        found
    }

    pub fn variables(&mut self, root: Type) -> Vec<Type> {
        let nodes = self.open_nodes(root).into_iter();
        let variables = nodes.filter(|&node| matches!(self[node].head, Head::Opaque(_)));
        variables.collect()
    }

    /// The body of a generic type, with a new `variable` for each of its own; else the type itself.
    pub fn instantiate(&mut self, generic: Type, variable: fn(&'a str) -> Head<'a>) -> Type {
        let (Head::Generic, &[body, ref own @ ..]) = (self[generic].head, &self[generic].parts[..])
        else {
            return generic;
        };
        let own: IndexSet<Type> = own.iter().copied().collect();
        let (nodes, mut copies) = (self.open_nodes(body), FxHashMap::default());
        for &node in &nodes {
            let head = match self[node].head {
                Head::Opaque(name) if own.contains(&node) => variable(name),
                Head::Opaque(_) => continue,
                head => head,
            };
            copies.insert(node, self.leaf(head, self[node].origin));
        }
        let copy_of = |node: &Type| *copies.get(node).unwrap_or(node);
        for (&node, &copy) in &copies {
            self.nodes[copy.index()].parts = self[node].parts.iter().map(copy_of).collect();
        }
        copy_of(&body)
    }

    /// The type as it would be written, with `…` for the end of a large one.
    pub fn show(&self, node: Type) -> String {
        self.show_within(node, &mut 30)
    }

    fn show_within(&self, node: Type, room: &mut usize) -> String {
        let Node { head, parts, .. } = &self[node];
        let mut list = |separator| {
            let shown = parts.iter().map_while(|&part| {
                *room = room.checked_sub(1)?;
                Some(self.show_within(part, room))
            });
            let shown = shown.collect_vec();
            let rest = (shown.len() < parts.len()).then(|| "…".to_owned());
            shown.into_iter().chain(rest).join(separator)
        };
        match *head {
            Head::Int | Head::Float | Head::Bool | Head::Char | Head::String => {
                format!("{head:?}").to_lowercase()
            }
            Head::Chan if parts.is_empty() => "chan".to_owned(),
            Head::Chan => format!("chan({})", list(",")),
            Head::Proc => format!("proc({})", list(",")),
            Head::List => format!("list({})", list(",")),
            Head::Tuple => format!("({})", list(",")),
            Head::Data => list(" | "),
            Head::Constructor(name) => format!("{name}({})", list(",")),
            Head::Named(name) => name.to_owned(),
            Head::Opaque(name) | Head::Flexible(name) | Head::Anything(name) => format!("'{name}"),
            Head::Generic => self.show_within(parts[0], room),
            Head::Unknown => "_".to_owned(),
        }
    }
}
