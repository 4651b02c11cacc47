//! The reference, prepared for measuring other methods against it.

use super::distance::{sampling_error, wasserstein};
use super::measurement::{Measurement, Probe};
use super::{Agreement, Score, Trial};
use crate::simulate::Distribution;

pub(super) struct Yardstick<'a> {
    probe: &'a Probe,
    columns: Vec<Column>,
    sampling_variance: f64,
    tolerance: f64,
}

/// One observable of the reference.
struct Column {
    mean: Vec<f64>,
    /// At the probe's rows.
    laws: Vec<Distribution>,
    /// What distances are divided by.
    size: f64,
    /// The distance that sampling causes, for a sampling variance of 1.
    noise: f64,
}

impl<'a> Yardstick<'a> {
    pub fn new(reference: &Measurement, probe: &'a Probe, tolerance: f64) -> Self {
        let columns =
            reference
                .simulation
                .course
                .series
                .iter()
                .enumerate()
                .map(|(index, series)| {
                    let laws: Vec<_> = (0..probe.rows.len())
                        .map(|nth| reference.law(probe, index, nth).into_owned())
                        .collect();
                    let size = root_mean_square(series.values.iter().copied());
                    let size = if size > 0.0 { size } else { 1.0 };
                    let of_mean = series
                        .sd
                        .as_ref()
                        .map_or(0.0, |sd| root_mean_square(sd.iter().copied()));
                    let of_law = mean(laws.iter().map(sampling_error));
                    Column {
                        mean: series.values.clone(),
                        laws,
                        size,
                        noise: of_mean.max(of_law) / size,
                    }
                });
        Self {
            probe,
            columns: columns.collect(),
            sampling_variance: reference.sampling_variance(),
            tolerance,
        }
    }

    /// The trial of a method that was run independently of the reference.
    pub fn judge(&self, method: Measurement) -> Trial {
        let variance = self.sampling_variance + method.sampling_variance();
        let scores = self.columns.iter().enumerate().map(|(index, column)| {
            let means = &method.simulation.course.series[index].values;
            let errors = means.iter().zip(&column.mean).map(|(a, b)| a - b);
            let distances = (column.laws.iter().enumerate())
                .map(|(nth, law)| wasserstein(law, &method.law(self.probe, index, nth)));
            Score {
                mean_error: root_mean_square(errors) / column.size,
                distribution_distance: mean(distances) / column.size,
                noise: column.noise * variance.sqrt(),
                crossings: method.crossings[index],
            }
        });
        let scores = scores.collect();
        self.trial(method, scores)
    }

    /// The trial of the reference itself.
    pub fn own_trial(&self, reference: Measurement) -> Trial {
        let scores = reference.crossings.iter().map(|&crossings| Score {
            mean_error: 0.0,
            distribution_distance: 0.0,
            noise: 0.0,
            crossings,
        });
        let scores = scores.collect();
        self.trial(reference, scores)
    }

    fn trial(&self, method: Measurement, scores: Vec<Score>) -> Trial {
        let agreements = scores.iter().map(|score| score.agreement(self.tolerance));
        Trial {
            method: method.simulation.method,
            runs: method.simulation.runs,
            seconds: method.seconds,
            course: method.simulation.course,
            sample: method.sample,
            agreement: agreements.max().unwrap_or(Agreement::Within),
            scores,
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn root_mean_square(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.fold(0.0, f64::hypot) / count.sqrt()
}
