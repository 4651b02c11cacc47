//! JSPiM's test statements, and the choice of a system.

use crate::support::{Lab, last};

const HEAD: &str =
    "new a@1.0; new b@2.0; P(x) = !x; Q(x, y) = !x<y>; Loop = !a.Loop; Echo = ?a.Echo;\n";

#[test]
fn true_statements_hold() {
    let statements = "
        0 | (0 | P<a>) ~ P<a>;
        #3 (P<a> | P<b>) ~ #3 P<b> | P<a> | #2 P<a>;
        !a + ?b(x).!x ~ ?b(y).!y + !a;
        (new u@1.0 v@2.0)(Q<u, v>) ~ (new v@1.0)((new u@2.0)(Q<v, u>));
        (new u@1.0)(P<u> | P<a>) ~ P<a> | (new w@1.0)(P<w>);
        #2 (new u@1.0)(P<u>) ~ (new u@1.0, v@1.0)(P<u> | P<v>);
        ?a.(P<a> | P<b>) ~ ?a.(P<b> | P<a> | 0);
        #2 (new u@1.0)(P<u>) !~ (new u@1.0)(#2 P<u>);
        (new u@1.0)(P<u>) !~ (new u@2.0)(P<u>);
        !a + !a !~ !a;
        !undeclared !~ !a;
        (new u@1.0)(Q<a, u>) | ?a(x).P<x> -> (new w@1.0)(P<w>);
        #500 P<a> | ?a -> #499 P<a>;
        #2 (!a + ?a.P<b>) -> P<b>;
        Loop | Echo -> Echo | Loop;
        !a + ?a -|;
        (new a@1.0)(!a) | ?a -|;
        !a<b> | ?a -|;";
    let report = Lab::new()
        .write("m.jspim", format!("{HEAD}{statements}"))
        .ok("check m.jspim");
    assert!(report.contains("18 tests hold"), "{report}");
}

#[test]
fn a_false_statement_shows_both_sides() {
    let cases = [
        ("P<a> | P<a> ~ P<a>;", "left:  2 of P(a)", "right: P(a)"),
        (
            "P<a> | P<b> !~ P<b> | P<a>;",
            "left:  P(a) | P(b)",
            "right: P(a) | P(b)",
        ),
        ("P<a> | ?a.P<b> -> 0;", "right: ()", "left -> P(b)"),
        ("delay@1.0.delay@1.0 -> 0;", "right: ()", "left -> delay@1"),
        (
            "Loop | Echo -|;",
            "can take a step",
            "left -> Echo() | Loop()",
        ),
    ];
    for (statement, first, second) in cases {
        let message = Lab::new()
            .write("m.jspim", format!("{HEAD}{statement}"))
            .fails(1, "check m.jspim");
        for part in ["m.jspim:2:1", first, second] {
            assert!(message.contains(part), "{message}");
        }
    }
}

#[test]
fn the_system_is_the_first_commands_unless_another_is_named() {
    let lab = Lab::new();
    let text = "A = 0; B = 0; One = A; Two = #2 A | B; Three = #3 A; Open(x) = A;
        simulate(One, 1.0, 1, A); odesolve(Two, 2.0, 0.5, 1, B); simulate(#4 A, 3.0, 1, A);";
    lab.write("m.jspim", text);
    let cases = [
        ("", "A", 1.0, 1.0),
        ("Two", "B", 1.0, 2.0),
        ("Three", "A", 3.0, 1.0),
        ("3", "A", 4.0, 3.0),
    ];
    for (system, column, amount, until) in cases {
        let flag = if system.is_empty() { "" } else { "--system" };
        let table = lab.table(&format!("simulate m.jspim {flag} {system}"));
        assert_eq!(
            (last(&table, column), last(&table, "time")),
            (amount, until)
        );
    }
    assert!(
        lab.fails(1, "simulate m.jspim --system Tree")
            .contains("`Three`")
    );
    assert!(
        lab.fails(1, "simulate m.jspim --system Open")
            .contains("has parameters")
    );
}

#[test]
fn output_stays_in_the_models_folder() {
    let lab = Lab::new();
    let model = |file: &str| format!("A = delay@1.0; odesolve(A, 1.0, 0.5, 1, A, \"{file}\");");
    lab.write("in/m.jspim", model("results/a.csv"))
        .ok("run in/m.jspim");
    assert!(lab.read("in/results/a.csv").starts_with("time,A\n0,1\n"));
    let absolute = lab.path("a.csv").display().to_string();
    let mut outside = vec!["../a.csv", "results/../../a.csv", "..\\a.csv", &absolute];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(lab.path(""), lab.path("in/link")).unwrap();
        outside.push("link/a.csv");
    }
    for file in outside {
        let message = lab
            .write("in/m.jspim", model(file))
            .fails(1, "run in/m.jspim");
        assert!(message.contains("outside the model's folder"), "{message}");
        assert!(!lab.path("a.csv").exists());
    }
}
