//! The SPiM language and its warnings.
//!
//! Each file in `tests/language` is a case. Its comments say all that is expected:
//!
//! - `(* error: text *)`, `(* warning: text *)`: a message on this line holds the text.
//! - `(* prints: text *)`: the next line that a run prints.
//! - `(* ends: column = number *)`: the value at time 100, by both exact methods.
//!
//! The cases in JSPiM and SPiCO write `/* error: text */`.

use std::path::PathBuf;

use itertools::Itertools;
use pitrans::{Diagnostic, ErrorKind, Limit, Model, ReadOptions, Severity, Source};
use proptest::prelude::*;

use crate::support::{Lab, assert_close, last, model, project};

fn cases() -> Vec<(PathBuf, String)> {
    let files = std::fs::read_dir(project().join("tests/language")).unwrap();
    let paths = files.map(|entry| entry.unwrap().path()).sorted();
    let case = |path| {
        (
            PathBuf::clone(&path),
            std::fs::read_to_string(path).unwrap(),
        )
    };
    paths.map(case).collect()
}

/// The line and the text of each comment that starts with `kind`.
fn expectations<'a>(text: &'a str, kind: &str) -> Vec<(usize, &'a str)> {
    let (opening, mut found) = (format!("* {kind}: "), Vec::new());
    for (number, line) in (1..).zip(text.lines()) {
        let comments = line.split(&opening).skip(1);
        let inside = |rest: &'a str| rest.split_once(" *)").or(rest.split_once(" */"));
        found.extend(comments.map(|rest| (number, inside(rest).unwrap().0)));
    }
    found
}

fn read(text: &str, options: &ReadOptions) -> pitrans::Result<Model> {
    Model::parse(&Source::new("case.spi", text), options)
}

