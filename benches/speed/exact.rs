//! Exact simulation of networks, side by side with the `rebop` crate.

use std::hint::black_box;

use pitrans::Model;
use pitrans::simulate::{Settings, Simulation, simulate};
use rebop::gillespie::{Gillespie, Rate};

use crate::compiled::{self, Compiled};
use crate::support::{command, example, fastest, model, report};

const POINTS: usize = 100;
const REPEATS: usize = 5;

/// Each example, with the end time and size of an ensemble, the end of one run, and rebop's version.
const EXAMPLES: [(&str, f64, u32, f64, Compiled); 3] = [
    ("clock", 200.0, 1024, 2e4, compiled::clock),
    ("cascade", 40.0, 16384, 5e4, compiled::cascade),
    ("oregonator", 6.0, 128, 25.0, compiled::oregonator),
];

pub fn run() {
    let (vectors, target) = instruction_set();
    report("instruction set", vectors.to_owned(), "");
    for (name, until, runs, long, compiled) in EXAMPLES {
        let model = example_model(name);
        let (ours, theirs) = ensembles(&model, until, runs, compiled);
        report_ratio(
            &format!("{name}, ensemble / rebop's macro"),
            ours,
            theirs,
            target,
        );
        let (ours, theirs) = single_runs(&model, long);
        report_ratio(
            &format!("{name}, one run / rebop's run-time API"),
            ours,
            theirs,
            "≥ 1×",
        );
    }
    large_networks();
    threads();
    memory();
}

fn instruction_set() -> (&'static str, &'static str) {
    match pulp::Arch::new() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(_) => ("AVX-512", "≥ 4×"),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(_) => ("AVX2", "≥ 2×"),
        _ => ("portable", ""),
    }
}

fn example_model(name: &str) -> Model {
    let file = format!("{name}.spi");
    model(&file, &example(&file))
}

/// The events a second, and the result. The network is built in the first, slower, repeat.
fn pace(model: &Model, until: f64, points: usize, runs: u32, threads: usize) -> (f64, Simulation) {
    let mut settings = Settings::default();
    (settings.until, settings.points) = (Some(until), Some(points));
    (settings.runs, settings.threads, settings.seed) = (runs, Some(threads), Some(1));
    let (seconds, simulation) = fastest(REPEATS, || simulate(model, &settings).unwrap());
    assert!(simulation.warnings.is_empty(), "it ran on the machine");
    (simulation.events as f64 / seconds, simulation)
}

fn report_ratio(what: &str, ours: f64, theirs: f64, target: &str) {
    let figure = format!(
        "{:.1} / {:.1} M/s = {:.2}×",
        ours / 1e6,
        theirs / 1e6,
        ours / theirs
    );
    report(what, figure, target);
}

/// The macro counts no events, so it is credited with our mean for each of its runs.
fn ensembles(model: &Model, until: f64, runs: u32, compiled: Compiled) -> (f64, f64) {
    let (ours, simulation) = pace(model, until, POINTS, runs, 1);
    let fewer = runs / 4;
    let (seconds, sums) = fastest(REPEATS, || {
        let courses = (0..fewer).map(|seed| compiled(seed.into(), until, POINTS));
        courses.fold(vec![0.0; POINTS], |sums, course| {
            sums.iter().zip(course).map(|(sum, x)| sum + x).collect()
        })
    });
    let series = &simulation.course.series[0];
    for row in [2, 10] {
        let error = series.sd.as_ref().unwrap()[row] * (5.0 / f64::from(runs)).sqrt();
        let difference = series.values[row] - sums[row - 1] / f64::from(fewer);
        assert!(difference.abs() <= 4.5 * error, "rebop has another model");
    }
    (ours, simulation.events as f64 / 4.0 / seconds)
}

