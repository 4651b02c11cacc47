//! The semiflow that bounds each species most tightly, without listing the others.
//!
//! The simplex method, in integers and with Bland's rule, maximises one amount over all
//! non-negative states that keep the totals. Each row of the tableau is a law. At the optimum the
//! amount's own row is a minimal semiflow, and by duality no law gives a lower bound.

use std::collections::BTreeSet;

use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::space::Basis;
use super::tableau::{Budget, Row, Tableau, negate, reduce};
use crate::source::Result;

struct Simplex<'a> {
    tableau: Tableau,
    /// The column, after those of the classes, that holds each law's total.
    total: usize,
    /// For each row, the class that it alone holds, with a positive entry.
    basic: Vec<usize>,
    budget: &'a mut Budget,
}

/// A tightest semiflow for each class that has one, and a basis of the space that all semiflows
/// span. `amounts` are the classes' initial amounts.
pub(super) fn semiflows(
    basis: &Basis,
    amounts: &[BigInt],
    budget: &mut Budget,
) -> Result<(Vec<Row>, Basis)> {
    let mut simplex = Simplex::new(basis, amounts, budget);
    simplex.make_feasible()?;
    let mut found = BTreeSet::new();
    for class in 0..amounts.len() {
        found.extend(simplex.maximise(class)?);
    }
    let left = (simplex.tableau.rows.iter()).positions(|row| !row.is_empty());
    let (rows, free) = left
        .map(|row| (simplex.law(row), simplex.basic[row]))
        .unzip();
    Ok((found.into_iter().collect(), Basis { rows, free }))
}

impl<'a> Simplex<'a> {
    fn new(basis: &Basis, amounts: &[BigInt], budget: &'a mut Budget) -> Self {
        let total = amounts.len();
        let with_total = |law: &Row| {
            let sum: BigInt = law.iter().map(|(&class, by)| by * &amounts[class]).sum();
            let mut row = law.clone();
            row.extend((!sum.is_zero()).then_some((total, sum)));
            row
        };
        Self {
            tableau: Tableau::new(total + 1, basis.rows.iter().map(with_total).collect()),
            total,
            basic: basis.free.clone(),
            budget,
        }
    }

    /// Pivots until no total is negative. A row with a negative total has a negative entry, since
    /// the initial amounts satisfy it.
    fn make_feasible(&mut self) -> Result<()> {
        loop {
            let totals = self.tableau.column(self.total);
            let row = totals
                .filter(|(_, total)| total.is_negative())
                .map(|(row, _)| row)
                .min_by_key(|&row| self.basic[row]);
            let Some((row, class)) = row.and_then(|row| Some((row, self.negative_in(row)?))) else {
                return Ok(());
            };
            negate(&mut self.tableau.rows[row]);
            self.pivot(row, class)?;
        }
    }

    /// The law that bounds a class most tightly, or `None` if the class can grow without end.
    fn maximise(&mut self, class: usize) -> Result<Option<Row>> {
        let Some(own) = self.raise(class)? else {
            return Ok(None);
        };
        while let Some(helper) = self.negative_in(own) {
            if self.raise(helper)?.is_none() {
                return Ok(None);
            }
        }
        self.budget.spend(4 * self.tableau.rows[own].len())?;
        Ok(Some(self.law(own)))
    }

    fn law(&self, row: usize) -> Row {
        let mut law = self.tableau.rows[row].clone();
        law.remove(&self.total);
        reduce(&mut law);
        law
    }

    /// Raises a class until a row stops it, and makes it that row's basic class.
    ///
    /// If none does, it grows without end, and so does the basic class of each row that holds it.
    /// No semiflow counts those classes, so their rows are dropped.
    fn raise(&mut self, class: usize) -> Result<Option<usize>> {
        let total = |row: usize| self.tableau.rows[row].get(&self.total);
        let times = |row, entry: &BigInt| total(row).map(|total| total * entry).unwrap_or_default();
        let stops = self.tableau.column(class);
        let first =
            stops
                .filter(|(_, entry)| entry.is_positive())
                .min_by(|&(a, at_a), &(b, at_b)| {
                    (times(a, at_b), self.basic[a]).cmp(&(times(b, at_a), self.basic[b]))
                });
        let Some((row, _)) = first else {
            let holders = self.tableau.column(class).map(|(row, _)| row).collect_vec();
            holders.into_iter().for_each(|row| self.tableau.clear(row));
            return Ok(None);
        };
        self.pivot(row, class)?;
        Ok(Some(row))
    }

    fn negative_in(&self, row: usize) -> Option<usize> {
        let mut entries = self.tableau.rows[row].range(..self.total);
        let (&class, _) = entries.find(|(_, entry)| entry.is_negative())?;
        Some(class)
    }

    fn pivot(&mut self, row: usize, class: usize) -> Result<()> {
        let column = self.tableau.column(class);
        let values = column.map(|(row, entry)| (row, entry.clone())).collect();
        self.basic[row] = class;
        self.budget.spend(self.tableau.rows[row].len())?;
        self.tableau.eliminate(&values, row, self.budget)
    }
}
