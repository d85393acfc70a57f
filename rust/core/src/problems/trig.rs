//! Sine and cosine without branches or calls, so that loops over them vectorise.

use std::f64::consts::{FRAC_1_PI, PI};

/// Adding this leaves a double's nearest integer in the low bits of the sum.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// What `PI` lacks of the true value.
const PI_LOW: f64 = 1.224_646_799_147_353_2e-16;

/// The Taylor coefficients of `x^21`, `x^19`, ..., `x^3`.
const TAYLOR: [f64; 10] = {
    let (mut terms, mut term, mut index) = ([0.0; 10], 1.0, 1);
    while index <= 10 {
        term /= -((2 * index * (2 * index + 1)) as f64);
        terms[10 - index] = term;
        index += 1;
    }
    terms
};

/// The error is about one ulp of the larger of `angle` and the result.
#[inline(always)]
pub(super) fn sin(angle: f64) -> f64 {
    let shifted = angle * FRAC_1_PI + ROUNDER;
    sine_past(angle, shifted - ROUNDER, shifted.to_bits())
}

#[inline(always)]
pub(super) fn cos(angle: f64) -> f64 {
    let shifted = (angle * FRAC_1_PI + 0.5) + ROUNDER;
    sine_past(angle, (shifted - ROUNDER) - 0.5, shifted.to_bits())
}

/// `sin(angle - half_turns * pi)` for a difference within a quarter turn, negated if `parity` is odd.
#[inline(always)]
fn sine_past(angle: f64, half_turns: f64, parity: u64) -> f64 {
    let rest = (angle - half_turns * PI) - half_turns * PI_LOW;
    let square = rest * rest;
    let mut series = TAYLOR[0];
    for term in &TAYLOR[1..] {
        series = series * square + term;
    }
    let sine = (rest + rest * square * series).clamp(-1.0, 1.0);
    f64::from_bits(sine.to_bits() ^ (parity << 63))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::config(2000))]

        #[test]
        fn match_the_standard_library(angle in prop_oneof![-200.0..200.0f64, -2.0..2.0]) {
            let tolerance = 4e-16 * angle.abs().max(1.0);
            prop_assert!((super::sin(angle) - angle.sin()).abs() < tolerance);
            prop_assert!((super::cos(angle) - angle.cos()).abs() < tolerance);
        }
    }

    #[test]
    fn the_corners_of_a_front_are_exact() {
        for angle in [0.0, FRAC_PI_2] {
            assert_eq!((super::sin(angle), super::cos(angle)), (angle.sin(), angle.cos()));
        }
    }
}
