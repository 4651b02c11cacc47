//! A binary tree of sums in a slice: the root is at 1, and the leaves are the second half.
//!
//! Each sum is computed anew from its two children, so none drifts.

/// Sets a leaf, and returns the new total.
#[inline(always)]
pub(super) fn set(nodes: &mut [f64], leaf: usize, mut sum: f64) -> f64 {
    let mut node = nodes.len() / 2 + leaf;
    nodes[node] = sum;
    while node > 1 {
        sum += nodes[node ^ 1];
        node /= 2;
        nodes[node] = sum;
    }
    sum
}

/// The leaf in whose share of the total `target` lies, unless rounding has put it past them all.
#[inline(always)]
pub(super) fn find(nodes: &[f64], mut target: f64) -> Option<usize> {
    let mut node = 1;
    while let Some(&left) = nodes.get(2 * node) {
        // As bits, a negative number is above every positive one. This keeps branches out.
        let rest = (target - left).to_bits();
        node = 2 * node + usize::from(rest >> 63 == 0);
        target = f64::from_bits(rest.min(target.to_bits()));
    }
    (target < nodes[node]).then(|| node - nodes.len() / 2)
}
