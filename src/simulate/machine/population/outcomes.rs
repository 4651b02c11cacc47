//! What recent steps made, so that a step that comes again need not be unfolded again.
//!
//! The offspring of a step depend only on who acts and on the private names that are made next.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::KindId;
use crate::calculus::{ChannelId, Names};

/// A kind, and which of its branches fires.
pub(in crate::simulate::machine) type Actor = (KindId, u32);

/// Kinds with their copies.
pub(super) type Offspring = SmallVec<[(KindId, u64); 3]>;

/// A steady state of few kinds stays below this, and a larger one seldom repeats a step.
const MOST_OUTCOMES: usize = 1 << 13;

#[derive(Clone, Default)]
pub(super) struct Outcomes(FxHashMap<Cue, Outcome>);

/// The actors, and for all but their first outcome the first name that it makes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Cue(Actor, Option<Actor>, Option<u32>);

#[derive(Clone)]
struct Outcome {
    made: SmallVec<[(u32, ChannelId); 2]>,
    offspring: Offspring,
}

impl Outcomes {
    /// The offspring of a known step, whose names are then made. Else where to keep them.
    #[inline]
    pub fn recall(
        &self,
        actor: Actor,
        receiver: Option<Actor>,
        names: &mut Names,
    ) -> Result<Offspring, Cue> {
        let mut cue = Cue(actor, receiver, None);
        let mut outcome = self.0.get(&cue).ok_or(cue)?;
        if let Some(&(name, declaration)) = outcome.made.first()
            && names.next_of(declaration) != name
        {
            cue.2 = Some(names.next_of(declaration));
            outcome = self.0.get(&cue).ok_or(cue)?;
        }
        names
            .make_again(&outcome.made)
            .then(|| Offspring::from_slice(&outcome.offspring))
            .ok_or(cue)
    }

    pub fn keep(&mut self, cue: Cue, names: &Names, offspring: &Offspring) {
        const LARGEST: usize = 32;
        if self.0.len() >= MOST_OUTCOMES {
            self.0.clear();
        }
        if offspring.len().max(names.made.len()) <= LARGEST {
            let (made, offspring) = (names.made[..].into(), offspring.clone());
            self.0.insert(cue, Outcome { made, offspring });
        }
    }
}
