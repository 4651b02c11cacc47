//! The methods that solve differential equations.

use pitrans::Model;
use pitrans::simulate::{Method, Settings, Simulation, simulate};

use crate::models::{gene_ring, protein};
use crate::support::{command, example, fastest, model, report};

pub fn run() {
    bursting_gene();
    for (name, until, target) in [
        ("clock", 200.0, "2.8 ms"),
        ("cascade", 40.0, "1.5 ms"),
        ("oregonator", 6.0, "2.1 ms"),
    ] {
        ode(name, until, target);
    }
    let line = "simulate m.spi --method ode --rtol 1e-8";
    let cost = command("m.spi", &protein(12), line);
    report("ode, 4,096 species", cost.to_string(), "10 s, 1 GB");
    rings();
    outbreak();
}

fn settings(method: Method, runs: u32, until: f64) -> Settings {
    let mut settings = Settings::default();
    (settings.method, settings.runs, settings.until) = (method, runs, Some(until));
    (settings.points, settings.seed, settings.threads) = (Some(100), Some(1), Some(1));
    settings
}

fn timed(repeats: usize, model: &Model, settings: &Settings) -> (f64, Simulation) {
    fastest(repeats, || simulate(model, settings).unwrap())
}

rebop::define_system! {
    kp kd kb ku;
    Gene { G, Gb, P }
    production: G => G + P @ kp
    degradation: P => @ kd
    repression: G + P => Gb + P @ kb
    release: Gb => G @ ku
}

fn bursting_gene() {
    const UNTIL: f64 = 20000.0;
    const EXACT_RUNS: u32 = 40;
    const RUNS: u32 = 4000;
    let (exact, _) = fastest(3, || {
        let run = |seed: u32| {
            let mut gene = Gene::with_parameters(1000.0, 0.01, 1e-7, 0.0005);
            gene.seed(seed.into());
            gene.G = 1;
            (1..=100).for_each(|row| gene.advance_until(UNTIL * f64::from(row) / 100.0));
            gene.P
        };
        (0..EXACT_RUNS).map(run).sum::<isize>()
    });
    let text = example("gene.spi")
        .replace("kp = 1.0", "kp = 1000.0")
        .replace("kb = 0.0001", "kb = 0.0000001");
    let gene = model("gene.spi", &text);
    let (seconds, _) = timed(3, &gene, &settings(Method::Pdmp, RUNS, UNTIL));
    let (exact, ours) = (exact / f64::from(EXACT_RUNS), seconds / f64::from(RUNS));
    let figure = format!("{:.0} µs, {:.0} times", ours * 1e6, exact / ours);
    let what = format!(
        "pdmp on the gene; rebop's macro takes {:.0} ms",
        exact * 1e3
    );
    report(&what, figure, "100 times");

    // Rows of one run are correlated, so the standard error comes from independent ensembles.
    const ENSEMBLES: u32 = 40;
    let late_mean = |seed: u32| {
        let mut settings = settings(Method::Pdmp, RUNS / ENSEMBLES, UNTIL);
        settings.seed = Some(seed.into());
        let course = simulate(&gene, &settings).unwrap().course;
        let late = &course.series[0].values[10..];
        late.iter().sum::<f64>() / late.len() as f64
    };
    let (means, count) = (
        Vec::from_iter((0..ENSEMBLES).map(late_mean)),
        f64::from(ENSEMBLES),
    );
    let mean = means.iter().sum::<f64>() / count;
    let squares: f64 = means.iter().map(|x| (x - mean).powi(2)).sum();
    let error = (squares / (count - 1.0) / count).sqrt();
    let figure = format!("{mean:.0} ± {error:.0}");
    report("its mean of P", figure, "7784, within 4.5 standard errors");
}

fn ode(name: &str, until: f64, target: &str) {
    let model = model("m.spi", &example(&format!("{name}.spi")));
    let mut settings = settings(Method::Ode, 1, until);
    (settings.continuous.rtol, settings.continuous.atol) = (Some(1e-8), Some(1e-8));
    let (seconds, _) = timed(30, &model, &settings);
    let figure = format!("{:.2} ms", seconds * 1e3);
    report(&format!("ode at 1e-8, {name}"), figure, target);
}

fn rings() {
    let [small, large] = [(100, 10_000.0), (1000, 1000.0)].map(|(genes, until)| {
        let ring = model("m.spi", &gene_ring(genes));
        let (seconds, result) = timed(3, &ring, &settings(Method::Pdmp, 1, until));
        seconds / result.events as f64
    });
    let figure = format!("{:.2} µs", small * 1e6);
    report("a pdmp jump in a ring of 100 genes", figure, "");
    let figure = format!("{:.2} µs, {:.1} times", large * 1e6, large / small);
    report("in a ring of 1,000", figure, "at most 10 times");
}

/// Half of the runs die out at once, so the time is divided among the others.
fn outbreak() {
    const RUNS: u32 = 1000;
    let text = "let X() = do delay@2.0; (X() | X()) or delay@1.0 run X()";
    let settings = settings(Method::Adaptive, RUNS, 1e9_f64.ln());
    let (seconds, _) = timed(3, &model("m.spi", text), &settings);
    let figure = format!("{:.2} ms", seconds * 1e3 / f64::from(RUNS / 2));
    report("adaptive, from 1 copy to 10^9", figure, "2 ms");
}
