//! JSPiM's test statements, and the choice of a system.

use crate::support::{Lab, last, model};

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
fn a_system_that_no_command_runs_gets_no_warning() {
    let text = "A = delay@1.0; Unused = delay@1.0; One = A; Ten = #10 A; simulate(One, 1.0, 1, A);";
    let model = model("m.jspim", text);
    let messages: Vec<_> = model.warnings().iter().map(|w| w.message()).collect();
    assert_eq!(messages, ["`Unused` is never started"]);
}
