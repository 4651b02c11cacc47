//! The abstract machine.

use pitrans::simulate::{Method, Settings, simulate};

use crate::support::{command, example, fastest, model, report};

pub fn run() {
    for (stem, runs) in [("clock", 1), ("cascade", 200)] {
        let rate = steps_a_second(&example(&format!("{stem}.spi")), runs);
        report(
            &format!("steps a second, {stem}"),
            format!("{:.1} million", rate / 1e6),
            "3 million",
        );
    }
    let [few, many] = [20_000, 200_000].map(|monomers| steps_a_second(&chains(monomers), 1));
    report(
        "steps a second, chains of 20,000 monomers",
        format!("{:.1} million", few / 1e6),
        "",
    );
    report(
        "cost of a step, 200,000 monomers against 20,000",
        format!("{:.2} times", few / many),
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

fn steps_a_second(text: &str, runs: u32) -> f64 {
    let model = model("m.spi", text);
    let mut settings = Settings::default();
    (settings.method, settings.runs) = (Method::Machine, runs);
    (settings.seed, settings.threads, settings.points) = (Some(1), Some(1), Some(100));
    let (seconds, steps) = fastest(3, || simulate(&model, &settings).unwrap().events);
    steps as f64 / seconds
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
