//! What recent steps did, so that a step that comes again need not be unfolded again.
//!
//! The outcome of a step depends only on who acts and on the private names that are made next.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::index::{Actor, Change};
use super::lists::{append, part};
use crate::calculus::{ChannelId, Names};
use std::ops::Range;

/// A steady state of few kinds stays below this, and a larger one seldom repeats a step.
const MOST_OUTCOMES: usize = 1 << 13;

/// An outcome with more changes or names than this is not kept.
const LARGEST: usize = 32;

/// The lists of all outcomes lie end to end, so that the table stays in the cache.
#[derive(Clone, Default)]
pub(super) struct Outcomes {
    table: FxHashMap<Cue, Kept>,
    made: Vec<(u32, ChannelId)>,
    changes: Vec<Change>,
}

#[derive(Clone)]
struct Kept {
    made: Range<u32>,
    changes: Range<u32>,
}

/// The actors, and for all but their first outcome the first name that it makes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cue([u64; 2], u32);

pub(super) struct Outcome {
    /// The new private names that some thread holds.
    pub made: SmallVec<[(u32, ChannelId); 2]>,
    pub changes: SmallVec<[Change; 4]>,
}

impl Outcomes {
    /// The changes of a known step, whose names are then made. Else where to keep its outcome.
    #[inline(always)]
    pub fn recall(
        &self,
        actor: Actor,
        receiver: Option<Actor>,
        names: &mut Names,
    ) -> Result<&[Change], Cue> {
        let word = |(kind, branch): Actor| (kind.index() as u64) << 32 | u64::from(branch);
        let mut cue = Cue([word(actor), receiver.map_or(u64::MAX, word)], u32::MAX);
        let mut kept = self.table.get(&cue).ok_or(cue)?;
        if let Some(&(name, declaration)) = part(&self.made, &kept.made).first()
            && names.next_of(declaration) != name
        {
            cue.1 = names.next_of(declaration);
            kept = self.table.get(&cue).ok_or(cue)?;
        }
        match names.make_again(part(&self.made, &kept.made)) {
            true => Ok(part(&self.changes, &kept.changes)),
            false => Err(cue),
        }
    }

    pub fn clear(&mut self) {
        self.table.clear();
        self.made.clear();
        self.changes.clear();
    }

    pub fn keep(&mut self, cue: Cue, outcome: Outcome) {
        if self.table.len().max(self.changes.len() / 8) >= MOST_OUTCOMES {
            self.clear();
        }
        if outcome.changes.len().max(outcome.made.len()) <= LARGEST {
            let made = append(&mut self.made, outcome.made);
            let changes = append(&mut self.changes, outcome.changes);
            self.table.insert(cue, Kept { made, changes });
        }
    }
}
