//! Distances between distributions on the line.

use std::f64::consts::FRAC_2_PI;

use itertools::Itertools;

use crate::simulate::Distribution;

/// The Wasserstein-1 distance: the area between the two distribution functions.
pub(super) fn wasserstein(a: &Distribution, b: &Distribution) -> f64 {
    let steps = |of, sign: f64| shares(of).map(move |(value, p)| (value, sign * p));
    let steps = steps(a, 1.0).merge_by(steps(b, -1.0), |x, y| x.0 <= y.0);
    area(steps, f64::abs)
}

/// The distance to be expected between `law` and a sample of it, times the root of the sample's size.
///
/// At each value the sample's distribution function is off by a nearly normal error of variance
/// F·(1 − F)/n (del Barrio, Giné and Matrán's limit for this distance).
pub(super) fn sampling_error(law: &Distribution) -> f64 {
    area(shares(law), |f| (FRAC_2_PI * f * (1.0 - f)).max(0.0).sqrt())
}

/// The integral of `height` of a step function, which is given by where it steps and by how much.
fn area(steps: impl Iterator<Item = (f64, f64)>, height: impl Fn(f64) -> f64) -> f64 {
    let (mut level, mut area) = (0.0, 0.0);
    for ((from, step), (to, _)) in steps.tuple_windows() {
        level += step;
        area += height(level) * (to - from);
    }
    area
}

/// The values, with probabilities that add up to 1.
fn shares(law: &Distribution) -> impl Iterator<Item = (f64, f64)> + '_ {
    let mass: f64 = law.probabilities.iter().sum();
    law.atoms().map(move |(value, p)| (value, p / mass))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn samples_of_one_size_are_matched_in_order(
            pairs in prop::collection::vec((-5..5, -9.0..9.0), 1..30)
        ) {
            let (mut a, mut b): (Vec<f64>, Vec<f64>) =
                pairs.into_iter().map(|(a, b)| (f64::from(a), b)).unzip();
            let laws = (Distribution::of_sample(&mut a), Distribution::of_sample(&mut b));
            a.sort_by(f64::total_cmp);
            b.sort_by(f64::total_cmp);
            let moved: f64 = a.iter().zip(&b).map(|(a, b)| (a - b).abs()).sum();
            prop_assert!((wasserstein(&laws.0, &laws.1) - moved / a.len() as f64).abs() < 1e-12);
        }
    }

    #[test]
    fn a_normal_law_is_its_mean_deviation_from_its_mean() {
        let distance = wasserstein(
            &Distribution::normal(7.0, 3.0),
            &Distribution::normal(7.0, 0.0),
        );
        assert!((distance - 3.0 * FRAC_2_PI.sqrt()).abs() < 1e-3);
    }

    #[test]
    fn the_error_of_a_coin_is_the_mean_deviation_of_its_frequency() {
        // De Moivre: in 100 tosses the heads miss 50 by 50·C(100, 50)/2¹⁰⁰ on average.
        let central: f64 = (1..=50)
            .map(|k| f64::from(50 + k) / f64::from(4 * k))
            .product();
        let error = sampling_error(&Distribution::of_sample(&mut [0.0, 1.0])) / 10.0;
        assert!((error / (central / 2.0) - 1.0).abs() < 0.005);
    }
}
