//! Jensen's uniformisation: the chain as jumps at the ticks of one fast Poisson clock.
//!
//! It adds positive numbers only, and so is exact to rounding. Its cost grows with the fastest rate.

use super::space::Space;

/// The matrix of one tick, by the state that is entered.
pub(super) struct Uniformised {
    /// The rate of the clock: the largest outflow of any state.
    pub rate: f64,
    stay: Vec<f64>,
    starts: Vec<usize>,
    sources: Vec<u32>,
    chances: Vec<f64>,
}

impl Uniformised {
    pub fn new(space: &Space) -> Self {
        let outflows: Vec<_> = (0..space.len()).map(|index| space.outflow(index)).collect();
        let rate = outflows.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut starts = vec![0; space.len() + 1];
        for &(next, _) in space.exits.iter().flatten().flatten() {
            starts[next as usize + 1] += 1;
        }
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let (mut sources, mut chances) = (vec![0; space.transitions], vec![0.0; space.transitions]);
        let mut free = starts.clone();
        for (source, exits) in (0..).zip(&space.exits) {
            for &(next, flow) in exits.iter().flatten() {
                let slot = &mut free[next as usize];
                (sources[*slot], chances[*slot]) = (source, flow / rate);
                *slot += 1;
            }
        }
        let stay = outflows
            .iter()
            .map(|outflow| 1.0 - outflow / rate)
            .collect();
        Self {
            rate,
            stay,
            starts,
            sources,
            chances,
        }
    }

    /// The probabilities after each of some increasing durations, and the ticks that it took. It
    /// stops after the first result that is not `acceptable`, which hears its position too.
    pub fn advance(
        &self,
        start: &[f64],
        durations: &[f64],
        acceptable: impl Fn(usize, &[f64]) -> bool,
    ) -> (Vec<Vec<f64>>, usize) {
        let laws: Vec<_> = durations
            .iter()
            .map(|time| poisson(self.rate * time))
            .collect();
        let mut sums = vec![vec![0.0; start.len()]; laws.len()];
        let (mut now, mut next) = (start.to_vec(), vec![0.0; start.len()]);
        let mut ticks = 0;
        for (nth, (first, weights)) in laws.iter().enumerate() {
            while ticks < first + weights.len() {
                if ticks > 0 {
                    self.tick(&now, &mut next);
                    std::mem::swap(&mut now, &mut next);
                }
                for (sum, (first, weights)) in sums.iter_mut().zip(&laws).skip(nth) {
                    if let Some(weight) = ticks.checked_sub(*first).and_then(|at| weights.get(at)) {
                        sum.iter_mut()
                            .zip(&now)
                            .for_each(|(sum, p)| *sum += weight * p);
                    }
                }
                ticks += 1;
            }
            if !acceptable(nth, &sums[nth]) {
                sums.truncate(nth + 1);
                break;
            }
        }
        (sums, ticks)
    }

    fn tick(&self, now: &[f64], next: &mut [f64]) {
        // Far above the subnormal numbers, on which a processor is a hundred times slower.
        const VANISHED: f64 = 1e-150;
        let rows = self.starts.windows(2).zip(&self.stay).zip(now);
        for (next, ((row, stay), own)) in next.iter_mut().zip(rows) {
            let entries = self.sources[row[0]..row[1]]
                .iter()
                .zip(&self.chances[row[0]..row[1]]);
            let sum = entries.fold(stay * own, |sum, (&from, chance)| {
                sum + chance * now[from as usize]
            });
            *next = if sum < VANISHED { 0.0 } else { sum };
        }
    }
}

/// The first count that matters, and the probabilities from there to the last that does.
///
/// They are worked outward from the mode, where e^−mean itself may underflow (Fox and Glynn).
fn poisson(mean: f64) -> (usize, Vec<f64>) {
    let mode = mean as usize;
    let outward = |weight: &mut f64, ratio: f64| {
        *weight *= ratio;
        (*weight > f64::EPSILON / 2.0).then_some(*weight)
    };
    let below = (1..=mode).rev().map(|count| count as f64 / mean);
    let mut weights: Vec<_> = below.scan(1.0, outward).collect();
    let first = mode - weights.len();
    weights.reverse();
    weights.push(1.0);
    weights.extend(
        (mode + 1..)
            .map(|count| mean / count as f64)
            .scan(1.0, outward),
    );
    let total: f64 = weights.iter().sum();
    (first, weights.iter().map(|weight| weight / total).collect())
}
