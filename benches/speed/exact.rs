//! Exact simulation of networks, side by side with the `rebop` crate.

use std::hint::black_box;

use pitrans::Model;
use pitrans::simulate::{Settings, Simulation, simulate};
use rebop::gillespie::{Gillespie, Rate};

use crate::compiled::{self, Compiled};
use crate::support::{command, example, fastest, model, report, side_by_side};

const POINTS: usize = 100;
const ROUNDS: usize = 15;

/// Each example, with the end time and size of an ensemble, the end of one run, and rebop's version.
const EXAMPLES: [(&str, f64, u32, f64, Compiled); 3] = [
    ("clock", 200.0, 1024, 5e3, compiled::clock),
    ("cascade", 40.0, 8192, 1e4, compiled::cascade),
    ("oregonator", 6.0, 128, 6.0, compiled::oregonator),
];

pub fn run() {
    let (vectors, target) = instruction_set();
    report("instruction set", vectors.to_owned(), "");
    for (name, until, runs, long, compiled) in EXAMPLES {
        let model = example_model(name);
        let what = format!("{name}, ensemble / rebop's macro");
        report_ratio(&what, ensembles(&model, until, runs, compiled), target);
        let what = format!("{name}, one run / rebop's run-time API");
        report_ratio(&what, single_runs(&model, long), "≥ 1×");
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

/// The seconds that an event takes, and the result. The model's first call also builds its network.
fn event_cost(
    model: &Model,
    until: f64,
    points: usize,
    runs: u32,
    threads: usize,
) -> (f64, Simulation) {
    let mut settings = Settings::default();
    (settings.until, settings.points) = (Some(until), Some(points));
    (settings.runs, settings.threads, settings.seed) = (runs, Some(threads), Some(1));
    let (seconds, simulation) = fastest(1, || simulate(model, &settings).unwrap());
    assert!(simulation.warnings.is_empty(), "it ran on the machine");
    (seconds / simulation.events as f64, simulation)
}

/// Two costs of an event, as speeds.
fn report_ratio(what: &str, [ours, theirs]: [f64; 2], target: &str) {
    let [fast, slow] = [ours, theirs].map(|cost| 1e-6 / cost);
    let figure = format!("{fast:.1} / {slow:.1} M/s = {:.2}×", fast / slow);
    report(what, figure, target);
}

/// The macro counts no events, so it is credited with our mean for each of its runs.
fn ensembles(model: &Model, until: f64, runs: u32, compiled: Compiled) -> [f64; 2] {
    let ours = || event_cost(model, until, POINTS, runs, 1);
    let fewer = runs / 4;
    let theirs = || {
        let courses = (0..fewer).map(|seed| compiled(seed.into(), until, POINTS));
        courses.fold(vec![0.0; POINTS], |sums, course| {
            sums.iter().zip(course).map(|(sum, x)| sum + x).collect()
        })
    };
    let (simulation, sums) = (ours().1, theirs());
    let series = &simulation.course.series[0];
    for row in [2, 10] {
        let error = series.sd.as_ref().unwrap()[row] * (5.0 / f64::from(runs)).sqrt();
        let difference = series.values[row] - sums[row - 1] / f64::from(fewer);
        assert!(difference.abs() <= 4.5 * error, "rebop has another model");
    }
    let events = simulation.events as f64 / 4.0;
    side_by_side(ROUNDS, [&|| ours().0, &|| fastest(1, theirs).0 / events])
}

/// rebop makes as many events as we do, in the faster of its dense and its sparse form.
fn single_runs(model: &Model, until: f64) -> [f64; 2] {
    let ours = || event_cost(model, until, POINTS, 1, 1);
    let events = ours().1.events as usize;
    let theirs = |sparse| {
        let mut system = at_run_time(model, sparse);
        fastest(1, || black_box(&mut system).advance_n_reactions(events)).0 / events as f64
    };
    let [ours, dense, sparse] = side_by_side(
        2 * ROUNDS,
        [&|| ours().0, &|| theirs(false), &|| theirs(true)],
    );
    [ours, dense.min(sparse)]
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
    let cost = |model, until, points| event_cost(model, until, points, 1, 1).0;
    let rings = [1_000, 10_000].map(ring);
    let [small, large] = side_by_side(
        5,
        [&|| cost(&rings[0], 1e3, POINTS), &|| {
            cost(&rings[1], 1e2, POINTS)
        }],
    );
    let figure = format!("{:.1} M/s", 1e-6 / small);
    report("ring of 1,000 conversions", figure, "≥ 15 M/s");
    report_ratio("ring of 10,000 / ring of 1,000", [large, small], "≥ 0.5×");

    let grids = [10, 100].map(grid);
    let costs = side_by_side(
        5,
        [&|| cost(&grids[0], 2e3, 10), &|| cost(&grids[1], 20.0, 10)],
    );
    let [small, large] = costs.map(|cost| 1e9 * cost);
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
    let cost = |threads| event_cost(&clock, 200.0, POINTS, 2048, threads).0;
    let costs = side_by_side(ROUNDS, [&|| cost(2), &|| cost(1)]);
    report_ratio("clock, two threads / one", costs, "≥ 1.8×");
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
