//! Elementary functions without branches or calls, so that loops over them vectorise.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// Adding this leaves a double's nearest integer in the low bits of the sum.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
const MANTISSA_BITS: u32 = 52;
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// `e^x` within a few ulp; `x` is clamped to ±708.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * LOG2_E + ROUNDER;
    let twos = shifted - ROUNDER;
    let rest = (x - twos * LN_2_HIGH) - twos * LN_2_LOW;
    const FACTORIALS: [f64; 13] = [
        479001600.0,
        39916800.0,
        3628800.0,
        362880.0,
        40320.0,
        5040.0,
        720.0,
        120.0,
        24.0,
        6.0,
        2.0,
        1.0,
        1.0,
    ];
    let mut series = 0.0;
    for factorial in FACTORIALS {
        series = series * rest + 1.0 / factorial;
    }
    f64::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << MANTISSA_BITS))
}

/// The natural logarithm of a positive normal number, within a few ulp; zero gives about -709.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // Splits x into 2^twos times a mantissa in [sqrt(1/2), sqrt(2)).
    let floor = (SQRT_2 / 2.0).to_bits();
    let biased = x.to_bits().wrapping_add(1.0f64.to_bits() - floor);
    let twos = f64::from_bits(ROUNDER.to_bits() + (biased >> MANTISSA_BITS)) - (ROUNDER + 1023.0);
    let mantissa = f64::from_bits((biased & ((1 << MANTISSA_BITS) - 1)) + floor);
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let mut series = 0.0;
    for odd in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * square + 2.0 / odd;
    }
    twos * LN_2 + ratio * series
}

/// `base^exponent` for a positive base.
#[inline(always)]
pub(crate) fn pow(base: f64, exponent: f64) -> f64 {
    exp(exponent * ln(base))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::config(2000))]

        #[test]
        fn exp_and_ln_match_the_standard_library(x in prop_oneof![-700.0..700.0f64, -1.0..1.0]) {
            let power = x.exp();
            prop_assert!((super::exp(x) / power - 1.0).abs() < 2e-15);
            prop_assert!((super::ln(power) - power.ln()).abs() <= 2e-15 * power.ln().abs());
        }
    }
}
