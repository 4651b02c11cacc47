//! Location graphs, in every method.

use itertools::Itertools;

use super::alike::shape;
use super::examples::assert_mean;
use crate::support::{Lab, assert_close, last, model};

#[test]
fn lattices_equal_their_edges_written_out() {
    let cases = [
        ("line c[3]", "0 1 2", "0-1 1-2"),
        ("ring c[4]", "0 1 2 3", "0-1 1-2 2-3 3-0"),
        ("ring c[2]", "0 1", "0-1"),
        ("ring c[1]", "0", ""),
        (
            "grid c[2, 3]",
            "0_0 0_1 0_2 1_0 1_1 1_2",
            "0_0-0_1 0_1-0_2 1_0-1_1 1_1-1_2 0_0-1_0 0_1-1_1 0_2-1_2",
        ),
    ];
    let shape_of = |lines: String| {
        shape(
            model("m.jspim", &format!("A = 0; spatial G = {{ {lines} }};"))
                .network()
                .unwrap(),
        )
    };
    for (lattice, cells, edges) in cases {
        let cells = cells
            .split(' ')
            .map(|cell| format!("c_{cell}: A"))
            .join(", ");
        let edges = edges.split(' ').filter_map(|edge| edge.split_once('-'));
        let edges = edges
            .map(|(a, b)| format!("m(c_{a}, c_{b}, A) = 2.0; m(c_{b}, c_{a}, A) = 2.0;"))
            .join(" ");
        let short = shape_of(format!("{lattice}: A; m(c, A) = 2.0;"));
        assert_eq!(short, shape_of(format!("[{cells}]; {edges}")), "{lattice}");
    }
}

#[test]
fn a_later_line_overrides_an_edge() {
    let text = "A = 0; spatial G = { line c[3]: A; m(c, A) = 2.0; m(c_1, c_2, A) = 0; m(c_0, c_1, A) = 5.0; };";
    let model = model("m.jspim", text);
    let rates = model
        .network()
        .unwrap()
        .reactions()
        .iter()
        .map(|reaction| reaction.rate());
    assert_eq!(
        rates.sorted_by(f64::total_cmp).collect_vec(),
        [2.0, 2.0, 5.0]
    );
}

/// Asserts the means at time 1. With first-order reactions only, every method has the exact ones.
fn assert_means(text: &str, methods: &str, wanted: &[(&str, f64)]) {
    let lab = Lab::new();
    let columns = wanted.iter().map(|want| want.0).join(",");
    lab.write("m.jspim", text)
        .ok(&format!("to-cgf m.jspim --observe {columns} -o flat.spi"));
    for (method, file) in methods
        .split(' ')
        .cartesian_product(["m.jspim", "flat.spi"])
    {
        let line =
            format!("simulate {file} --method {method} --until 1 --points 1 --observe {columns}");
        let is_random = !matches!(method, "ode" | "cme" | "lna");
        let table = lab.table(&format!(
            "{line} {}",
            if is_random {
                "--runs 1000 --seed 1"
            } else {
                ""
            }
        ));
        for &(column, want) in wanted {
            match method {
                "ode" => assert_close(last(&table, column), want, 1e-4),
                "cme" | "lna" => assert_close(last(&table, &format!("{column}_mean")), want, 1e-4),
                _ => assert_mean(&table, column, 1000, want),
            }
        }
    }
}

const EXACT_MEANS: &str = "ssa machine ode cme lna pdmp adaptive";

#[test]
fn a_walker_spreads_round_a_ring() {
    // The generator of a ring of 4 has the eigenvalues 0, −2, −2 and −4.
    let (slow, fast) = ((-2.0_f64).exp(), (-4.0_f64).exp());
    let wanted = [
        ("A@c_0", (1.0 + 2.0 * slow + fast) / 4.0),
        ("A@c_3", (1.0 - fast) / 4.0),
        ("A@c_2", (1.0 - 2.0 * slow + fast) / 4.0),
    ];
    assert_means(
        "A = 0; spatial G = { ring c[4]: 0; [c_0: A]; m(c, A) = 1.0; };",
        EXACT_MEANS,
        &wanted,
    );
}

#[test]
fn a_complex_moves_whole_and_only_when_asked() {
    let text = "
        Half(u) = !u + ?u;
        spatial G = { [l: (new u@0.25)(#2 Half<u>), r: 0]; v(r) = 10.0; m(l, r, complex Half) = 2.0; };";
    // The pair breaks up at 0.5 in any volume, and it moves at 2, not at 2 for each half.
    let (whole, stayed) = ((-0.5_f64).exp(), (-2.0_f64).exp());
    let wanted = [
        ("Half@l", 2.0 * whole * stayed),
        ("Half@r", 2.0 * whole * (1.0 - stayed)),
    ];
    assert_means(text, EXACT_MEANS, &wanted);
    assert_means(
        &text.replace("complex ", ""),
        "ssa machine",
        &[("Half@l", 2.0 * whole), ("Half@r", 0.0)],
    );
}

#[test]
fn a_volume_slows_meetings_only() {
    let text = "
        new meet@2.0;
        A = !meet; B = ?meet; Timer = delay@1.0;
        Left(u) = !meet.!u; Right(u) = ?meet.?u;
        Pair = (new u@1.0)(Left<u> | Right<u>);
        spatial G = { line c[2]: A | B | Timer; [big: Pair]; v(c) = 4.0; v(c_1) = 0.5; v(big) = 8.0; };";
    let wanted = [
        ("A@c_0", 0.5),
        ("A@c_1", 4.0),
        ("Timer@c_0", 1.0),
        ("Left", 2.0),
    ];
    assert_means(
        text,
        "ssa machine cme",
        &wanted.map(|(column, rate)| (column, f64::exp(-rate))),
    );
}

#[test]
fn laws_span_the_locations() {
    let report = Lab::new().json("conservation examples/quarantine.jspim");
    let terms = report["laws"][0]["terms"].as_object().unwrap();
    assert_eq!(
        terms.keys().sorted().join(" "),
        "I@town I@ward R@town R@ward S@town"
    );
    assert_eq!(report["laws"][0]["total"].as_f64(), Some(202.0));
}

#[test]
fn a_huge_grid_is_refused() {
    let lab = Lab::new();
    lab.write("m.jspim", "A = 0; spatial G = { grid c[1e9, 1e18]: A; };");
    assert!(lab.fails(3, "check m.jspim").contains("--max-species"));
}
