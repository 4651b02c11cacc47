//! The law of one observable at one time.

/// Values with their probabilities.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// In increasing order, each once.
    pub values: Vec<f64>,
    /// One for each value.
    pub probabilities: Vec<f64>,
}

impl Distribution {
    /// Each value of a sample with its frequency. The sample is sorted on the way.
    pub(crate) fn of_sample(sample: &mut [f64]) -> Self {
        sample.sort_unstable_by(f64::total_cmp);
        let atoms = sample.chunk_by(|a, b| a == b);
        let frequency = |equal: &[f64]| (equal[0], equal.len() as f64 / sample.len() as f64);
        let (values, probabilities) = atoms.map(frequency).unzip();
        Self {
            values,
            probabilities,
        }
    }

    /// A normal law, on values a fiftieth of `sd` apart.
    pub(crate) fn normal(mean: f64, sd: f64) -> Self {
        if mean + sd / 50.0 == mean {
            return Self::of_sample(&mut [mean]);
        }
        let deviations = (-250..=250).map(|step| f64::from(step) / 50.0);
        let density = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
        let (values, probabilities) = deviations
            .map(|z| (mean + z * sd, density(z) / 50.0))
            .unzip();
        Self {
            values,
            probabilities,
        }
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        std::iter::zip(&self.values, &self.probabilities).map(|(&value, &p)| (value, p))
    }

    /// Given that one of the values is taken: a projection's probabilities fall short of 1.
    pub(crate) fn mean_and_sd(&self) -> (f64, f64) {
        let mass: f64 = self.probabilities.iter().sum();
        let expect =
            |f: &dyn Fn(f64) -> f64| self.atoms().map(|(x, p)| f(x) * p).sum::<f64>() / mass;
        // Measured from a value, so that a constant has no rounding error and no spread.
        let origin = self.values.first().copied().unwrap_or(0.0);
        let offset = expect(&|x| x - origin);
        (
            origin + offset,
            expect(&|x| (x - origin - offset).powi(2)).sqrt(),
        )
    }
}
