//! A model's own directives and commands.

use itertools::Itertools;

use crate::support::{Lab, assert_close, last, table};

const DECAY: &str = "let A() = delay@1.0 run 1000 of A()";

#[test]
fn the_table_has_spims_name_and_headers() {
    let lab = Lab::new();
    let model = r#"directive sample 1.0
        directive plot A(); !c; B(2.50,"s"); delay@2.0; ?c as "=free"
        new c:chan
        let A() = !c let B(x:float, s:string) = delay@0.0 let C() = delay@2.0; C()
        run (3 of A() | ?c | B(2.5,"s") | C())"#;
    lab.write("my.spi", model).ok("run my.spi");
    let text = lab.read("my.spi.csv");
    let lines = text.lines().collect_vec();
    assert_eq!(lines[0], r#"Time,"A()","!c","B(2.5,""s"")","2.","'=free""#);
    // The immediate talk is over before the first row.
    assert_eq!(
        (lines[1], lines[lines.len() - 1]),
        ("0.,2,2,1,1,0", "1.,2,2,1,1,0")
    );
}

#[test]
fn without_an_end_each_step_has_a_row_until_nothing_fires() {
    let lab = Lab::new();
    let rows = lab.write("m.spi", DECAY).table("run m.spi --seed 1 -o -");
    assert_eq!(rows["A()"], (0..=1000).rev().map(f64::from).collect_vec());
    // The wait before a step from n copies is exponential with mean 1/n.
    let waits = rows["Time"].iter().tuple_windows().map(|(a, b)| b - a);
    let scaled: f64 = waits.zip(&rows["A()"]).map(|(wait, n)| wait * n).sum();
    assert_close(scaled / 1000.0, 1.0, 4.0 / 1000_f64.sqrt());
}

#[test]
fn rows_keep_their_distance_and_a_seed_repeats_them() {
    let lab = Lab::new();
    lab.write("m.spi", format!("directive sample 2.0 10 {DECAY}"));
    let drawn = lab.run("run m.spi -o -");
    let seed = drawn
        .stderr
        .split(' ')
        .find(|word| word.parse::<u64>().is_ok());
    let line = format!("run m.spi -o - --seed {}", seed.unwrap());
    assert_eq!(lab.ok(&line), drawn.stdout);
    let times = &lab.table("run m.spi -o - --seed 1")["Time"];
    assert_eq!((times.len(), times[10]), (11, 2.0));
    assert!(times[..10].windows(2).all(|pair| pair[1] - pair[0] > 0.2));
}

#[test]
fn prints_stay_out_of_the_table() {
    let lab = Lab::new();
    lab.write(
        "m.spi",
        "directive sample 1.0 run (println(\"a\") | @1e9; print(\"b\") | @1e-9; print(\"c\"))",
    );
    assert_eq!(lab.ok("run m.spi --seed 1"), "a\nb");
    let outcome = lab.run("run m.spi --seed 1 -o -");
    assert_eq!(
        (outcome.stderr.as_str(), table(&outcome.stdout).len()),
        ("a\nb", 1)
    );
}

#[test]
fn directives_write_the_graph_and_the_page() {
    let lab = Lab::new();
    lab.write(
        "m.spi",
        format!("directive graph directive debug directive sample 1.0 {DECAY}"),
    );
    lab.ok("run m.spi --seed 1 --plot m.svg");
    assert_eq!(lab.read("m.spi.dot"), lab.ok("graph m.spi"));
    assert!(lab.read("m.spi.html").contains("id=\"debugger\""));
    assert!(lab.read("m.svg").contains("data-name=\"A\""));
}

#[test]
fn a_failed_run_leaves_the_old_table() {
    let lab = Lab::new();
    lab.write("m.spi.csv", "old");
    lab.write(
        "m.spi",
        "let A(n:int) = delay@1.0; (val x = 6/n A(n-1)) run A(3)",
    );
    let message = lab.fails(1, "run m.spi");
    assert!(
        message.contains("at time") && message.contains("m.spi:1:"),
        "{message}"
    );
    lab.write("m.spi", "let A() = delay@1.0; A() run A()");
    assert!(lab.fails(3, "run m.spi --max-rows 100").contains("--until"));
    assert_eq!(lab.read("m.spi.csv"), "old");
}

const SYSTEMS: &str = "A = delay@1.0; Few = #50 A; Many = #1000 A;\n";

#[test]
fn each_jspim_command_runs_its_own_system() {
    let lab = Lab::new();
    let commands = r#"simulate(Few, 100.0, 10, A, "");
        rsimulate(Few, 1.0, 400, 0.5, 1, A, "out/mean.csv");
        odesolve(Many, 2.0, 0.5, 100, A, "ode.csv");"#;
    lab.write("lab/m.jspim", format!("{SYSTEMS}{commands}"));
    let steps = lab.table("run lab/m.jspim --seed 1");
    assert_eq!(steps["A"], [50.0, 40.0, 30.0, 20.0, 10.0, 0.0, 0.0]);
    let (ensemble, p) = (table(&lab.read("lab/out/mean.csv")), (-1.0_f64).exp());
    assert_eq!(ensemble["time"], [0.0, 0.5, 1.0]);
    let error = (50.0 * p * (1.0 - p) / 400.0).sqrt();
    assert_close(last(&ensemble, "A_mean"), 50.0 * p, 4.0 * error);
    assert_close(
        last(&table(&lab.read("lab/ode.csv")), "A"),
        1000.0 * p * p,
        1e-3,
    );

    assert!(
        lab.fails(2, "run lab/m.jspim -o all.csv")
            .contains("--system 1")
    );
    let chosen = lab.table("run lab/m.jspim --system 3 --until 1 -o -");
    assert_close(last(&chosen, "A"), 1000.0 * p, 1e-3);
}

#[test]
fn a_model_writes_only_inside_its_folder() {
    let lab = Lab::new();
    lab.write("lab/keep", "").write("other/keep", "");
    let outside = lab.path("other/x.csv");
    let mut names = vec![
        "../other/x.csv",
        "a/../../other/x.csv",
        "..\\other\\x.csv",
        "m.jspim",
    ];
    names.push(outside.to_str().unwrap());
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(lab.path("other"), lab.path("lab/door")).unwrap();
        std::os::unix::fs::symlink(&outside, lab.path("lab/x.csv")).unwrap();
        names.extend(["door/x.csv", "door/new/x.csv", "x.csv"]);
    }
    for name in names {
        let commands = format!(
            "simulate(Few, 1.0, 1, A, \"first.csv\");\nsimulate(Few, 1.0, 1, A, \"{name}\");"
        );
        lab.write("lab/m.jspim", format!("{SYSTEMS}{commands}"));
        assert!(
            lab.fails(1, "run lab/m.jspim").contains("m.jspim:3:"),
            "{name}"
        );
        assert_eq!(std::fs::read_dir(lab.path("other")).unwrap().count(), 1);
        assert!(
            !lab.path("lab/first.csv").exists(),
            "work began before the check"
        );
    }
}

#[test]
fn a_model_that_asks_for_nothing_is_told_so() {
    let message = Lab::new().fails(1, "run examples/sites.spico");
    assert!(message.contains("pitrans simulate"), "{message}");
}
