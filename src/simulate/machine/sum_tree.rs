//! Weights from which one is drawn in logarithmic time.

use std::ops::Add;

/// A binary tree of sums. Each is recomputed from its two children, so none drifts.
#[derive(Clone, Debug, Default)]
pub(super) struct SumTree<T> {
    /// The root is at 1, and the leaves are the second half.
    nodes: Vec<T>,
    leaves: usize,
}

impl<T: Copy + Default + Add<Output = T>> SumTree<T> {
    /// Adds a leaf of weight zero and returns its number.
    pub fn push(&mut self) -> u32 {
        let width = self.nodes.len() / 2;
        if self.leaves == width {
            let wider = (2 * width).max(2);
            let mut nodes = vec![T::default(); 2 * wider];
            nodes[wider..wider + width].copy_from_slice(&self.nodes[width..]);
            (1..wider)
                .rev()
                .for_each(|node| nodes[node] = nodes[2 * node] + nodes[2 * node + 1]);
            self.nodes = nodes;
        }
        self.leaves += 1;
        self.leaves as u32 - 1
    }

    /// Sets a leaf and returns the new total. `+` must be commutative.
    #[inline]
    pub fn set(&mut self, leaf: u32, mut sum: T) -> T {
        let mut node = self.nodes.len() / 2 + leaf as usize;
        self.nodes[node] = sum;
        while node > 1 {
            sum = sum + self.nodes[node ^ 1];
            node /= 2;
            self.nodes[node] = sum;
        }
        sum
    }

    pub fn total(&self) -> T {
        self.nodes.get(1).copied().unwrap_or_default()
    }

    /// The leaf that a node is, or else its two children.
    pub fn open(&self, node: usize) -> Result<usize, (T, T)> {
        node.checked_sub(self.nodes.len() / 2)
            .ok_or_else(|| (self.nodes[2 * node], self.nodes[2 * node + 1]))
    }

    /// The leaf under `node` at `fraction` of the `weight` there. It is never one of weight zero.
    #[inline]
    pub fn find(&self, mut node: usize, fraction: f64, weight: impl Fn(T) -> f64) -> usize {
        let mut target = fraction * weight(self.nodes[node]);
        let width = self.nodes.len() / 2;
        while node < width {
            let (left, right) = (
                weight(self.nodes[2 * node]),
                weight(self.nodes[2 * node + 1]),
            );
            let goes_right = (target >= left) & (right > 0.0);
            // A mask, as a branch would be mispredicted and a product is slow.
            target -= f64::from_bits(left.to_bits() & u64::from(goes_right).wrapping_neg());
            node = 2 * node + usize::from(goes_right);
        }
        node - width
    }
}
