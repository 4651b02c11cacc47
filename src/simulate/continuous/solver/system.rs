//! Right-hand sides.

use smallvec::SmallVec;

use crate::network::equations::Term;

/// The equations dx/dt = f(x).
pub(in crate::simulate::continuous) trait System {
    fn derivative(&self, state: &[f64], slope: &mut [f64]);

    /// Gives the Jacobian as (row, column, value). Entries at one place add up, and the sequence of
    /// places is the same in every state.
    fn jacobian(&self, state: &[f64], entry: &mut dyn FnMut(usize, usize, f64));

    /// The places of the Jacobian's entries.
    fn pattern(&self, state: &[f64]) -> Vec<(usize, usize)> {
        let mut places = Vec::new();
        self.jacobian(state, &mut |row, column, _| places.push((row, column)));
        places
    }
}

/// A sum of fluxes, each of which changes some variables in fixed proportions.
#[derive(Clone, Debug, Default)]
pub(in crate::simulate::continuous) struct MassAction {
    pub rates: Vec<Term<usize>>,
    /// One for each rate.
    pub changes: Vec<SmallVec<[(usize, f64); 3]>>,
}

impl MassAction {
    #[inline]
    pub fn each_partial(&self, state: &[f64], mut entry: impl FnMut(usize, usize, f64)) {
        for (rate, changes) in self.rates.iter().zip(&self.changes) {
            let column = |column, partial| {
                for &(row, change) in changes {
                    entry(row, column, change * partial);
                }
            };
            rate.gradient(|i| state[i], column);
        }
    }
}

impl System for MassAction {
    #[inline]
    fn derivative(&self, state: &[f64], slope: &mut [f64]) {
        slope.fill(0.0);
        for (rate, changes) in self.rates.iter().zip(&self.changes) {
            let flux = rate.at(|i| state[i]);
            for &(i, change) in changes {
                slope[i] += change * flux;
            }
        }
    }

    fn jacobian(&self, state: &[f64], entry: &mut dyn FnMut(usize, usize, f64)) {
        self.each_partial(state, entry);
    }
}
