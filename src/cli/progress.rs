//! A progress bar on standard error, for work that turns out to be long.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::simulate::Progress;

const STEPS: u64 = 1000;
const PATIENCE: Duration = Duration::from_millis(700);
const REDRAW: Duration = Duration::from_millis(100);

/// Runs `work`, which reports the fraction that is done. Only a terminal sees the bar.
pub(super) fn with_bar<T>(work: impl FnOnce(Progress) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        return work(&|_| ());
    }
    let position = &AtomicU64::new(0);
    std::thread::scope(|scope| {
        let (_working, finished) = mpsc::channel();
        scope.spawn(move || draw(position, &finished));
        work(&|done| position.store((done * STEPS as f64) as u64, Relaxed))
    })
}

/// Draws until the sender of `finished` is dropped.
fn draw(position: &AtomicU64, finished: &Receiver<()>) {
    let goes_on = |wait| finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !goes_on(PATIENCE) {
        return;
    }
    let style = |template| {
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
    };
    let bar = ProgressBar::new(STEPS).with_elapsed(PATIENCE);
    while goes_on(REDRAW) {
        let position = position.load(Relaxed);
        bar.set_style(style(match position {
            0 => "{spinner} running for {elapsed}",
            _ => "{spinner} {bar:40} {percent}% after {elapsed}, about {eta} to go",
        }));
        bar.set_position(position);
        bar.tick();
    }
    bar.finish_and_clear();
}
