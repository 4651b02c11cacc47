//! All minimal non-negative laws of a space, by the double description method.
//!
//! They are the extreme rays of a cone. The basis spans the cone in which only the free columns
//! must be non-negative; each other column then cuts it once (Fukuda and Prodon, "Double
//! description method revisited").

use std::collections::BTreeMap;

use itertools::Itertools;
use num_traits::Signed;

use super::space::Basis;
use super::tableau::{Budget, Row, cancel, reduce};
use crate::source::Result;

struct Ray {
    row: Row,
    /// The columns, of those that are non-negative by now, in which it is positive. Sorted.
    support: Vec<usize>,
    /// The support folded into one word, which settles most tests of inclusion.
    digest: u128,
}

impl Ray {
    fn new(row: Row, support: Vec<usize>) -> Self {
        let digest = support.iter().fold(0, |all, &column| all | bit(column));
        Self {
            row,
            support,
            digest,
        }
    }

    fn include(&mut self, column: usize) {
        let place = self.support.partition_point(|&other| other < column);
        self.support.insert(place, column);
        self.digest |= bit(column);
    }
}

fn bit(column: usize) -> u128 {
    1 << (column % 128)
}

/// The minimal semiflows, or `None` if some cone on the way has more than `room` rays.
pub(super) fn all(basis: &Basis, room: usize, budget: &mut Budget) -> Result<Option<Vec<Row>>> {
    let start = basis.rows.iter().zip(&basis.free);
    let mut rays = start
        .map(|(row, &free)| Ray::new(row.clone(), vec![free]))
        .collect_vec();
    for (cuts, column) in cutting_columns(basis).into_iter().enumerate() {
        let Some(pairs) = crossing_edges(&rays, column, cuts, room, budget)? else {
            return Ok(None);
        };
        let mut new = Vec::with_capacity(pairs.len());
        for (above, below) in pairs {
            let mut row = above.row.clone();
            budget.spend(Budget::STORE * row.len())?;
            let pivot = (&below.row, &below.row[&column]);
            cancel((&mut row, &above.row[&column]), pivot, budget)?;
            reduce(&mut row);
            new.push(Ray::new(row, joint_support(above, below)));
        }
        rays.retain(|ray| !ray.row.get(&column).is_some_and(Signed::is_negative));
        for ray in rays.iter_mut().filter(|ray| ray.row.contains_key(&column)) {
            ray.include(column);
        }
        rays.extend(new);
    }
    Ok(Some(rays.into_iter().map(|ray| ray.row).collect()))
}

/// The columns in which the basis has a negative entry, those that promise fewest new rays first.
fn cutting_columns(basis: &Basis) -> Vec<usize> {
    let mut signs = BTreeMap::<usize, [usize; 2]>::new();
    for (&column, entry) in basis.rows.iter().flatten() {
        signs.entry(column).or_default()[usize::from(entry.is_positive())] += 1;
    }
    signs
        .into_iter()
        .filter(|(_, [negative, _])| *negative > 0)
        .sorted_by_key(|(_, [negative, positive])| negative * positive)
        .map(|(column, _)| column)
        .collect()
}

/// The adjacent pairs of a ray that is positive in `column` and one that is negative there, or
/// `None` if the cone would have more than `room` rays after this cut.
fn crossing_edges<'a>(
    rays: &'a [Ray],
    column: usize,
    cuts: usize,
    room: usize,
    budget: &mut Budget,
) -> Result<Option<Vec<(&'a Ray, &'a Ray)>>> {
    budget.spend(rays.len())?;
    let (above, below): (Vec<_>, Vec<_>) = rays
        .iter()
        .filter(|ray| ray.row.contains_key(&column))
        .partition(|ray| ray.row[&column].is_positive());
    let kept = rays.len() - below.len();
    let mut pairs = Vec::new();
    for (&a, &b) in above.iter().cartesian_product(&below) {
        budget.spend(1)?;
        let digest = a.digest | b.digest;
        // A face of dimension 2 has room for no larger support.
        if digest.count_ones() as usize > cuts + 2 {
            continue;
        }
        let joint = joint_support(a, b);
        let mut on_the_same_face = rays.iter().filter(|ray| {
            ray.digest & !digest == 0 && ray.support.iter().all(|c| joint.binary_search(c).is_ok())
        });
        budget.spend(rays.len() / 16 + joint.len())?;
        if on_the_same_face.nth(2).is_none() {
            pairs.push((a, b));
        }
        if kept + pairs.len() > room {
            return Ok(None);
        }
    }
    Ok(Some(pairs))
}

fn joint_support(a: &Ray, b: &Ray) -> Vec<usize> {
    a.support
        .iter()
        .merge(&b.support)
        .dedup()
        .copied()
        .collect()
}
