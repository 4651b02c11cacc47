//! A binary tree of sums in a slice: the root is at 1, and the leaves are the second half.
//!
//! Each sum is computed anew from its two children, so none drifts.

#[inline(always)]
pub(super) fn total(nodes: &[f64]) -> f64 {
    nodes.get(1).copied().unwrap_or(0.0)
}

#[inline(always)]
pub(super) fn set(nodes: &mut [f64], leaf: usize, mut sum: f64) {
    let mut node = nodes.len() / 2 + leaf;
    nodes[node] = sum;
    while node > 1 {
        sum += nodes[node ^ 1];
        node /= 2;
        nodes[node] = sum;
    }
}

/// The leaf at `fraction` of a positive total. It is never one of weight zero.
#[inline(always)]
pub(super) fn find(nodes: &[f64], fraction: f64) -> usize {
    let mut target = fraction * total(nodes);
    let mut node = 1;
    while let Some(&[left, right]) = nodes.get(2 * node..2 * node + 2) {
        let goes_right = (target >= left) & (right > 0.0);
        target -= left * f64::from(goes_right);
        node = 2 * node + usize::from(goes_right);
    }
    node - nodes.len() / 2
}
