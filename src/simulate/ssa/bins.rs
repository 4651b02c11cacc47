//! Weights from which one is drawn in constant time, by composition and rejection.
//!
//! Each weight lies in the bin of its bound, the next power of two. A trial draws an item by its
//! bound, and accepts it with the probability of its weight over that, which is more than a half.
//! Only bounds are ever summed, as the size of a bin times a power of two, so nothing drifts.
//!
//! After Slepoy, Thompson and Plimpton, "A constant-time kinetic Monte Carlo algorithm for
//! simulation of large biochemical reaction networks".

use super::random::Stream;
use super::tree;

pub(super) struct Bins {
    weights: Vec<Weight>,
    /// Where each item of positive weight stands in its bin.
    positions: Vec<u32>,
    /// The items of each bin. A bin is opened when it is first needed.
    members: Vec<Vec<u32>>,
    /// For each exponent, the index of its bin, if that is open.
    bins: Box<[Option<u16>; 1 << 11]>,
    /// A [`tree`] of the bounds in each bin.
    sums: Vec<f64>,
}

/// A weight as the exponent of its bound, 0 for no weight, and 52 bits of mantissa.
#[derive(Clone, Copy, Default)]
struct Weight(u64);

impl Weight {
    /// NaN, from no molecules times an infinite rate, is no weight.
    #[inline(always)]
    fn new(weight: f64) -> Self {
        Self(if weight > 0.0 {
            weight.to_bits() + ((1 << 52) - 1)
        } else {
            0
        })
    }

    #[inline(always)]
    fn exponent(self) -> usize {
        (self.0 >> 52) as usize & 0x7ff
    }

    fn bound(self) -> f64 {
        f64::from_bits(self.0 & 0x7ff << 52)
    }

    /// Whether `fraction · 2⁻⁶⁴` of the bound is less than the weight.
    #[inline(always)]
    fn covers(self, fraction: u64) -> bool {
        fraction >> 11 <= (self.0 & ((1 << 52) - 1) | 1 << 52)
    }
}

impl Bins {
    /// All `items` start with no weight.
    pub fn new(items: usize) -> Self {
        Self {
            weights: vec![Weight::default(); items],
            positions: vec![0; items],
            members: Vec::new(),
            bins: Box::new([None; _]),
            sums: Vec::new(),
        }
    }

    /// The sum of the bounds.
    #[inline(always)]
    pub fn bound(&self) -> f64 {
        tree::total(&self.sums)
    }

    #[inline(always)]
    pub fn set(&mut self, item: usize, weight: f64) {
        let new = Weight::new(weight);
        let old = std::mem::replace(&mut self.weights[item], new);
        if old.exponent() != new.exponent() {
            self.refile(item, old, new);
        }
    }

    /// One trial. [`Self::bound`] must be positive.
    #[inline(always)]
    pub fn draw(&self, stream: &mut Stream) -> Option<usize> {
        let members = &self.members[tree::find(&self.sums, stream.uniform())];
        // The whole part picks a member, and the fraction decides on it.
        let scaled = u128::from(stream.bits()) * members.len() as u128;
        let item = members[(scaled >> 64) as usize] as usize;
        self.weights[item].covers(scaled as u64).then_some(item)
    }

    #[inline(never)]
    fn refile(&mut self, item: usize, old: Weight, new: Weight) {
        if let Some(bin) = self.bins[old.exponent()] {
            let (members, position) = (&mut self.members[usize::from(bin)], self.positions[item]);
            self.positions[members[members.len() - 1] as usize] = position;
            members.swap_remove(position as usize);
            tree::set(
                &mut self.sums,
                bin.into(),
                members.len() as u32 as f64 * old.bound(),
            );
        }
        if new.exponent() != 0 {
            let bin = self.bins[new.exponent()].unwrap_or_else(|| self.open(new.exponent()));
            let members = &mut self.members[usize::from(bin)];
            self.positions[item] = members.len() as u32;
            members.push(item as u32);
            tree::set(
                &mut self.sums,
                bin.into(),
                members.len() as u32 as f64 * new.bound(),
            );
        }
    }

    #[cold]
    fn open(&mut self, exponent: usize) -> u16 {
        let bin = self.members.len();
        if bin == self.sums.len() / 2 {
            let full = std::mem::replace(&mut self.sums, vec![0.0; (4 * bin).max(2)]);
            for (leaf, &sum) in full[bin..].iter().enumerate() {
                tree::set(&mut self.sums, leaf, sum);
            }
        }
        self.members.push(Vec::new());
        *self.bins[exponent].insert(bin as u16)
    }
}
