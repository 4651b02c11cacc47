//! Grids of locations: building their networks, and the cost of an event on them.

use pitrans::simulate::{Settings, simulate};

use crate::support::{command, example, fastest, model, report};

pub fn run() {
    let tissue = example("tissue.jspim").replace("c[4, 4]", "c[100, 100]");
    for (name, text) in [("binding", binding(100)), ("the tissue", tissue)] {
        let cost = command("m.jspim", &text, "network m.jspim");
        let what = format!("network of {name} on 100 × 100");
        report(&what, cost.to_string(), "2 s, 500 MB");
    }
    let [small, large] = [10, 100].map(nanoseconds_per_event);
    report(
        "ssa event of binding on 10 × 10 and on 100 × 100",
        format!("{small:.0} ns, {large:.0} ns: {:.2} ×", large / small),
        "3 ×",
    );
}

/// Molecules that bind and part, and wander alone or in pairs.
fn binding(side: usize) -> String {
    format!(
        "new bind@0.1;
        A = (new u@1.0)(!bind<u>.HeldA<u>);  HeldA(u) = !u.A;
        B = ?bind(u).HeldB<u>;  HeldB(u) = ?u.B;
        spatial G = {{
          grid c[{side}, {side}]: #10 A | #10 B;
          m(c, A) = 1.0;  m(c, B) = 0.5;  m(c, complex HeldA) = 0.1;
        }};
        spatialSimulate(G, 1.0, 1, A@c_0_0, A);"
    )
}

/// The difference between a long and a short run, so that setting up does not count.
fn nanoseconds_per_event(side: usize) -> f64 {
    let model = model("m.jspim", &binding(side));
    let measure = |runs: u32| {
        let mut settings = Settings::default();
        (settings.until, settings.points) = (Some(4.0), Some(1));
        (settings.seed, settings.threads) = (Some(1), Some(1));
        settings.runs = runs * (100 * 100 / (side * side)) as u32;
        let (seconds, result) = fastest(2, || simulate(&model, &settings).unwrap());
        (seconds, result.events as f64)
    };
    let (short, long) = (measure(1), measure(3));
    1e9 * (long.0 - short.0) / (long.1 - short.1)
}
