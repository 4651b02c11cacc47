//! Random numbers that have the same bits in a scalar and in every lane of a vector.
//!
//! Only integer operations and correctly rounded `+ − × ÷` are used, never a fused multiply-add or
//! the system's logarithm, and nothing branches.

use rand::{RngCore, SeedableRng};

use crate::simulate::Generator;

const ONE: u64 = 1_f64.to_bits();

/// The state of xoshiro256+ (Blackman and Vigna, "Scrambled linear pseudorandom number generators").
#[derive(Clone, Copy)]
pub(super) struct Stream(pub [u64; 4]);

impl Stream {
    pub fn new(generator: &mut Generator) -> Self {
        Self(std::array::from_fn(|_| generator.next_u64()))
    }

    /// Another stream, seeded from this one.
    pub fn fork(&mut self) -> Self {
        Self::new(&mut Generator::seed_from_u64(self.bits()))
    }

    /// 64 bits, of which the highest are the best.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let [a, b, c, d] = self.0;
        self.0 = [
            a ^ b ^ d,
            a ^ b ^ c,
            a ^ c ^ (b << 17),
            (b ^ d).rotate_left(45),
        ];
        a.wrapping_add(d)
    }

    /// Uniform on [1, 2).
    #[inline(always)]
    fn one_to_two(&mut self) -> f64 {
        f64::from_bits(ONE | (self.bits() >> 12))
    }

    /// Uniform on [0, 1).
    #[inline(always)]
    pub fn uniform(&mut self) -> f64 {
        self.one_to_two() - 1.0
    }

    /// Uniform on (0, 1).
    #[inline(always)]
    pub fn open_uniform(&mut self) -> f64 {
        self.one_to_two() - (1.0 - f64::EPSILON / 2.0)
    }
}

/// −ln x for a normal x > 0, to a few units in the last place.
#[inline(always)]
pub(super) fn minus_ln(x: f64) -> f64 {
    const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
    const TWO_TO_52: f64 = (1_u64 << 52) as f64;
    // x = 2^exponent · m with m in [√½, √2), and ln m = 2 artanh s.
    let shifted = x.to_bits().wrapping_add(ONE - ROOT_HALF);
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | (shifted >> 52)) - (TWO_TO_52 + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)).wrapping_add(ROOT_HALF));
    let s = (1.0 - m) / (1.0 + m);
    // The series to s¹⁷ by Estrin's scheme, whose chains of dependent operations are short.
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 + 2.0 / 3.0 * z) + z2 * (2.0 / 5.0 + 2.0 / 7.0 * z);
    let high = (2.0 / 9.0 + 2.0 / 11.0 * z) + z2 * (2.0 / 13.0 + 2.0 / 15.0 * z);
    s * (low + z4 * (high + 2.0 / 17.0 * z4)) - exponent * std::f64::consts::LN_2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stream_is_xoshiro256_plus() {
        let mut reference = rand_xoshiro::Xoshiro256Plus::from_seed([7; 32]);
        let mut stream = Stream([u64::from_le_bytes([7; 8]); 4]);
        for _ in 0..100 {
            assert_eq!(
                stream.uniform(),
                (reference.next_u64() >> 12) as f64 * f64::EPSILON
            );
        }
    }

    #[test]
    fn the_logarithm_agrees_with_the_systems() {
        let mut stream = Stream::new(&mut Generator::seed_from_u64(1));
        let ends = [
            f64::EPSILON / 2.0,
            1.0 - f64::EPSILON / 2.0,
            0.5,
            0.5_f64.sqrt(),
        ];
        for x in (0..100_000)
            .map(|_| stream.open_uniform().powi(3))
            .chain(ends)
        {
            assert!((minus_ln(x) / -x.ln() - 1.0).abs() < 2e-15, "{x}");
        }
    }
}
