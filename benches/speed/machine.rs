//! The abstract machine.

use pitrans::Model;
use pitrans::simulate::{Method, Settings, simulate};

use crate::support::{command, example, fastest, model, report, side_by_side};

pub fn run() {
    let [clock, cascade] = ["clock.spi", "cascade.spi"].map(|file| model(file, &example(file)));
    let costs = side_by_side(200, [&|| step_cost(&clock, 1), &|| step_cost(&cascade, 40)]);
    for (name, cost) in ["clock", "cascade"].into_iter().zip(costs) {
        let figure = format!("{:.1} million", 1e-6 / cost);
        report(&format!("steps a second, {name}"), figure, "3 million");
    }
    let [few, many] = [20_000, 200_000].map(|monomers| model("m.spi", &chains(monomers)));
    // Ten runs of the small model take about as long as one of the large.
    let [few, many] = side_by_side(3, [&|| step_cost(&few, 10), &|| step_cost(&many, 1)]);
    let figure = format!("{:.2} million", 1e-6 / few);
    report("steps a second, chains of 20,000 monomers", figure, "");
    let figure = format!("{:.2} times", many / few);
    report(
        "a step with 200,000 monomers, against 20,000",
        figure,
        "2 times",
    );
    let simulate = |monomers, until| {
        let line = format!("simulate m.spi --method machine --seed 1 --until {until}");
        command("m.spi", &chains(monomers), &line)
    };
    report(
        "chains of 200,000 monomers",
        simulate(200_000, 5).to_string(),
        "200 MB",
    );
    for (until, target) in [(50, ""), (500, "no more memory")] {
        let cost = simulate(20_000, until);
        report(
            &format!("chains of 20,000 monomers to t = {until}"),
            cost.to_string(),
            target,
        );
    }
}

/// In seconds.
fn step_cost(model: &Model, runs: u32) -> f64 {
    let mut settings = Settings::default();
    (settings.method, settings.runs) = (Method::Machine, runs);
    (settings.seed, settings.threads, settings.points) = (Some(1), Some(1), Some(100));
    let (seconds, steps) = fastest(1, || simulate(model, &settings).unwrap().events);
    seconds / steps as f64
}

/// Monomers that join end to end and part again, at the same concentration whatever their number.
fn chains(monomers: u32) -> String {
    format!(
        "directive sample 5.0 10\ndirective plot Free()\nnew join@{:e}:chan(chan)\n\
         let Free() = (new up@1.0:chan do ?join(down); Top(down) or !join(up); Foot(up))\n\
         and Top(down:chan) = (new up@1.0:chan do !down; Free() or !join(up); Inner(down, up))\n\
         and Foot(up:chan) = ?up; Free()\n\
         and Inner(down:chan, up:chan) = ?up; Top(down)\n\
         run {monomers} of Free()",
        20.5 / f64::from(monomers)
    )
}
