//! Expected improvement, as a logarithm so that hopeless points still differ.

use std::f64::consts::TAU;

/// From this many standard deviations the tail's continued fraction is the quicker and safer.
const TAIL: f64 = 3.0;

/// The logarithm of `E[max(0, Y)]` for a normal Y of mean `gain` and deviation `std`.
pub fn log_expected_improvement(gain: f64, std: f64) -> f64 {
    let z = gain / std;
    if !(z * z).is_finite() {
        return gain.max(0.0).ln();
    }
    let log_density = -(z * z + TAU.ln()) / 2.0;
    if z.abs() < TAIL {
        // Phi(z) = 1/2 + phi(z) (z + z^3 / 3 + z^5 / (3 * 5) + ...)
        let (mut term, mut series, mut odd) = (z * z, 1.0, 1.0);
        while term > 1e-16 * series {
            series += term;
            odd += 2.0;
            term *= z * z / odd;
        }
        return (z / 2.0 + log_density.exp() * series).ln() + std.ln();
    }
    // Mills' ratio is 1 / (t + rest) with rest = 1 / (t + 2 / (t + 3 / ...)), which leaves
    // phi(t) - t (1 - Phi(t)) = phi(t) rest / (t + rest) with no cancellation.
    let t = z.abs();
    let depth = 6 + (100.0 / t) as u32;
    let rest = (1..=depth).rev().fold(0.0, |rest, k| f64::from(k) / (t + rest));
    let log_tail = log_density + rest.ln() - (t + rest).ln();
    std.ln() + if z < 0.0 { log_tail } else { (z + log_tail.exp()).ln() }
}