#[test]
fn cases_give_exactly_their_messages() {
    let mut faults = Vec::new();
    for (path, text) in cases() {
        let mut messages = match Model::load(&path, &ReadOptions::default()) {
            Ok(model) => model.warnings().to_vec(),
            Err(error) => error.diagnostics().to_vec(),
        };
        for (kind, severity) in [("error", Severity::Error), ("warning", Severity::Warning)] {
            for (line, words) in expectations(&text, kind) {
                let fits = |message: &Diagnostic| {
                    (message.severity(), message.span().map(|span| span.line()))
                        == (severity, Some(line))
                        && message.message().contains(words)
                        && !message.hints().is_empty()
                };
                match messages.iter().position(fits) {
                    Some(position) => drop(messages.remove(position)),
                    None => faults.push(format!("{}:{line}: no {kind} {words}", path.display())),
                }
            }
        }
        faults.extend(messages.iter().map(|extra| format!("unexpected {extra}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn cases_print_and_end_as_they_say() {
    for (path, text) in cases() {
        let (lab, path) = (Lab::new(), path.display());
        lab.write("case.spi", &text);
        let lines = expectations(&text, "prints")
            .into_iter()
            .map(|line| line.1)
            .collect_vec();
        if !lines.is_empty() {
            let printed = lab.ok("run case.spi --seed 1");
            assert_eq!(printed.lines().collect_vec(), lines, "{path}");
        }
        let ends = expectations(&text, "ends");
        for method in ["ssa", "machine"].iter().filter(|_| !ends.is_empty()) {
            let table = lab.table(&format!(
                "simulate case.spi --method {method} --until 100 --seed 1"
            ));
            for (line, end) in &ends {
                let (column, number) = end.split_once(" = ").unwrap();
                assert_eq!(
                    last(&table, column).to_string(),
                    number,
                    "{path}:{line}, {method}"
                );
            }
        }
    }
}

#[test]
fn a_type_error_shows_both_types_and_their_origins() {
    let text = "new c@1.0:chan(int)\nval s = \"text\"\nrun !c(s)";
    let message = read(text, &ReadOptions::default()).unwrap_err().to_string();
    for part in [
        "case.spi:3:8",
        "`int` comes from here",
        "`string` comes from here",
        "val s",
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn every_kind_of_nesting_is_capped() {
    let mut options = ReadOptions::default();
    options.limits = options.limits.with(Limit::Nesting, 50);
    let chains = [
        ("run ", "("),
        ("run ", "delay@1.0; "),
        ("let A() = () run ", "A(); "),
        ("run ", "1 of "),
        ("run (", "val x = 1 "),
        ("run ", "if true then () else "),
        ("val x = 1", "+1"),
        ("val x = ", "1::"),
        ("val x = ", "-"),
        ("val x = ", "K("),
        ("val ", "("),
        ("new c:", "chan("),
        ("run match 1 case ", "x::"),
        ("run ", "(let A() = "),
    ];
    for (start, link) in chains {
        let error = read(&format!("{start}{}", link.repeat(20_000)), &options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit(Limit::Nesting), "{link}");
    }
}

#[test]
fn types_that_unfold_to_vast_trees_are_checked() {
    let mut text = "type a0 = K('x) type b0 = K('x) | L()".to_owned();
    for (before, n) in (0..2000).tuple_windows() {
        text += &format!(" type a{n} = (a{before}, a{before}) type b{n} = (b{before}, b{before})");
    }
    text += " let A(x:a1999, y:b1999) = if x = y then B(x) let B(y:b1999) = ()";
    assert!(read(&text, &ReadOptions::default()).is_ok());
    let error = read(
        &(text + " let C(y:b1999) = A(y, y)"),
        &ReadOptions::default(),
    );
    assert!(
        error
            .unwrap_err()
            .to_string()
            .contains("expected `a1999`, found `b1999`")
    );
}

#[test]
fn a_model_that_starts_nothing_is_warned_of_in_each_dialect() {
    for (name, text) in [
        ("m.spi", ""),
        ("m.spi", "directive plot A() let A() = delay@1.0"),
        ("m.jspim", "A = delay@1.0;"),
        ("m.spico", "A() = delay@1.0 . 0"),
    ] {
        let model = model(name, text);
        let messages = model.warnings().iter().map(Diagnostic::message);
        assert_eq!(messages.collect_vec(), ["the model starts nothing"]);
    }
}

#[test]
fn repeated_warnings_are_cut_short() {
    let text = (0..1000)
        .map(|n| format!("new c{n}@1.0:chan run !c{n}\n"))
        .join("");
    let model = model("many.spi", &text);
    assert_eq!(model.warnings().len(), 6);
    assert!(model.warnings()[5].message().starts_with("995 more"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::with_cases(2000) })]

    /// The cases with a stretch cut out are nearly right, which reaches far into the checker.
    #[test]
    fn damaged_models_get_located_errors(case: prop::sample::Index, at: prop::sample::Index, length in 1..12_usize) {
        let cases = cases();
        let mut characters = case.get(&cases).1.chars().collect_vec();
        let start = at.index(characters.len());
        characters.drain(start..characters.len().min(start + length));
        if let Err(error) = read(&String::from_iter(characters), &ReadOptions::default()) {
            let first = &error.diagnostics()[0];
            prop_assert!(first.span().is_some() && error.to_string().contains("case.spi:"), "{error}");
        }
    }
}

#[test]
fn set_replaces_values_and_rates() {
    let lab = Lab::new();
    lab.write(
        "m.spi",
        "val (n, on) = (1, false) val k = 0.0 val twice = 2 * n new c@0.0:chan\n\
         let A() = delay@k let B() = ?c run twice of A() | if on then (B() | !c)",
    );
    let table = lab.table(
        "simulate m.spi --method ode --until 1 --set n=5e2 --set k=2 --set on=true --set c=3",
    );
    assert_close(last(&table, "A"), 1000.0 * (-2.0_f64).exp(), 0.01);
    assert_close(last(&table, "B"), 1.0 / (1.0 + 3.0), 1e-4);
    for (setting, words) in [
        ("twise=1", "did you mean `twice`?"),
        ("n=1.5", "whole number"),
        ("c=-1", "0 or more"),
        ("k=-1", "m.spi:2:17"),
    ] {
        let message = lab.fails(1, &format!("network m.spi --set {setting}"));
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn observe_takes_labels_calls_and_actions() {
    let lab = Lab::new();
    let names = "a,Protein(a),Protein<a>,!a,Protein(),Protein(b),c,?a,Gene(a,b)";
    let line =
        format!("simulate examples/repressilator.spi --seed 1 --points 50 --observe {names}");
    let table = lab.table(&line);
    assert!(table["a"].iter().any(|&count| count > 0.0));
    for same in ["Protein(a)", "Protein<a>", "!a"] {
        assert_eq!(table[same], table["a"], "{same}");
    }
    assert_eq!(table["?a"], table["Gene(a,b)"]);
    let parts = ["a", "Protein(b)", "c"].map(|name| last(&table, name));
    assert_eq!(last(&table, "Protein"), parts.iter().sum::<f64>());
    for (name, words) in [
        ("Protien", "did you mean `Protein`?"),
        ("Gene(a)", "takes 2 arguments"),
        ("Protein(z)", "names of channels"),
        ("a@ward", "no locations"),
    ] {
        let message = lab.fails(
            1,
            &format!("simulate examples/repressilator.spi --observe {name}"),
        );
        assert!(message.contains(words), "{message}");
    }
}
