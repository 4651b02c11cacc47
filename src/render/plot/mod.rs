//! Plots of time courses and comparisons, as SVG.

mod axis;
mod figure;
mod panel;
mod scan;
mod series;
mod space;
mod time_course;

pub(crate) use scan::{Sketch, scan};
pub(crate) use time_course::{MOST_RUNS, runs, time_course};
