//! The master equation, comparisons, shards, and the memory of large ensembles.

use crate::support::{command, command_in, example, report};

pub fn run() {
    master_equation();
    let gene = example("gene.spi");
    let cost = command("m.spi", &gene, "compare m.spi --seed 1 --plot m.svg");
    report(
        "compare on the gene, with its defaults",
        cost.to_string(),
        "seconds",
    );
    for (flags, few) in [("", 1000), ("--each", 100)] {
        for (runs, target) in [(few, ""), (100 * few, "the same memory")] {
            let line = format!("simulate m.spi --until 2000 --points 1000 --runs {runs} {flags}");
            report(
                &format!("{runs} runs of the gene {flags}"),
                command("m.spi", &gene, &line).to_string(),
                target,
            );
        }
    }
    for method in ["ssa", "pdmp"] {
        merge(&gene, method);
    }
}

fn master_equation() {
    let switches = "directive plot On() let On() = delay@1.0; Half() and Half() = delay@2.0; Off()
                    and Off() = delay@0.5; On() run 446 of On()";
    let births = "directive plot A(); B(); C() let A() = delay@1.0 let B() = delay@1.0 let C() = delay@1.0
                  let S() = do delay@16.0; (S() | A()) or delay@16.0; (S() | B()) or delay@16.0; (S() | C())
                  run S()";
    let stiff = "directive plot A(); B() let A() = do delay@1000000.0; B() or delay@0.1
                 and B() = delay@1000000.0; A() and S() = delay@30.0; (S() | A()) run S()";
    for (what, text, target) in [
        ("a cycle of 446 molecules", switches, ""),
        (
            "three birth-death processes",
            births,
            "100,000 states: 10 s, 1 GB",
        ),
        ("rates that span 10⁷", stiff, ""),
    ] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("m.spi"), text).unwrap();
        let cost = command_in(
            folder.path(),
            "simulate m.spi --method cme --until 10 --points 100 -o m.json",
        );
        let result = std::fs::read(folder.path().join("m.json")).unwrap();
        let states = &serde_json::from_slice::<serde_json::Value>(&result).unwrap()["states"];
        report(
            &format!("cme on {what}, {states} states"),
            cost.to_string(),
            target,
        );
    }
}

fn merge(gene: &str, method: &str) {
    const SHARDS: usize = 1000;
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.spi"), gene).unwrap();
    let mut line = "merge".to_owned();
    for index in 1..=SHARDS {
        let flags = format!(
            "--runs {} --seed 1 --shard {index}/{SHARDS} -o {index}",
            2 * SHARDS
        );
        command_in(
            folder.path(),
            &format!("simulate m.spi --method {method} {flags}"),
        );
        line += &format!(" {index}");
    }
    let cost = command_in(folder.path(), &line);
    report(
        &format!("merge {SHARDS} {method} shards of 2,001 rows"),
        cost.to_string(),
        "2 s",
    );
}