/// rebop makes as many events as we do, in the faster of its dense and its sparse form.
fn single_runs(model: &Model, until: f64) -> (f64, f64) {
    let (ours, Simulation { events, .. }) = pace(model, until, POINTS, 1, 1);
    let seconds = [false, true].map(|sparse| {
        let system = at_run_time(model, sparse);
        let run = || black_box(&mut system.clone()).advance_n_reactions(events as usize);
        fastest(REPEATS, run).0
    });
    (ours, events as f64 / seconds[0].min(seconds[1]))
}

fn at_run_time(model: &Model, sparse: bool) -> Gillespie {
    let network = model.network().unwrap();
    let initial: Vec<_> = network
        .species()
        .iter()
        .map(|s| s.initial as isize)
        .collect();
    let mut system = Gillespie::new_with_seed(&initial, sparse, 1);
    for reaction in network.reactions() {
        let (mut orders, mut changes) = (vec![0; initial.len()], vec![0; initial.len()]);
        for id in reaction.reactants() {
            orders[id.index()] += 1;
            changes[id.index()] -= 1;
        }
        for &(id, copies) in reaction.products() {
            changes[id.index()] += copies as isize;
        }
        system.add_reaction(Rate::lma(reaction.rate(), orders), changes);
    }
    system
}

fn large_networks() {
    let [small, large] = [1_000, 10_000].map(|n| pace(&ring(n), 1e6 / n as f64, POINTS, 1, 1).0);
    report(
        "ring of 1,000 conversions",
        format!("{:.1} M/s", small / 1e6),
        "≥ 15 M/s",
    );
    report_ratio("ring of 10,000 / ring of 1,000", large, small, "≥ 0.5×");

    let [small, large] = [10, 100].map(|n| pace(&grid(n), 2e5 / (n * n) as f64, 10, 1, 1).0);
    let (small, large) = (1e9 / small, 1e9 / large);
    let figure = format!("{large:.0} / {small:.0} ns = {:.2}×", large / small);
    report("an event on a grid of 100 × 100 / 10 × 10", figure, "≤ 3×");
}

/// Ten copies each of `n` species, each of which turns into the next.
fn ring(n: usize) -> Model {
    let definition = |i| format!("S{i}() = delay@1.0; S{}()", (i + 1) % n);
    let definitions = (0..n).map(definition).collect::<Vec<_>>().join("\nand ");
    let start: String = (0..n).map(|i| format!("run 10 of S{i}()\n")).collect();
    model(
        "ring.spi",
        &format!("directive plot S0()\nlet {definitions}\n{start}"),
    )
}

/// An endemic infection among thirty walkers to a cell: 15 reactions a cell, all of them busy.
fn grid(n: usize) -> Model {
    let text = format!(
        "new meet@0.05;
         S = ?meet.I;  I = !meet.I + delay@0.5.R;  R = delay@0.5.S;
         spatial Land = {{
           grid c[{n}, {n}]: (#10 S | #10 I | #10 R);
           m(c, S) = 0.25;  m(c, I) = 0.25;  m(c, R) = 0.25;
         }};
         spatialSimulate(Land, 1.0, 1, I, \"\");"
    );
    model("grid.jspim", &text)
}

fn threads() {
    let clock = example_model("clock");
    let [one, two] = [1, 2].map(|threads| pace(&clock, 200.0, POINTS, 2048, threads).0);
    report_ratio("clock, two threads / one", two, one, "≥ 1.8×");
}

fn memory() {
    for (what, less, more) in [
        (
            "10³, 10⁶ runs",
            "--until 1 --runs 1000",
            "--until 1 --runs 1000000",
        ),
        ("10⁴, 10⁷ events", "--until 100", "--until 100000"),
        (
            "10⁴, 10⁵ runs, --each",
            "--until 1 --each --runs 10000",
            "--until 1 --each --runs 100000",
        ),
    ] {
        let [less, more] = [less, more].map(|flags| {
            let line = format!("simulate clock.spi --points {POINTS} --seed 1 {flags}");
            command("clock.spi", &example("clock.spi"), &line).megabytes
        });
        report(
            &format!("clock, peak memory at {what}"),
            format!("{less:.0}, {more:.0} MB"),
            "no growth",
        );
    }
}
