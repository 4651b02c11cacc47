//! An ensemble in parts, which other machines can make and which add up to exactly the whole.

mod file;
mod fingerprint;
mod merge;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub(crate) use fingerprint::{Fingerprint, fingerprint};
pub(crate) use merge::merge;

use crate::simulate::{Plan, Progress};
use crate::source::{Diagnostic, Error, Result};
use file::{Header, Shard};

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Share {
    index: u32,
    count: u32,
}

impl Share {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    fn is_valid(self) -> bool {
        (1..=self.count).contains(&self.index)
    }

    /// Its runs among `all`. There are none for some, if the shares outnumber the runs.
    fn runs(self, all: u32) -> Range<u32> {
        let up_to = |index: u32| (u64::from(all) * u64::from(index) / u64::from(self.count)) as u32;
        up_to(self.index - 1)..up_to(self.index)
    }
}

impl FromStr for Share {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let read = |(index, count): (&str, &str)| {
            Some(Self {
                index: index.trim().parse().ok()?,
                count: count.trim().parse().ok()?,
            })
        };
        let share = text
            .split_once('/')
            .and_then(read)
            .filter(|share| share.is_valid());
        share.ok_or("write I/N, with I from 1 to N, as in 2/8")
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Makes one share of the runs, and returns the bytes of its file.
pub(crate) fn run(
    plan: &Plan,
    share: Share,
    warnings: &mut Vec<Diagnostic>,
    progress: Progress,
) -> Result<Vec<u8>> {
    if plan.outline.seed.is_some() && plan.settings.seed.is_none() {
        let error = Error::usage("shards need a seed, to be parts of one ensemble");
        return Err(error.hint("give every shard the same one, as in --seed 1"));
    }
    let runs = share.runs(plan.outline.distinct_runs());
    let moments = plan.ensemble(warnings)?.moments(runs, progress)?;
    Shard {
        header: Header::of(plan),
        share,
        moments,
    }
    .to_bytes()
}
