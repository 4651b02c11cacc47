//! Conservation laws, control automata, and SBML in and out.

use itertools::Itertools;
use pitrans::Limits;
use pitrans::analysis::{conservation, control};

use crate::support::{command, command_in, example, fastest, model, report};

pub fn run() {
    for name in ["clock.spi", "cascade.spi"] {
        let cost = command(name, &example(name), &format!("conservation {name}"));
        report(&format!("conservation {name}"), cost.to_string(), "50 ms");
    }
    laws_and_automata("a ring of 100 genes", &genes(100), "");
    laws_and_automata("a ring of 1,000 genes", &genes(1000), "1 s");
    laws_and_automata("a ring of 10,000 genes", &genes(10_000), "linear");
    laws_and_automata("30 forks in a row", &forks(30), "");
    for (reactions, target) in [(1000, ""), (10_000, "1 s, 300 MB")] {
        sbml(reactions, target);
    }
}

fn laws_and_automata(what: &str, text: &str, target: &str) {
    let (model, limits) = (model("m.spi", text), Limits::default());
    let network = model.network().unwrap();
    let (seconds, _) = fastest(3, || {
        let laws = conservation::laws(network, &limits).unwrap();
        (laws, control::automata(network, &limits).unwrap())
    });
    report(
        &format!("laws and automata of {what}"),
        format!("{seconds:.4} s"),
        target,
    );
}

fn sbml(reactions: usize, target: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.spi"), genes(reactions / 4)).unwrap();
    for (what, line) in [
        ("write", "network m.spi -o m.xml"),
        ("read", "network m.xml"),
    ] {
        let cost = command_in(folder.path(), line);
        report(
            &format!("{what} SBML of {reactions} reactions"),
            cost.to_string(),
            target,
        );
    }
}

/// Each gene represses the next: three species and four reactions a gene.
fn genes(count: usize) -> String {
    let channels = (0..count)
        .map(|i| format!("new site{i}@0.1:chan\n"))
        .join("");
    let starts = (0..count).map(|i| format!("run On(site{i}, site{})\n", (i + 1) % count));
    format!(
        "{channels}
        let Repressor(target:chan) = do delay@0.01 or !target; Repressor(target)
        let On(own:chan, target:chan) =
          do ?own; Off(own, target) or delay@1.0; (On(own, target) | Repressor(target))
        and Off(own:chan, target:chan) = delay@0.001; On(own, target)
        {}",
        starts.format("")
    )
}

/// A cycle with two to the power of `count` laws and automata.
fn forks(count: usize) -> String {
    let channels = (0..count)
        .map(|i| format!("new join{i}@1.0:chan\n"))
        .join("");
    let stages = (0..count).map(|i| {
        let next = (i + 1) % count;
        format!("Fork{i}() = delay@1.0; (?join{i} | !join{i}; Fork{next}())")
    });
    format!("{channels} let {} run Fork0()", stages.format("\nand "))
}
