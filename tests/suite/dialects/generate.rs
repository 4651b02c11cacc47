//! Random models. Their few names hide each other, and are used with several arities.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Jspim,
    Located,
    Spico,
}

const DEFINITIONS: usize = 4;

pub struct Generator {
    random: Xoshiro256PlusPlus,
    kind: Kind,
    /// Whether an action may follow an action directly, and not only through a call.
    nested: bool,
    arities: [usize; DEFINITIONS],
    scope: Vec<&'static str>,
}

impl Generator {
    pub fn new(seed: u64, kind: Kind, nested: bool) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self {
            arities: [0, 1, 1, random.random_range(0..3)],
            random,
            kind,
            nested,
            scope: vec!["a", "b"],
        }
    }

    /// The file's name and its text.
    pub fn model(mut self) -> (&'static str, String) {
        let definitions = (0..DEFINITIONS).map(|d| self.definition(d)).collect_vec();
        let mut start = || (0..3).map(|_| self.call()).join(" | ");
        let (start, other, rate) = (start(), start(), self.pick(&["0.5", "0.5", "inf"]));
        let jspim = format!(
            "var k = 4.0; new a@k; new b@{rate};\n{};",
            definitions.join(";\n")
        );
        match self.kind {
            Kind::Spico => {
                let publics = format!("public a:4.0 b:{{f:{rate}, g:2.0, h:0.25}}");
                (
                    "m.spico",
                    format!("{publics}\n{}\nrun {start}", definitions.join("\n")),
                )
            }
            Kind::Jspim => (
                "m.jspim",
                format!("{jspim}\nsimulate({start}, 1.0, 1, D0, D1<a>, D2, D3);"),
            ),
            Kind::Located => {
                let graph = format!(
                    "spatial G = {{ [l: {start}, r: {other}]; v(r) = {}; m(l, r, D0) = k; m(l, r, D1<a>) = 2.0; m(r, l, D3) = 0.5; }};",
                    self.pick(&["1.0", "4.0"])
                );
                (
                    "m.jspim",
                    format!("{jspim}\n{graph}\nsimulate(G, 1.0, 1, D0, D1, D2<b>, D3);"),
                )
            }
        }
    }

    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options.choose(&mut self.random).unwrap()
    }

    fn names(&mut self, count: usize) -> String {
        (0..count)
            .map(|_| self.scope.choose(&mut self.random).unwrap())
            .join(", ")
    }

    fn within(
        &mut self,
        names: &[&'static str],
        inside: impl FnOnce(&mut Self) -> String,
    ) -> String {
        self.scope.extend(names);
        let text = inside(self);
        self.scope.truncate(self.scope.len() - names.len());
        text
    }

    fn definition(&mut self, number: usize) -> String {
        let parameters = &[self.pick(&["x", "x", "a"]), "y"][..self.arities[number]];
        let body = self.within(parameters, |g| g.perhaps_new(|g| g.sum(3, g.nested)));
        format!("D{number}({}) = {body}", parameters.join(", "))
    }

    fn perhaps_new(&mut self, inside: impl FnOnce(&mut Self) -> String) -> String {
        if self.random.random_bool(0.7) {
            return inside(self);
        }
        let name = self.pick(&["u", "u", "x"]);
        let body = self.within(&[name], inside);
        match self.kind {
            Kind::Spico => format!("new {name}:{{f:1.0, g:8.0, h:0.5}}. ({body})"),
            _ => format!("(new {name}@8.0)({body})"),
        }
    }

    fn sum(&mut self, most: usize, nested: bool) -> String {
        (0..self.random.random_range(1..=most))
            .map(|_| self.branch(nested))
            .join(" + ")
    }

    fn branch(&mut self, nested: bool) -> String {
        let (channel, function) = (self.names(1), self.pick(&["f", "g", "h", "h"]));
        let arity = usize::from(function == "h");
        let (sent, received) = (self.names(arity), &[self.pick(&["x", "z", "b"])][..arity]);
        let pattern = received.join(", ");
        let (action, bound) = match (self.random.random_range(0..7), self.kind) {
            (0, _) => ("delay@1.0".to_owned(), &[][..]),
            (1..4, Kind::Spico) => (format!("{channel}!{function}({sent})"), &[][..]),
            (1..4, _) => (format!("!{channel}<{sent}>"), &[][..]),
            (_, Kind::Spico) => (format!("{channel}?{function}({pattern})"), received),
            _ => (format!("?{channel}({pattern})"), received),
        };
        let then = self.within(bound, |g| match g.random.random_range(0..8) {
            0 => "0".to_owned(),
            1 => g.perhaps_new(|g| format!("{} | {}", g.call(), g.call())),
            2..5 if nested => g.sum(2, false),
            _ => g.call(),
        });
        format!("{action}.({then})")
    }

    fn call(&mut self) -> String {
        let callee = self.random.random_range(0..DEFINITIONS);
        let arguments = self.names(self.arities[callee]);
        match self.kind {
            Kind::Spico => format!("D{callee}({arguments})"),
            _ => format!("D{callee}<{arguments}>"),
        }
    }
}
