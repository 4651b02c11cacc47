//! SBML that is wrong, or beyond mass action, gets a located error that names it.

use pitrans::{ErrorKind, Limit};

use super::*;
use crate::support::Lab;

#[track_caller]
fn refused(text: &str, kind: ErrorKind, words: &str) {
    let error = read(text, &[]).expect_err(words);
    let first = &error.diagnostics()[0];
    assert!(first.message().contains(words), "{error}");
    assert!(first.span().is_some(), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[track_caller]
fn wrong(text: &str, words: &str) {
    refused(text, ErrorKind::Input, words);
}

#[test]
fn other_laws_are_refused_with_the_reason() {
    for (scheme, law, why) in [
        ("A -> B", "(divide A (plus k A))", "divides by a sum"),
        ("A -> B", "(divide A B)", "divides by a species"),
        ("A -> B", "(times A B C)", "has a term of order 3"),
        (
            "A -> B",
            "(power A 1.5)",
            "raises a species to the power 1.5",
        ),
        ("A -> B", "(power A 1e300)", "raises a species"),
        ("A -> B", "(exp A)", "applies `exp`"),
        ("A -> B", "(times A $time)", "depends on time"),
        ("A -> B", "($delay A 1)", "uses `delay`"),
        ("A -> B", "($rateOf B)", "uses `rateOf`"),
        (
            "A -> B",
            "(divide A 0)",
            "has a constant that is not finite",
        ),
        ("A -> B", "k", "has too low an order in `A`"),
        ("2 A -> B", "A", "has too low an order in `A`"),
        ("A -> 0", "(minus A)", "has a negative term"),
        ("0 <-> A", "(power (minus 9 A) 2)", "has a negative term"),
    ] {
        wrong(
            &with_law(scheme, law),
            &format!("reaction `R` is not mass action: it {why}"),
        );
    }
}

#[test]
fn whatever_else_changes_the_dynamics_is_named() {
    let base = with_law("A -> B", "(times k A)");
    let rate_rule = rule("y", "1").replace("assignmentRule", "rateRule");
    for (more, words) in [
        (list("Events", "<event id='dose'/>"), "event `dose`"),
        (list("Events", "<event/>"), "event number 1"),
        (rate_rule, "rate rule for `y`"),
        (
            list("Rules", "<algebraicRule metaid='sum'/>"),
            "algebraic rule `sum`",
        ),
        (rule("cell", "A"), "compartment `cell` has no constant size"),
        (rule("k", "$time"), "it depends on time"),
    ] {
        wrong(&adding(&base, &more), words);
    }
    wrong(
        &base.replace("reversible", "fast='true' reversible"),
        "fast reaction `R`",
    );
    wrong(
        &base.replace("kineticLaw", "notes"),
        "`R` has no kinetic law",
    );
    wrong(
        &with_law("A -> 0.5 B", "A"),
        "stoichiometry of `B` in reaction `R`",
    );
    let varying = base.replace("species='B'", "id='n' species='B'");
    wrong(
        &adding(&varying, &rule("n", "A")),
        "`R` has no constant stoichiometry",
    );
    wrong(&base.replace("level='3'", "level='1'"), "Level 1");
}

#[test]
fn a_required_package_is_refused_only_if_it_is_used() {
    let declared = document("").replace("level=", "xmlns:comp='urn:c' comp:required='true' level=");
    assert!(read(&adding(&declared, "<comp:listOfPorts/>"), &[]).is_ok());
    wrong(
        &adding(&declared, "<comp:listOfSubmodels/>"),
        "package `comp`",
    );
}

#[test]
fn one_run_names_every_refused_reaction() {
    let both = reaction("R", "A -> 0", "k") + &reaction("S", "B -> 0", "(exp B)");
    let error = read(&document(&list("Reactions", &both)), &[]).unwrap_err();
    let lines = error
        .diagnostics()
        .iter()
        .map(|it| it.span().unwrap().line());
    assert_eq!(lines.collect_vec(), [14, 16]);
}

#[test]
fn faults_in_the_model_are_located() {
    let base = with_law("A -> B", "(times k A)");
    wrong(&with_law("A -> B", "(times kk A)"), "`kk` is not defined");
    wrong(&with_law("A -> Z", "A"), "`Z` is not defined");
    wrong(&with_law("A -> k", "A"), "parameter `k` is not a species");
    wrong(&with_law("A -> B", "(times y A)"), "`y` has no value");
    wrong(&base.replace("id='y'", "id='A'"), "`A` is used twice");
    wrong(&base.replace("'10'", "'-1'"), "amount of -1");
    wrong(&base.replace("'10'", "'1,5'"), "not a number");
    wrong(
        &with_law("C -> 0", "C").replace("size='4'", "size='0'"),
        "has size 0",
    );
    wrong(
        &adding(&base, &(rule("y", "k") + &initial("y", "1"))),
        "assigned twice",
    );
    wrong(
        &adding(&with_law("A -> B", "(f_id A k)"), &function("f_id", "x")),
        "takes 1, not 2",
    );
}

#[test]
fn circles_are_found_even_where_nothing_uses_them() {
    for circle in [
        function("f_a", "(f_b x)") + &function("f_b", "(f_a x)"),
        rule("y", "k") + &rule("k", "y"),
        initial("y", "k") + &initial("k", "y"),
        initial("A", "B") + &initial("B", "A"),
    ] {
        wrong(&document(&circle), "is circular");
    }
}

#[test]
fn malformed_xml_is_located() {
    let error = read(&document("<a>é</b>"), &[]).unwrap_err();
    assert_eq!(
        error.diagnostics()[0].span().unwrap().to_string(),
        "m.xml:13:5"
    );
    wrong("<html/>", "not SBML");
    wrong(" \n", "the file is empty");
    let whole = with_law("A -> B", "A");
    for end in (1..whole.trim_end().len()).step_by(7) {
        wrong(&whole[..end], "malformed XML");
    }
}

#[test]
fn no_entity_is_expanded() {
    let dtd = "<!DOCTYPE sbml [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;&a;'>]>\n<sbml";
    wrong(&document("&b;").replace("<sbml", dtd), "DTD");
}

#[test]
fn expansion_is_bounded() {
    let doubling: String = (1..60)
        .map(|i| function(&format!("f_{i}"), &format!("(f_{0} (f_{0} x))", i - 1)))
        .collect();
    let text = adding(&with_law("A -> 0", "(f_59 A)"), &doubling);
    let squares = adding(&text, &function("f_0", "(times x (plus x B C))"));
    refused(
        &squares,
        ErrorKind::Limit(Limit::Unfolding),
        "expands too far",
    );
}

#[test]
fn depth_is_bounded_in_math_and_free_in_notes() {
    let depth = 100_000;
    let nested = format!("{} A {}", "(plus ".repeat(depth), ")".repeat(depth));
    let calls = (0..1000).map(|i| function(&format!("f_{i}"), &format!("(f_{} x)", i + 1)));
    let lab = Lab::new();
    for text in [
        with_law("A -> 0", &nested),
        document(&calls.collect::<String>()),
    ] {
        let error = lab.write("m.xml", text).fails(3, "check m.xml");
        assert!(error.contains("too deep") && error.contains("m.xml:"));
    }
    let notes = format!(
        "<notes>{}{}</notes>",
        "<p>".repeat(depth),
        "</p>".repeat(depth)
    );
    assert!(read(&document(&notes), &[]).is_ok());
}
