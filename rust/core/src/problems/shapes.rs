//! Front shapes: `n_obj - 1` position values in [0, 1] to `n_obj` objectives.

use std::f64::consts::{FRAC_PI_2, PI};

use super::trig::{cos, sin};

/// The unit simplex.
pub(super) fn linear(position: &[f64], f: &mut [f64]) {
    nested(position, f, |x| (x, 1.0 - x));
}

/// The unit sphere, with position 0 on the first axis.
pub(super) fn sphere(position: &[f64], f: &mut [f64]) {
    nested(position, f, |x| (cos(x * FRAC_PI_2), sin(x * FRAC_PI_2)));
}

/// The unit sphere, with position 0 on the last axis.
pub(super) fn concave(position: &[f64], f: &mut [f64]) {
    nested(position, f, |x| (sin(x * FRAC_PI_2), cos(x * FRAC_PI_2)));
}

pub(super) fn convex(position: &[f64], f: &mut [f64]) {
    nested(position, f, |x| (1.0 - cos(x * FRAC_PI_2), 1.0 - sin(x * FRAC_PI_2)));
}

/// DTLZ7's patches, at a distance `g` of 1 or more.
pub(super) fn disconnected(position: &[f64], g: f64, f: &mut [f64]) {
    let waves: f64 = position.iter().map(|&x| x * (1.0 + sin(3.0 * PI * x))).sum();
    f[..position.len()].copy_from_slice(position);
    f[position.len()] = (1.0 + g) * f.len() as f64 - waves;
}

/// Each position splits what remains between the earlier objectives and the last unfilled one.
#[inline(always)]
fn nested(position: &[f64], f: &mut [f64], split: impl Fn(f64) -> (f64, f64)) {
    let mut remaining = 1.0;
    for (objective, &x) in f.iter_mut().rev().zip(position) {
        let (earlier, own) = split(x);
        *objective = remaining * own;
        remaining *= earlier;
    }
    f[0] = remaining;
}
