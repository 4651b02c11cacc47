//! A sketch as a SPiM program.

use std::fmt;

use itertools::Itertools;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Action, Call, Definition, PORTS, Sketch};

impl fmt::Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&mut Pen::default()))
    }
}

/// Writes in the given order with plain names, or else in a random order with other names.
#[derive(Default)]
struct Pen {
    shuffler: Option<Xoshiro256PlusPlus>,
    salt: usize,
}

impl Sketch {
    /// The same model with every name changed, and every list whose order means nothing shuffled.
    pub fn disguised(&self, seed: u64) -> String {
        let mut shuffler = Xoshiro256PlusPlus::seed_from_u64(seed);
        self.text(&mut Pen {
            salt: shuffler.random_range(1..31),
            shuffler: Some(shuffler),
        })
    }

    fn text(&self, pen: &mut Pen) -> String {
        let plots = (0..self.definitions.len())
            .map(|index| format!("{}() as \"D{index}\"", pen.name("D", index)));
        let plots = plots.format("; ").to_string();
        let channels = self.rates.iter().enumerate().map(|(index, &rate)| {
            let sort = if index < PORTS { "chan(chan)" } else { "chan" };
            new(&pen.name("c", index), rate, sort)
        });
        let channels = channels.collect();
        let definitions = self.definitions.iter().enumerate();
        let definitions = definitions
            .map(|(index, definition)| pen.definition(index, definition))
            .collect();
        let start = self.start.iter().enumerate();
        let start = start
            .map(|(index, copies)| format!("{copies} of {}()", pen.name("D", index)))
            .collect();
        format!(
            "directive plot {plots}\n{}\nlet {}\nrun ({})\n",
            pen.list(channels, "\n"),
            pen.list(definitions, "\nand "),
            pen.list(start, " | ")
        )
    }
}

impl Pen {
    fn name(&self, stem: &str, index: usize) -> String {
        format!("{stem}{}", (index * (self.salt + 1) + self.salt) % 37)
    }

    fn list(&mut self, mut items: Vec<String>, separator: &str) -> String {
        if let Some(shuffler) = &mut self.shuffler {
            items.shuffle(shuffler);
        }
        items.join(separator)
    }

    fn definition(&mut self, index: usize, definition: &Definition) -> String {
        let fresh = definition.parameters + 1;
        let mut scope = vec![self.name("c", PORTS)];
        scope.extend((1..=fresh + 1).map(|name| self.name("x", name)));
        let branches = definition.branches.iter();
        let branches = branches
            .map(|(action, calls)| self.branch(*action, calls, &scope))
            .collect_vec();
        let keyword = if branches.len() > 1 { "do " } else { "" };
        format!(
            "{}({}) = ({} {keyword}{})",
            self.name("D", index),
            scope[1..fresh]
                .iter()
                .map(|name| format!("{name}:chan"))
                .join(", "),
            new(&scope[fresh], definition.fresh, "chan"),
            self.list(branches, " or ")
        )
    }

    fn branch(&mut self, action: Action, calls: &[Call], scope: &[String]) -> String {
        let action = match action {
            Action::Delay(rate) => format!("delay@{rate:?}"),
            Action::Send { port, name } => format!("!{}({})", self.name("c", port), scope[name]),
            Action::Receive { port } => {
                format!("?{}({})", self.name("c", port), scope[scope.len() - 1])
            }
            Action::Signal(name) => format!("!{}", scope[name]),
            Action::Await(name) => format!("?{}", scope[name]),
        };
        let calls = calls.iter().map(|(callee, names)| {
            format!(
                "{}({})",
                self.name("D", *callee),
                names.iter().map(|&name| &scope[name]).join(", ")
            )
        });
        let calls = calls.collect();
        format!("{action}; ({})", self.list(calls, " | "))
    }
}

fn new(name: &str, rate: f64, sort: &str) -> String {
    match rate.is_finite() {
        true => format!("new {name}@{rate:?}:{sort}"),
        false => format!("new {name}:{sort}"),
    }
}
