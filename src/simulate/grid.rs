//! The times at which a run is recorded.

/// `points` equal intervals from 0 to `until`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    pub until: f64,
    pub points: usize,
}

impl Grid {
    pub fn rows(self) -> usize {
        self.points + 1
    }

    pub fn times(self) -> impl Iterator<Item = f64> {
        (0..self.rows()).map(move |row| self.time(row))
    }

    /// The time of a row. The last is `until` exactly, and those past it are infinite.
    pub fn time(self, row: usize) -> f64 {
        match row.cmp(&self.points) {
            std::cmp::Ordering::Less => self.until * row as f64 / self.points as f64,
            std::cmp::Ordering::Equal => self.until,
            std::cmp::Ordering::Greater => f64::INFINITY,
        }
    }
}
