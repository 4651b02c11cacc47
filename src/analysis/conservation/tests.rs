//! Laws against known answers and brute force.

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::network::notation::network;
use crate::source::ErrorKind;

/// Up to eight species, with reactions that mostly keep something.
pub(in crate::analysis) fn random_network(seed: u64) -> Network {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let species = rng.random_range(2..=8);
    let mut lines = (0..species)
        .map(|i| format!("S{i} = {}", [0, 0, 0, 0, 1, 1, 3][rng.random_range(0..7)]))
        .collect_vec();
    for _ in 0..rng.random_range(1..=species.min(5)) {
        let mut side = |sizes: &[usize]| {
            let size = sizes[rng.random_range(0..sizes.len())];
            let names = (0..size).map(|_| format!("S{}", rng.random_range(0..species)));
            names.chain(["0".to_owned()]).join(" + ")
        };
        lines.push(format!(
            "{} -> {} @ 1",
            side(&[1, 2]),
            side(&[0, 1, 1, 2, 2, 2, 3])
        ));
    }
    network(&lines.join(";"))
}

/// A cycle of forks and joins, with a law for each choice of branches.
pub(in crate::analysis) fn forks(count: usize) -> Network {
    let stage = |i| {
        format!(
            "S{i} -> L{i} + R{i} @ 1; L{i} + R{i} -> S{} @ 1",
            (i + 1) % count
        )
    };
    network(&format!("S0 = 1; {}", (0..count).map(stage).join(";")))
}

fn written(text: &str) -> Vec<String> {
    let network = network(text);
    let write = |law: &Law| {
        let terms = law
            .terms()
            .map(|(id, by)| format!("{by} {}", network[id].name));
        format!("{} = {}", terms.format(", "), law.total())
    };
    let found = laws(&network, &Limits::default()).unwrap();
    found.laws().iter().map(write).collect()
}

fn rank(rows: &[Vec<f64>], columns: &[usize]) -> usize {
    DMatrix::from_fn(rows.len().max(1), columns.len(), |r, c| {
        rows.get(r).map_or(0.0, |row| row[columns[c]])
    })
    .rank(1e-9)
}

fn dense(size: usize, terms: impl Iterator<Item = (SpeciesId, f64)>) -> Vec<f64> {
    let mut row = vec![0.0; size];
    terms.for_each(|(id, entry)| row[id.index()] = entry);
    row
}

/// The supports on which there is one law up to scale, with every weight of one sign.
fn minimal_supports(changes: &[Vec<f64>], size: usize) -> Vec<Vec<usize>> {
    let is_minimal = |support: &Vec<usize>| {
        let s = DMatrix::from_fn(changes.len(), support.len(), |r, c| changes[r][support[c]]);
        let eigen = (s.transpose() * s).symmetric_eigen();
        let null = eigen.eigenvalues.iter().positions(|&value| value < 1e-9);
        null.exactly_one().is_ok_and(|index| {
            let law = eigen.eigenvectors.column(index);
            law.iter().all(|weight| weight * law[0].signum() > 1e-9)
        })
    };
    (0..size)
        .powerset()
        .skip(1)
        .filter(is_minimal)
        .sorted()
        .collect()
}

#[test]
fn semiflows_and_span_match_brute_force() {
    let mut capped_lists = 0;
    for seed in 0..400 {
        let network = random_network(seed);
        let size = network.species().len();
        let all = (0..size).collect_vec();
        let changes = (network.reactions().iter())
            .map(|r| dense(size, r.changes().map(|(id, by)| (id, by as f64))))
            .collect_vec();
        let want = minimal_supports(&changes, size);
        let full = laws(&network, &Limits::default()).unwrap();
        let capped = laws(&network, &Limits::default().with(Limit::Listed, 1)).unwrap();
        capped_lists += usize::from(!capped.is_complete());
        assert_eq!(capped.bounds, full.bounds, "seed {seed}");
        for found in [full, capped] {
            let semiflows = found.laws().iter().filter(|law| !law.is_signed());
            let supports = semiflows
                .map(|law| law.terms().map(|(id, _)| id.index()).collect_vec())
                .sorted()
                .collect_vec();
            assert!(supports.iter().all(|s| want.contains(s)), "seed {seed}");
            assert!(!found.is_complete() || supports == want, "seed {seed}");
            let rows = (found.laws().iter())
                .map(|law| dense(size, law.terms().map(|(id, by)| (id, by.to_f64()))))
                .collect_vec();
            assert_eq!(found.dimension(), size - rank(&changes, &all));
            assert_eq!(found.dimension(), rank(&rows, &all), "seed {seed}");
            let signed = rows.len() - supports.len();
            assert_eq!(
                rank(&rows[..supports.len()], &all) + signed,
                found.dimension()
            );
        }
    }
    assert!(capped_lists >= 10, "only {capped_lists} lists were capped");
}

