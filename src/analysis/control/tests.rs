//! Automata against the paper and against all 0-1 vectors.

use super::*;
use crate::analysis::conservation::tests::{forks, random_network};
use crate::network::Reaction;
use crate::network::notation::network;

/// The minimal solutions, each after whether it is pseudo.
fn brute_force(network: &Network) -> Vec<(bool, Vec<SpeciesId>)> {
    let taken = |set: &[SpeciesId], r: &Reaction| {
        r.reactants().iter().filter(|id| set.contains(id)).count() as u64
    };
    let solves = |set: &Vec<SpeciesId>| {
        let made = |r: &Reaction| {
            let products = r.products().iter().filter(|term| set.contains(&term.0));
            products.map(|term| term.1).sum::<u64>()
        };
        set.iter().map(|&id| network[id].initial).sum::<f64>() == 1.0
            && network.reactions().iter().all(|r| taken(set, r) == made(r))
    };
    let solutions = network.ids().powerset().filter(solves).collect_vec();
    let holds = |a: &Vec<_>, b: &Vec<_>| a != b && b.iter().all(|id| a.contains(id));
    (solutions.iter())
        .filter(|set| !solutions.iter().any(|other| holds(set, other)))
        .map(|set| {
            (
                network.reactions().iter().any(|r| taken(set, r) > 1),
                set.clone(),
            )
        })
        .sorted()
        .collect()
}

fn union<'a>(sets: impl IntoIterator<Item = &'a (bool, Vec<SpeciesId>)>) -> Vec<SpeciesId> {
    let states = sets.into_iter().flat_map(|set| &set.1);
    states.copied().sorted().dedup().collect()
}

#[test]
fn automata_match_brute_force_even_when_capped() {
    let mut capped_lists = 0;
    for seed in 0..10_000 {
        let network = random_network(seed);
        let want = brute_force(&network);
        let proper = want.iter().filter(|set| !set.0).collect_vec();
        let meets = |set: &[SpeciesId], ids: &[SpeciesId]| ids.iter().any(|id| set.contains(id));
        let shared = |ids: &[SpeciesId]| proper.iter().filter(|a| meets(&a.1, ids)).count() > 1;
        let independent = !network.ids().any(|id| shared(&[id]));
        let non_interacting = !network.reactions().iter().any(|r| shared(r.reactants()));
        for listed in [5000, 1] {
            let found = automata(&network, &Limits::default().with(Limit::Listed, listed)).unwrap();
            let got = found
                .list()
                .iter()
                .map(|a| (a.pseudo, a.states.clone()))
                .collect_vec();
            capped_lists += usize::from(!found.is_complete());
            assert!(got.iter().all_unique() && got.iter().all(|a| want.contains(a)));
            assert!(
                got == want || !found.is_complete() && listed == 1,
                "seed {seed}"
            );
            assert_eq!(union(&got), union(&want), "seed {seed}");
            assert_eq!(found.states(), union(proper.clone()), "seed {seed}");
            assert_eq!(found.independent(), independent, "seed {seed}");
            assert_eq!(found.non_interacting(), non_interacting, "seed {seed}");
        }
    }
    assert!(capped_lists >= 100, "only {capped_lists} lists were capped");
}

#[test]
fn a_repressed_gene_has_two_states_and_two_edges() {
    let network = network("G = 1; G + P -> Gb + P @ 1; Gb -> G @ 1; G -> G + P @ 1; P -> 0 @ 1");
    let [g, gb] = ["G", "Gb"].map(|name| network.find(name).unwrap());
    let edge = |from, to, reaction| Edge { from, to, reaction };
    let want = ControlAutomaton {
        states: vec![g, gb],
        initial: g,
        edges: vec![edge(g, gb, 0), edge(gb, g, 1)],
        pseudo: false,
    };
    assert_eq!(
        automata(&network, &Limits::default()).unwrap().list(),
        [want]
    );
}

#[test]
fn two_halves_are_not_one_copy() {
    let network = network("A = 0.5; B = 0.5; A -> B @ 1");
    assert_eq!(automata(&network, &Limits::default()).unwrap().list(), []);
}

#[test]
fn forks_in_a_row_double_the_automata() {
    assert_eq!(
        automata(&forks(9), &Limits::default())
            .unwrap()
            .list()
            .len(),
        512
    );
    let found = few_automata(&forks(60), &Limits::default()).unwrap();
    assert_eq!((found.is_complete(), found.list().len()), (false, 2));
    assert_eq!((found.states().len(), found.independent()), (180, false));
}
