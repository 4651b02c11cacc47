//! Species, reactions and chemical ground form.

use crate::support::{Lab, assert_close, last, model};

/// The number of species, and the rates in ascending order.
fn outline(text: &str) -> (usize, Vec<f64>) {
    let model = model("m.spi", text);
    let network = model.network().unwrap();
    let mut rates: Vec<_> = network
        .reactions()
        .iter()
        .map(|reaction| reaction.rate())
        .collect();
    rates.sort_by(f64::total_cmp);
    (network.species().len(), rates)
}

#[test]
fn the_examples_have_the_sizes_of_their_papers() {
    let lab = Lab::new();
    for (stem, size) in [("gene", (3, 4)), ("clock", (12, 21)), ("cascade", (22, 30))] {
        let network = lab.json(&format!("network examples/{stem}.spi"));
        let count = |key: &str| network[key].as_array().unwrap().len();
        assert_eq!((count("species"), count("reactions")), size, "{stem}");
    }
}

#[test]
fn every_pair_of_an_output_and_an_input_counts_once() {
    let pairs =
        "new x@1.0:chan let A() = do !x or !x or ?x let B() = do ?x or ?x or ?x run (A() | B())";
    assert_eq!(outline(pairs), (2, vec![2.0, 6.0]));
}

#[test]
fn a_talk_within_a_complex_is_unimolecular() {
    let inner = "let A(x:chan) = do !x or ?x run (new x@1.0:chan 3 of A(x))";
    assert_eq!(outline(inner), (2, vec![6.0]));
}

#[test]
fn complexes_that_look_alike_locally_are_told_apart() {
    // Every vertex of both has three neighbours, so colour refinement alone sees no difference.
    let graph = |edges: &str| {
        let edge = |pair: &str| {
            let (a, b) = pair.split_at(1);
            format!("Edge({a},{b}) | Edge({b},{a})")
        };
        let names = "abcdef"
            .chars()
            .map(|name| format!("new {name}@1.0:chan() "));
        let edges: Vec<_> = edges.split(' ').map(edge).collect();
        format!("({}({}))", names.collect::<String>(), edges.join(" | "))
    };
    let prism = graph("ab bc ca de ef fd ad be cf");
    let same_prism = graph("fb bd df ce ea ac fc be da");
    let bipartite = graph("ad ae af bd be bf cd ce cf");
    let species = |first: &str, second: &str| {
        outline(&format!(
            "let Edge(x:chan, y:chan) = ?x; ?y run ({first} | {second})"
        ))
        .0
    };
    assert_eq!(
        (species(&prism, &same_prism), species(&prism, &bipartite)),
        (1, 2)
    );
}

#[test]
fn the_rate_of_a_private_name_is_part_of_the_species() {
    let with = |rate| {
        outline(&format!(
            "let A(x:chan) = ?x run ((new a@1.0:chan A(a)) | (new b@{rate}:chan A(b)))"
        ))
        .0
    };
    assert_eq!((with("1.0"), with("2.0")), (1, 2));
}

#[test]
fn the_ground_form_has_the_same_plots() {
    let lab = Lab::new();
    for file in ["ground.spi", "ground.jspim"] {
        lab.ok(&format!("to-cgf examples/clock.spi -o {file}"));
        let solve = |path: &str| {
            lab.table(&format!(
                "simulate {path} --method ode --until 10 --points 1"
            ))
        };
        let (original, ground) = (solve("examples/clock.spi"), solve(file));
        assert!(original.keys().eq(ground.keys()));
        for column in original.keys() {
            let want = last(&original, column);
            assert_close(last(&ground, column), want, 1e-4 * want + 1e-6);
        }
    }
}

#[test]
fn a_closure_past_its_limit_names_the_flag() {
    let error = Lab::new().fails(3, "network examples/cascade.spi --max-species 5");
    assert!(error.contains("--max-species"), "{error}");
}
