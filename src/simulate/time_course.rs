//! The result of a simulation.

use crate::network::LocationId;

/// Observables over time: one run, or the statistics of many.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimeCourse {
    /// The time of each row.
    pub times: Vec<f64>,
    /// One for each observable.
    pub series: Vec<Series>,
}

/// One observable over time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The observable's name.
    pub name: String,
    /// The one location in which it counts, if it is not a total.
    pub location: Option<LocationId>,
    /// Its value, or its mean, at each time.
    pub values: Vec<f64>,
    /// Its standard deviation at each time, for an ensemble and for `cme` and `lna`.
    pub sd: Option<Vec<f64>>,
}
