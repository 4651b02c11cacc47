//! What a comparison finds.

use std::fmt;

use crate::network::{Extent, Scaling};
use crate::simulate::{Method, TimeCourse};
use crate::source::{Diagnostic, Error};

/// How far each method is from the stochastic semantics, and what it costs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each scale, in increasing order.
    pub studies: Vec<Study>,
    /// What grows with the scale.
    pub scaling: Scaling,
    /// The largest distance that counts as agreement.
    pub tolerance: f64,
    /// The seed that repeats all of this result but its seconds.
    pub seed: u64,
    /// Whether the network that ran is the whole model.
    pub extent: Extent,
    /// What the reader of the result should know.
    pub warnings: Vec<Diagnostic>,
}

/// The methods at one scale.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Study {
    /// The factor on the initial amounts.
    pub scale: f64,
    /// The stochastic semantics, by `cme` or `ssa`. Its distances are zero.
    pub reference: Trial,
    /// First an independent `ssa` ensemble, whose distances are the noise floor, and then the
    /// methods that were asked for and ran.
    pub trials: Vec<Trial>,
    /// The methods that did not run, and why.
    pub refusals: Vec<(Method, Error)>,
}

/// One method at one scale.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// The method.
    pub method: Method,
    /// The runs that were made: 1 for a method that draws no random numbers.
    pub runs: u32,
    /// The processor time that the whole process spent meanwhile, on all its threads.
    pub seconds: f64,
    /// The one run of a deterministic method, or else means and standard deviations.
    pub course: TimeCourse,
    /// The first run. `cme` and `lna` make none.
    pub sample: Option<TimeCourse>,
    /// One for each series of the course.
    pub scores: Vec<Score>,
    /// That of its worst observable.
    pub agreement: Agreement,
}

/// How far one observable is from the reference.
///
/// Distances are divided by the root mean square of the reference's mean, unless that is zero.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The root mean square over time of the difference between the means.
    pub mean_error: f64,
    /// The Wasserstein-1 distance between the distributions, averaged over time.
    pub distribution_distance: f64,
    /// How much of these distances sampling alone may account for.
    pub noise: f64,
    /// The upward crossings of its threshold in a run, on average, if it has one.
    pub crossings: Option<f64>,
}

/// Whether a method is within the tolerance of the reference. The worst is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Agreement {
    /// The distances and the noise are at most the tolerance.
    Within,
    /// The noise is too high to tell.
    Unknown,
    /// A distance passes the tolerance by more than twice the noise.
    Outside,
}

impl Study {
    /// The trials of the methods that were asked for: all but the noise floor.
    pub fn candidates(&self) -> &[Trial] {
        self.trials.get(1..).unwrap_or_default()
    }

    /// The cheapest of the methods that were asked for and are within the tolerance.
    pub fn cheapest(&self) -> Option<&Trial> {
        let candidates = self.candidates().iter();
        candidates
            .filter(|trial| trial.agreement == Agreement::Within)
            .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    /// Each trial's score for each observable.
    pub(crate) fn scores(&self) -> impl Iterator<Item = (&Trial, &str, &Score)> {
        self.trials.iter().flat_map(|trial| {
            (trial.named_scores()).map(move |(observable, score)| (trial, observable, score))
        })
    }
}

impl Trial {
    pub(crate) fn named_scores(&self) -> impl Iterator<Item = (&str, &Score)> {
        let names = self.course.series.iter().map(|series| series.name.as_str());
        names.zip(&self.scores)
    }
}

impl Score {
    /// The larger of the two distances.
    pub(crate) fn distance(&self) -> f64 {
        self.mean_error.max(self.distribution_distance)
    }

    /// Sampling adds to a distance on average, so a small one needs no margin and a large one does.
    pub(crate) fn agreement(&self, tolerance: f64) -> Agreement {
        if self.distance() <= tolerance && self.noise <= tolerance {
            Agreement::Within
        } else if self.distance() > tolerance + 2.0 * self.noise {
            Agreement::Outside
        } else {
            Agreement::Unknown
        }
    }
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Within => "within",
            Self::Unknown => "unknown",
            Self::Outside => "outside",
        })
    }
}
