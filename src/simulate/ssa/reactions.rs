//! A list of reactions, laid out for firing.

use crate::network::Reaction;

/// One entry of the stoichiometric matrix.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub species: usize,
    pub by: f64,
}

/// Reactions with their changes, and the `table` by which a selector chooses among them.
pub(super) struct Reactions<'n, T> {
    pub list: Vec<&'n Reaction>,
    pub table: T,
    starts: Vec<u32>,
    changes: Vec<Change>,
}

impl<'n, T> Reactions<'n, T> {
    pub fn new(list: Vec<&'n Reaction>, table: T) -> Self {
        let (mut starts, mut changes) = (vec![0], Vec::new());
        for reaction in &list {
            changes.extend(reaction.changes().map(|(id, by)| Change {
                species: id.index(),
                by: by as f64,
            }));
            starts.push(changes.len() as u32);
        }
        // A choice can round past the last reaction if the total is subnormal. Nothing happens then.
        starts.push(changes.len() as u32);
        Self {
            list,
            table,
            starts,
            changes,
        }
    }

    #[inline(always)]
    pub fn changes(&self, reaction: usize) -> &[Change] {
        &self.changes[self.starts[reaction] as usize..self.starts[reaction + 1] as usize]
    }
}
