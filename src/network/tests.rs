//! Networks of random models, held against the reduction rules.

use itertools::Itertools;

use super::Network;
use crate::sketch::{Rates, Sketch, assert_same_paths, paths, read};

/// Random models with a network, of which a good many have complexes.
pub(crate) fn finite_sketches(seeds: u64) -> Vec<(Sketch, Network)> {
    let all = (0..seeds).map(|seed| {
        Sketch::random(
            seed,
            [Rates::Timed, Rates::SomeImmediate][seed as usize % 2],
        )
    });
    let finite =
        all.filter_map(|sketch| Some((sketch.clone(), sketch.model().network().ok()?.clone())));
    let finite = finite.collect_vec();
    let has_complex = |network: &Network| {
        let mut makeups = network.species().iter().flat_map(|species| &species.makeup);
        makeups.any(|makeup| makeup.size() > 1)
    };
    let with_complexes = finite
        .iter()
        .filter(|(_, network)| has_complex(network))
        .count();
    assert!(
        with_complexes as u64 * 20 >= seeds,
        "only {with_complexes} have complexes"
    );
    finite
}

#[test]
fn a_network_has_the_chain_of_the_reduction_rules() {
    for (sketch, network) in finite_sketches(200) {
        assert_same_paths(&paths(&network), &sketch.paths(), &sketch.to_string());
    }
}

#[test]
fn renaming_and_reordering_leave_the_network_as_it_is() {
    // Species are told apart by what they hold of each definition.
    let outline = |network: &Network| {
        let holds = |id| {
            let weights = network
                .observables()
                .iter()
                .map(|column| column.terms.iter().find(|term| term.0 == id));
            weights
                .map(|term| term.map_or(0, |term| term.1 as u64))
                .collect_vec()
        };
        let species = network
            .ids()
            .map(|id| (holds(id), network[id].initial as u64));
        let reactions = network.reactions().iter().map(|reaction| {
            let side = |terms: &[_]| {
                terms
                    .iter()
                    .map(|&(id, copies): &(_, u64)| (holds(id), copies))
                    .sorted()
                    .collect_vec()
            };
            (
                side(&reaction.consumed()),
                side(reaction.products()),
                reaction.rate().to_bits(),
                reaction.is_immediate(),
            )
        });
        (
            species.sorted().collect_vec(),
            reactions.sorted().collect_vec(),
        )
    };
    for ((sketch, network), seed) in finite_sketches(200).into_iter().zip(0..) {
        let text = sketch.disguised(seed);
        let disguised = read("disguised.spi", &text);
        let disguised = disguised
            .network()
            .unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(outline(disguised), outline(&network), "{sketch}\n{text}");
    }
}
