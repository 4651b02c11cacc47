//! Plots of time courses and comparisons, as SVG.

mod axis;
mod figure;
mod panel;
mod series;
mod space;
mod time_course;

pub(crate) use time_course::{MOST_RUNS, runs, time_course};
