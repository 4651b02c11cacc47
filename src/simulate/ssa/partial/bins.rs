//! Weights from which one is drawn in constant time, by composition and rejection.
//!
//! Each item lies in the bin of its bound, the power of two at or above its weight. An item is
//! drawn by its bound, and accepted if a uniform height under the bound is also under its weight.
//! Only bounds are ever summed, as a whole number times a power of two, so nothing drifts.
//!
//! After Slepoy, Thompson and Plimpton, "A constant-time kinetic Monte Carlo algorithm for
//! simulation of large biochemical reaction networks".

pub(super) struct Bins {
    /// For each exponent, the items that have that bound.
    members: Vec<Vec<u32>>,
    /// Where each item of positive weight stands among its fellows.
    positions: Vec<u32>,
    /// The bins that have members, by rising bound. Most draws and changes are near the top.
    ladder: Vec<Rung>,
    total: f64,
}

#[derive(Clone, Copy)]
struct Rung {
    exponent: usize,
    places: u32,
    /// The sum of the bounds of all places on the lower rungs.
    below: f64,
}

impl Rung {
    #[inline(always)]
    fn bound(self) -> f64 {
        f64::from_bits((self.exponent as u64) << 52)
    }
}

/// The biased exponent of a weight's bound, or 0 for no weight.
#[inline(always)]
fn exponent(weight: f64) -> usize {
    debug_assert!(weight >= 0.0 && weight.is_sign_positive());
    ((weight.to_bits() + ((1 << 52) - 1)) >> 52) as usize
}

/// The number of members, rounded up by less than a sixteenth.
///
/// It seldom changes in a large bin, so the same random numbers go on meaning the same item.
#[inline(always)]
fn places(members: usize) -> u32 {
    let spare = (1 << (members >> 4 | 1).ilog2()) - 1;
    ((members + spare) & !spare) as u32
}

impl Bins {
    /// All `items` start with no weight.
    pub fn new(items: usize) -> Self {
        Self {
            members: vec![Vec::new(); exponent(f64::INFINITY) + 1],
            positions: vec![0; items],
            ladder: Vec::new(),
            total: 0.0,
        }
    }

    /// At least the sum of the weights, and hardly more than twice that.
    #[inline(always)]
    pub fn total(&self) -> f64 {
        self.total
    }

    /// From two uniform numbers, an item and the height that its weight has to exceed.
    #[inline(always)]
    pub fn draw(&self, which_bin: f64, which_place: u64) -> Option<(usize, f64)> {
        let target = which_bin * self.total;
        let rung = self.ladder.iter().rfind(|rung| rung.below <= target)?;
        let scaled = u128::from(which_place) * u128::from(rung.places);
        let (place, fraction) = ((scaled >> 64) as usize, scaled as u64);
        let height = (fraction >> 12) as f64 * f64::EPSILON * rung.bound();
        Some((*self.members[rung.exponent].get(place)? as usize, height))
    }

    #[inline(always)]
    pub fn reweigh(&mut self, item: usize, old: f64, new: f64) {
        if exponent(old) != exponent(new) {
            self.refile(item, exponent(old), exponent(new));
        }
    }

    fn refile(&mut self, item: usize, old: usize, new: usize) {
        if old != 0 {
            let (members, position) = (&mut self.members[old], self.positions[item]);
            let before = members.len();
            self.positions[members[before - 1] as usize] = position;
            members.swap_remove(position as usize);
            self.resize(old, before, before - 1);
        }
        if new != 0 {
            let before = self.members[new].len();
            self.positions[item] = before as u32;
            self.members[new].push(item as u32);
            self.resize(new, before, before + 1);
        }
    }

    #[inline(always)]
    fn resize(&mut self, exponent: usize, before: usize, after: usize) {
        let (before, places) = (places(before), places(after));
        if places == before {
            return;
        }
        let lower = self
            .ladder
            .iter()
            .rposition(|rung| rung.exponent < exponent);
        let index = lower.map_or(0, |lower| lower + 1);
        let below = self.ladder.get(index).map_or(self.total, |rung| rung.below);
        match (before, places) {
            (0, _) => self.ladder.insert(
                index,
                Rung {
                    exponent,
                    places,
                    below,
                },
            ),
            (_, 0) => drop(self.ladder.remove(index)),
            _ => self.ladder[index].places = places,
        }
        self.total = self.ladder[index..].iter_mut().fold(below, |below, rung| {
            rung.below = below;
            below + f64::from(rung.places) * rung.bound()
        });
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::simulate::Generator;

    #[test]
    fn after_any_history_each_item_is_drawn_by_its_weight() {
        const ITEMS: usize = 300;
        const TRIALS: usize = 600_000;
        let mut random = Generator::seed_from_u64(1);
        let (mut bins, mut weights) = (Bins::new(ITEMS), [0.0; ITEMS]);
        let mut set = |item: usize, weight| {
            bins.reweigh(item, std::mem::replace(&mut weights[item], weight), weight);
        };
        for _ in 0..20_000 {
            let weight = [
                0.0,
                f64::INFINITY,
                10_f64.powf(random.random_range(-320.0..300.0)),
            ];
            set(
                random.random_range(0..ITEMS),
                weight[random.random_range(0..3)],
            );
        }
        // No trace of those may be left in sums of this size.
        (0..ITEMS).for_each(|item| set(item, (item % 100) as f64 * 1e-200));
        let sum: f64 = weights.iter().sum();
        assert!((sum..2.2 * sum).contains(&bins.total()));

        let mut accepted = [0.0; ITEMS];
        for _ in 0..TRIALS {
            if let Some((item, height)) = bins.draw(random.random(), random.random()) {
                accepted[item] += f64::from(height < weights[item]);
            }
        }
        for (seen, weight) in accepted.into_iter().zip(weights) {
            let expected = TRIALS as f64 * weight / bins.total();
            assert!(
                (seen - expected).abs() <= 4.5 * expected.sqrt(),
                "{seen}, not {expected}"
            );
        }
    }
}
