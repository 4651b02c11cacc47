//! The abstract machine, on models that have no network or no small one.

use crate::support::{Lab, assert_close, last};

const RUNS: f64 = 4000.0;

/// Holds the mean of a column at the end time against a distribution's mean and variance.
#[track_caller]
fn assert_mean(text: &str, until: f64, column: &str, (mean, variance): (f64, f64)) {
    let line = format!(
        "simulate m.spi --method machine --until {until} --points 1 --runs {RUNS} --seed 1"
    );
    let table = Lab::new().write("m.spi", text).table(&line);
    assert_close(
        last(&table, &format!("{column}_mean")),
        mean,
        4.5 * (variance / RUNS).sqrt(),
    );
}

#[test]
fn a_chain_that_grows_without_end_has_a_poisson_length() {
    let text = "let Link(a:chan, b:chan) = do ?a or ?b
                let Tip(a:chan) = delay@3.0; (new b@1.0:chan() (Link(a, b) | Tip(b)))
                run (new a@1.0:chan Tip(a))";
    assert_mean(text, 2.0, "Link", (6.0, 6.0));
}

#[test]
fn a_choice_that_both_sends_and_receives_is_not_favoured() {
    // The pairs are Both → Taker, Giver → Taker and Giver → Both, and only one can happen.
    let text = "directive plot Won() new x@1.0:chan new end:chan
                let Won() = () let Stop() = replicate !end
                let Both() = do !x; Stop() or ?x; (Won() | Stop()) or ?end
                run (Both() | (do !x; Stop() or ?end) | (do ?x or ?end))";
    assert_mean(text, 50.0, "Won", (1.0 / 3.0, 2.0 / 9.0));
}

#[test]
fn immediate_actions_go_first_and_by_weight() {
    let text = "directive plot A() new x:chan let A() = () let B() = ()
                run (!x | (do ?x*3.0; A() or ?x; B() or delay@1000000000.0; B()))";
    assert_mean(text, 1.0, "A", (0.75, 0.1875));
}

#[test]
fn equal_threads_are_counted() {
    let text = "let A() = delay@0.000000001 run 5000000000 of A()";
    assert_mean(text, 1.0, "A", (5e9 - 5.0, 5.0));
}

#[test]
fn names_and_threads_that_are_gone_take_no_room() {
    // Each round makes a new name, and a thread that has never been seen.
    let text = "directive plot A() let A(n:int) = (new x@1.0:chan() (!x | ?x; A(n + 1))) run A(0)";
    let line =
        "simulate m.spi --method machine --until 100000 --points 1 --seed 1 --max-processes 10";
    Lab::new().write("m.spi", text).ok(line);
}

#[test]
fn ssa_takes_the_machine_where_there_is_no_network() {
    let lab = Lab::new();
    let with = |method| {
        lab.run(&format!(
            "simulate examples/polymer.spi --seed 1 --method {method}"
        ))
    };
    let (ssa, machine) = (with("ssa"), with("machine"));
    assert!(
        ssa.status == 0 && ssa.stderr.contains("abstract machine"),
        "{}",
        ssa.stderr
    );
    assert_eq!(ssa.stdout, machine.stdout);
}

#[test]
fn a_failure_at_run_time_has_its_place_and_time() {
    let failures = [
        (
            "let A(n:int) = delay@1.0; A(n - 1 + (0 / n)) run A(2)",
            1,
            "division by zero",
        ),
        ("let A(r:float) = delay@r; A(r - 1.0) run A(1.5)", 1, "rate"),
        (
            "new spin:chan let A() = !spin; A() run delay@1.0; (A() | replicate ?spin)",
            3,
            "`spin`",
        ),
    ];
    for (text, status, cause) in failures {
        let line = "simulate m.spi --method machine --until 1000 --seed 1 --max-unfolding 10000";
        let error = Lab::new().write("m.spi", text).fails(status, line);
        assert!(
            [cause, "m.spi:1:", "at time"]
                .iter()
                .all(|part| error.contains(part)),
            "{error}"
        );
    }
}
