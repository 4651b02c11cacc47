//! The supply of private names.

use super::ChannelId;

/// Numbers private names. A name that is given back goes to the next `new` of the same declaration,
/// so that a system in a steady state keeps meeting the same few threads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    next: u32,
    /// By declaration.
    spare: Vec<Vec<u32>>,
    /// The names made since the owner last emptied this.
    pub made: Vec<(u32, ChannelId)>,
}

impl Names {
    /// Forgets all names, and goes on from `next`.
    pub fn restart_at(&mut self, next: u32) {
        self.next = next;
        self.spare.clear();
        self.made.clear();
    }

    /// One more than the largest name so far.
    pub fn count(&self) -> u32 {
        self.next
    }

    pub(super) fn make(&mut self, declaration: ChannelId) -> u32 {
        let spare = self.spare.get_mut(declaration.index()).and_then(Vec::pop);
        let name = spare.unwrap_or_else(|| {
            self.next += 1;
            self.next - 1
        });
        self.made.push((name, declaration));
        name
    }

    pub fn give_back(&mut self, name: u32, declaration: ChannelId) {
        if self.spare.len() <= declaration.index() {
            self.spare.resize_with(declaration.index() + 1, Vec::new);
        }
        self.spare[declaration.index()].push(name);
    }
}
