//! Verdicts on random models, held against a search of their states.

use super::Verdict;
use crate::sketch::{Rates, Sketch};

/// A complex of this many threads counts as a sign of growth.
const LARGE: usize = 7;

/// Checks a verdict against the states of `sketch`, and returns it.
fn confirmed(verdict: &Verdict, sketch: &Sketch) -> Option<bool> {
    match verdict {
        Verdict::Yes(proof) => {
            let bound = proof.largest_complex()? as usize;
            let (found, _) = sketch.largest_complex(300, bound + 1);
            assert!(found <= bound, "a complex of {found} threads in\n{sketch}");
        }
        Verdict::No(_) => {
            let (found, _) = sketch.largest_complex(200_000, LARGE);
            assert!(
                found >= LARGE,
                "no complex of more than {found} threads in\n{sketch}"
            );
        }
        Verdict::Unknown(_) => {}
    }
    verdict.known()
}

#[test]
fn verdicts_agree_with_a_search_of_the_states() {
    let mut verdicts = Vec::new();
    for seed in 0..400 {
        let sketch = Sketch::random(seed, Rates::Timed);
        let finiteness = sketch.model().finiteness().unwrap();
        verdicts.push((
            confirmed(&finiteness.finite, &sketch),
            confirmed(&finiteness.scalably_finite, &sketch.scaled(2 * LARGE)),
        ));
    }
    let count = |finite, scalably| {
        verdicts
            .iter()
            .filter(|&&both| both == (Some(finite), Some(scalably)))
            .count()
    };
    let counts = [count(true, true), count(true, false), count(false, false)];
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
    assert!(
        counts.iter().sum::<usize>() >= 380,
        "too many are unknown: {counts:?}"
    );
}

#[test]
fn verdicts_allow_for_immediate_actions() {
    let infinite = (0..400).filter(|&seed| {
        let sketch = Sketch::random(seed, Rates::SomeImmediate);
        confirmed(&sketch.model().finiteness().unwrap().finite, &sketch) == Some(false)
    });
    assert!(infinite.count() >= 10);
}
