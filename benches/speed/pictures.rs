//! The report page.

use crate::models::protein;
use crate::support::{command_in, example, report};

pub fn run() {
    page("page of the cascade", &example("cascade.spi"), "3 s, 2 MB");
    page("page of a protein with 4,096 species", &protein(12), "20 s");
}

fn page(what: &str, model: &str, target: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.spi"), model).unwrap();
    let cost = command_in(folder.path(), "report model.spi -o page.html");
    let page = std::fs::metadata(folder.path().join("page.html")).unwrap();
    let megabytes = page.len() as f64 / 1e6;
    report(
        what,
        format!("{:.2} s, a file of {megabytes:.2} MB", cost.seconds),
        target,
    );
}
