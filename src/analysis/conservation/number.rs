//! Exact weights, totals and bounds.

use std::fmt;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use crate::network::Network;

/// A rational number of any size. It displays in full if it is whole, else as the nearest `f64`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(BigRational);

impl Number {
    pub(super) fn whole(value: BigInt) -> Self {
        Self(value.into())
    }

    /// Whether it is an integer.
    pub fn is_whole(&self) -> bool {
        self.0.is_integer()
    }

    /// The nearest `f64`, which may be infinite.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    pub(crate) fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    pub(crate) fn floor(&self) -> Self {
        Self(self.0.floor())
    }

    pub(super) fn divided_by(&self, positive: &BigInt) -> Self {
        Self(&self.0 / positive)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_whole() {
            true => self.0.numer().fmt(f),
            false => write!(f, "{:?}", self.to_f64()),
        }
    }
}

/// The initial amounts as multiples of one decimal unit, so that 0.1 + 0.2 − 0.3 is 0.
pub(super) struct Amounts {
    /// By species.
    pub units: Vec<BigInt>,
    units_in_one: BigInt,
}

impl Amounts {
    pub fn of(network: &Network) -> Self {
        let decimals: Vec<_> = network.initial_state().into_iter().map(decimal).collect();
        let unit = decimals.iter().map(|&(_, power)| power).fold(0, i32::min);
        let in_units = |power: i32| BigInt::from(10).pow(power.abs_diff(unit));
        Self {
            units: decimals
                .into_iter()
                .map(|(digits, power)| digits * in_units(power))
                .collect(),
            units_in_one: in_units(0),
        }
    }

    pub fn number(&self, units: &BigInt) -> Number {
        Number(BigRational::new(units.clone(), self.units_in_one.clone()))
    }
}

/// The digits and the power of ten of the shortest decimal that reads back as a finite `x`.
fn decimal(x: f64) -> (i64, i32) {
    let text = format!("{x:e}");
    let (mantissa, power) = text.split_once('e').unwrap_or_default();
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    (
        format!("{whole}{fraction}").parse().unwrap_or(0),
        power.parse().unwrap_or(0) - fraction.len() as i32,
    )
}
