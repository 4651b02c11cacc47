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
