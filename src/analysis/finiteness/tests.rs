//! Verdicts on random models, held against a search of their states.

use super::Verdict;
use crate::sketch::{Rates, Sketch};

/// A complex of this many threads counts as a sign of growth.
const LARGE: usize = 6;

/// Holds a verdict against the states of one model from ever larger starts, and returns it if they
/// bear it out.
fn confirmed(verdict: &Verdict, starts: &[Sketch]) -> Option<bool> {
    let sketch = &starts[0];
    match verdict {
        Verdict::Yes(proof) => {
            let bound = proof.largest_complex()? as usize;
            assert_ne!(sketch.reaches(bound + 1, 1500), Some(true), "{sketch}");
            Some(true)
        }
        Verdict::No(_) => {
            let mut searches = starts.iter().map(|start| start.reaches(LARGE, 100_000));
            let unrefuted = searches.find(|&grows| grows != Some(false));
            assert!(unrefuted.is_some(), "the states run out in\n{sketch}");
            unrefuted
                .into_iter()
                .chain(searches)
                .any(|grows| grows == Some(true))
                .then_some(false)
        }
        Verdict::Unknown(_) => None,
    }
}

#[test]
fn verdicts_agree_with_a_search_of_the_states() {
    let mut verdicts = Vec::new();
    for seed in 0..200 {
        let sketch = Sketch::random(seed, Rates::Timed);
        let finiteness = sketch.model().finiteness().unwrap();
        verdicts.push((
            confirmed(
                &finiteness.scalably_finite,
                &[3, 6, 12].map(|copies| sketch.with_copies(copies)),
            ),
            confirmed(&finiteness.finite, &[sketch]),
        ));
    }
    let count = |finite, scalably| {
        verdicts
            .iter()
            .filter(|&&both| both == (Some(scalably), Some(finite)))
            .count()
    };
    let counts = [count(true, true), count(true, false), count(false, false)];
    assert!(counts.iter().all(|&count| count >= 5), "{counts:?}");
    assert!(
        counts.iter().sum::<usize>() >= 180,
        "too many are open: {counts:?}"
    );
}

#[test]
fn verdicts_allow_for_immediate_actions() {
    let infinite = (0..200).filter(|&seed| {
        let sketch = Sketch::random(seed, Rates::SomeImmediate);
        confirmed(&sketch.model().finiteness().unwrap().finite, &[sketch]) == Some(false)
    });
    assert!(infinite.count() >= 5);
}
