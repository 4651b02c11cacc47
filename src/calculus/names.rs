//! The supply of private names.

use smallvec::SmallVec;

use super::ChannelId;

/// Numbers private names. A name that is given back goes to the next `new` of the same declaration,
/// so that a system in a steady state keeps meeting the same few threads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    next: u32,
    /// By declaration.
    spare: Vec<Vec<u32>>,
    /// Since the last [`Self::keep_made`].
    made: Vec<(u32, ChannelId)>,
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

    /// The name that this declaration makes next.
    #[inline]
    pub fn next_of(&self, declaration: ChannelId) -> u32 {
        let spare = self
            .spare
            .get(declaration.index())
            .and_then(|spare| spare.last());
        spare.copied().unwrap_or(self.next)
    }

    /// The names made since the last call that are `held`. The others are given back.
    pub fn keep_made(&mut self, held: impl Fn(u32) -> bool) -> SmallVec<[(u32, ChannelId); 2]> {
        let mut kept = SmallVec::new();
        while let Some((name, declaration)) = self.made.pop() {
            match held(name) {
                true => kept.push((name, declaration)),
                false => self.give_back(name, declaration),
            }
        }
        kept.reverse();
        kept
    }

    /// Makes these names if they are the next spare ones, and else none.
    #[inline(always)]
    pub fn make_again(&mut self, names: &[(u32, ChannelId)]) -> bool {
        for (taken, &(name, declaration)) in names.iter().enumerate() {
            let spare = self.spare.get_mut(declaration.index());
            if spare.is_none_or(|spare| spare.pop_if(|next| *next == name).is_none()) {
                for &(name, declaration) in names[..taken].iter().rev() {
                    self.give_back(name, declaration);
                }
                return false;
            }
        }
        true
    }

    #[inline]
    pub fn give_back(&mut self, name: u32, declaration: ChannelId) {
        if self.spare.len() <= declaration.index() {
            self.spare.resize_with(declaration.index() + 1, Vec::new);
        }
        self.spare[declaration.index()].push(name);
    }
}
