//! The activity In × Out − Mix of a channel, and the drawing of one of its pairs.

use std::ops::Add;

use rand::Rng;

use super::sum_tree::SumTree;
use crate::simulate::Generator;

/// What some threads offer on one channel.
///
/// `pairs` is In × Out − Mix, built up by sums alone: a difference would leave rounding error where
/// no pair exists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Activity {
    sends: f64,
    receives: f64,
    pub pairs: f64,
}

impl Activity {
    /// Of `copies` threads that each offer these weights.
    pub fn of(copies: f64, sends: f64, receives: f64) -> Self {
        let (all_sends, others) = (copies * sends, (copies - 1.0).max(0.0));
        Self {
            sends: all_sends,
            receives: copies * receives,
            pairs: all_sends * others * receives,
        }
    }
}

impl Add for Activity {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            sends: self.sends + other.sends,
            receives: self.receives + other.receives,
            pairs: (self.pairs + other.pairs)
                + (self.sends * other.receives + other.sends * self.receives),
        }
    }
}

impl SumTree<Activity> {
    /// The leaves of a sender and a receiver, uniformly among the pairs by weight.
    pub fn draw_pair(&self, generator: &mut Generator) -> (usize, usize) {
        let mut node = 1;
        loop {
            let (left, right) = match self.open(node) {
                Ok(leaf) => return (leaf, leaf),
                Err(children) => children,
            };
            let ways = [
                left.pairs,
                right.pairs,
                left.sends * right.receives,
                right.sends * left.receives,
            ];
            let way = draw(ways.into_iter().enumerate(), generator).unwrap_or(0);
            node = 2 * node + way % 2;
            if way >= 2 {
                let sender = self.find(node, generator.random(), |activity| activity.sends);
                return (
                    sender,
                    self.find(node ^ 1, generator.random(), |activity| activity.receives),
                );
            }
        }
    }
}

/// One of a few items, in proportion to its weight.
#[inline]
pub(super) fn draw<T>(
    items: impl Iterator<Item = (T, f64)> + Clone,
    generator: &mut Generator,
) -> Option<T> {
    let mut items = items.filter(|item| item.1 > 0.0);
    let (mut chosen, first) = items.next()?;
    let others: f64 = items.clone().map(|item| item.1).sum();
    if others == 0.0 {
        return Some(chosen);
    }
    let mut target = generator.random::<f64>() * (first + others) - first;
    for (item, weight) in items {
        if target < 0.0 {
            break;
        }
        (chosen, target) = (item, target - weight);
    }
    Some(chosen)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn pairs_are_drawn_by_weight_and_never_within_one_thread() {
        let threads = [
            (2.0, 1.0, 1.0),
            (1.0, 0.0, 3.0),
            (1.0, 0.5, 2.0),
            (0.0, 1.0, 1.0),
            (3.0, 1.0, 0.0),
        ];
        let mut tree = SumTree::default();
        for (copies, sends, receives) in threads {
            let leaf = tree.push();
            tree.set(leaf, Activity::of(copies, sends, receives));
        }
        // In × Out − Mix = 7 × 5.5 − (2 + 1).
        assert_eq!(tree.total().pairs, 35.5);
        let (mut generator, mut seen, draws) =
            (Generator::seed_from_u64(1), [[0.0; 5]; 5], 100_000);
        for _ in 0..draws {
            let (sender, receiver) = tree.draw_pair(&mut generator);
            seen[sender][receiver] += 1.0;
        }
        for ((s, sender), (r, receiver)) in
            itertools::iproduct!(threads.iter().enumerate(), threads.iter().enumerate())
        {
            let pairs = sender.0 * sender.1 * (receiver.0 - f64::from(s == r)) * receiver.2;
            let expected = f64::from(draws) * pairs.abs() / 35.5;
            assert!(
                (seen[s][r] - expected).abs() <= 4.5 * expected.sqrt(),
                "{s} to {r}"
            );
        }
    }
}
