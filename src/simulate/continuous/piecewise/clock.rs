//! The clock of a jump: the integral of its rate along the curves of a block.

use super::block::Block;
use crate::network::equations::{Monomial, Term};

#[derive(Clone, Copy)]
pub(super) struct Clock {
    /// How far it still had to run at the time `since`.
    pub remaining: f64,
    pub since: f64,
    /// Its rate since then.
    pub rate: Term<usize>,
    /// The block whose variables the rate has, if it has any.
    pub block: Option<usize>,
    /// Whether it has run out, and waits for the guard.
    pub held: bool,
    /// Whether it is up to date, and waits to be put in the queue again.
    pub settled: bool,
}

/// The nodes and weights of Gauss and Legendre on [0, 1]. Three are exact for one curve, and five
/// for the product of two.
const THREE_NODES: [(f64, f64); 3] = [
    (0.1127016653792583, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.8872983346207417, 5.0 / 18.0),
];
const FIVE_NODES: [(f64, f64); 5] = [
    (0.046910077030668, 0.11846344252809454),
    (0.23076534494715845, 0.23931433524968324),
    (0.5, 64.0 / 225.0),
    (0.7692346550528415, 0.23931433524968324),
    (0.953089922969332, 0.11846344252809454),
];

impl Clock {
    pub const STOPPED: Term<usize> = Term {
        coefficient: 0.0,
        monomial: Monomial::One,
    };

    /// How far it runs between two shares of the block's step.
    pub fn integral(&self, block: &Block, from: f64, to: f64) -> f64 {
        match self.rate.monomial {
            Monomial::Linear(_) => self.quadrature(block, &THREE_NODES, from, to),
            Monomial::Pairs(x) => {
                // The rate has a corner where the amount passes 1.
                let side = |share| block.amount(x, share) > 1.0;
                let corner = match side(from) == side(to) {
                    true => from,
                    false => bisect(from, to, |share| side(share) == side(to)),
                };
                self.quadrature(block, &FIVE_NODES, from, corner)
                    + self.quadrature(block, &FIVE_NODES, corner, to)
            }
            _ => self.quadrature(block, &FIVE_NODES, from, to),
        }
    }

    /// The share of the block's step at which it runs out, if it does. It stands at `from`.
    pub fn expiry(&self, block: &Block, from: f64) -> Option<f64> {
        const MOST_ROUNDS: usize = 100;
        let total = self.integral(block, from, 1.0);
        if total < self.remaining {
            return None;
        }
        // Newton's method, with a bisection whenever that leaves the bracket.
        let (mut low, mut high) = (from, 1.0);
        let mut share = from + (1.0 - from) * self.remaining / total;
        for _ in 0..MOST_ROUNDS {
            let excess = self.integral(block, from, share) - self.remaining;
            *(if excess < 0.0 { &mut low } else { &mut high }) = share;
            let next = share - excess / (block.length * self.rate_at(block, share));
            let inside = (low..=high).contains(&next);
            if inside && excess.abs() <= 1e-6 * self.remaining {
                return Some(next);
            }
            share = if inside { next } else { low.midpoint(high) };
        }
        Some(share)
    }

    #[inline]
    fn rate_at(&self, block: &Block, share: f64) -> f64 {
        self.rate.at(|position| block.amount(position, share))
    }

    #[inline]
    fn quadrature(&self, block: &Block, nodes: &[(f64, f64)], from: f64, to: f64) -> f64 {
        let width = to - from;
        let terms =
            (nodes.iter()).map(|(x, weight)| weight * self.rate_at(block, from + x * width));
        terms.sum::<f64>() * width * block.length
    }
}

/// The first share of a step, from `from` on, at which `holds` is true.
pub(super) fn first_share(from: f64, holds: impl Fn(f64) -> bool) -> Option<f64> {
    // A curve of degree 4 that the solver accepts has no turns much closer than this.
    const SAMPLES: u32 = 16;
    let sample = |k: u32| from + (1.0 - from) * f64::from(k) / f64::from(SAMPLES);
    match (0..=SAMPLES).find(|&k| holds(sample(k)))? {
        0 => Some(from),
        k => Some(bisect(sample(k - 1), sample(k), holds)),
    }
}

/// Where `holds` turns true between `low`, where it is not, and `high`, where it is.
pub(super) fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