#[test]
fn an_enzyme_keeps_two_totals() {
    assert_eq!(
        written("E = 2; S = 9; E + S -> C @ 1; C -> E + P @ 1"),
        ["1 E, 1 C = 2", "1 S, 1 C, 1 P = 9"]
    );
}

#[test]
fn annihilation_keeps_a_difference() {
    assert_eq!(written("A = 3; B = 5; A + B -> 0 @ 1"), ["1 A, -1 B = -2"]);
}

#[test]
fn weights_pass_any_machine_word() {
    let halving = (0..200)
        .map(|i| format!("A{i} -> 2 A{} @ 1", i + 1))
        .join(";");
    let law = &written(&format!("A0 = 3; {halving}"))[0];
    assert!(law.ends_with(&format!("1 A200 = {}", BigInt::from(3) << 200)));
}

#[test]
fn totals_of_fractions_are_exact_in_decimals() {
    let text = "A = 1e-22; B = 2e-22; C = 3e-22; A -> B @ 1; B + C -> 0 @ 1";
    assert_eq!(written(text), ["1 A, 1 B, -1 C = 0"]);
    assert_eq!(written("A = 0.1; B = 0.2; A -> B @ 1"), ["1 A, 1 B = 0.3"]);
}

#[test]
fn a_bound_is_the_least_over_the_laws() {
    let network = network("A = 7; B = 5; A + A -> D @ 1; D + B -> C @ 1; C -> C + P @ 1");
    let found = laws(&network, &Limits::default()).unwrap();
    let bounds = network.ids().map(|id| found.bound(id).map(Number::to_f64));
    let want = [Some(7.0), Some(5.0), Some(3.5), Some(3.5), None];
    assert_eq!(bounds.collect_vec(), want);
}

#[test]
fn an_exponential_list_is_capped_and_still_bounds_everything() {
    assert_eq!(
        laws(&forks(8), &Limits::default()).unwrap().laws().len(),
        256
    );
    let network = forks(40);
    let found = laws(&network, &Limits::default()).unwrap();
    assert_eq!((found.is_complete(), found.dimension()), (false, 41));
    assert!(
        network
            .ids()
            .all(|id| found.bound(id).unwrap().to_f64() == 1.0)
    );
}

#[test]
fn a_crowd_of_signed_laws_does_not_cut_the_list_short() {
    // Each law of the forks counts the source, and so must take away what it makes.
    let stages = (0..20).map(|i| format!("S{i} -> L{i} + R{i} @ 1; L{i} + R{i} -> S{} @ 1", i + 1));
    let network = network(&format!(
        "{}; 0 -> S0 + Debt @ 1; E -> F @ 1",
        stages.format(";")
    ));
    let found = laws(&network, &Limits::default()).unwrap();
    let semiflows = found.laws().iter().filter(|law| !law.is_signed());
    assert_eq!(
        (found.is_complete(), semiflows.count(), found.dimension()),
        (true, 1, 22)
    );
}

#[test]
fn elimination_stops_at_its_limit() {
    let error = laws(&forks(40), &Limits::default().with(Limit::Arithmetic, 100)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit(Limit::Arithmetic));
}

#[test]
fn the_checker_rejects_a_false_law() {
    let network = network("A -> B @ 1; C -> C + B @ 1");
    let terms = network
        .ids()
        .take(2)
        .map(|id| (id, BigInt::one()))
        .collect_vec();
    let error = Checker::new(&network).check(&terms).unwrap_err();
    assert!(error.to_string().contains("C -> B + C"));
}
