//! Mirrored samples around a centre, and the slopes that their values reveal.
//!
//! A pair's signs are a function of the seed, so they are drawn twice and never stored.

use rand::Rng;

use super::Space;
use crate::points::zeroed;
use crate::random::stream;
use crate::{Exec, Points, Result, ensure};

const SIGNS_PER_DRAW: usize = 64;

/// Rows `2i` and `2i + 1` are `centre` plus and minus `reach` times pair `i`'s random signs.
pub fn mirrored(
    exec: Exec,
    centre: &[f64],
    reach: &[f64],
    pairs: usize,
    space: Space,
    seed: u64,
) -> Result<Vec<f64>> {
    let dim = space.dim();
    ensure!(centre.len() == dim && reach.len() == dim, "centre and reach need {dim} values each");
    space.make_rows(exec, pairs.saturating_mul(2), |row, sample| {
        let mut random = stream(seed, row / 2);
        let flip = if row % 2 == 0 { 0 } else { u64::MAX };
        exec.vectorized(
            #[inline(always)]
            || {
                let given = centre.chunks(SIGNS_PER_DRAW).zip(reach.chunks(SIGNS_PER_DRAW));
                for (sample, (centre, reach)) in sample.chunks_mut(SIGNS_PER_DRAW).zip(given) {
                    let signs = random.next_u64() ^ flip;
                    let values = sample.iter_mut().zip(centre).zip(reach);
                    for (bit, ((value, centre), &reach)) in values.enumerate() {
                        *value = centre + signed(reach, signs, bit);
                    }
                }
                space.snap_row(sample);
            },
        );
    })
}

/// For each column of `weights`, which has a row per pair, the weighted sum of the pairs' signs.
pub fn sign_sums(exec: Exec, weights: Points, dim: usize, seed: u64) -> Result<Vec<f64>> {
    ensure!(dim > 0, "there must be at least one variable");
    let mut sums = zeroed(weights.dim(), dim, "variables")?;
    let exec = exec.for_nanos(weights.len().saturating_mul(sums.len()) / 4);
    exec.for_each(sums.chunks_exact_mut(dim).enumerate(), |(column, sums)| {
        for (pair, weights) in weights.rows().enumerate() {
            let (mut random, weight) = (stream(seed, pair), weights[column]);
            exec.vectorized(
                #[inline(always)]
                || {
                    for sums in sums.chunks_mut(SIGNS_PER_DRAW) {
                        let signs = random.next_u64();
                        for (bit, sum) in sums.iter_mut().enumerate() {
                            *sum += signed(weight, signs, bit);
                        }
                    }
                },
            );
        }
        Ok(())
    })?;
    Ok(sums)
}

#[inline(always)]
fn signed(value: f64, signs: u64, bit: usize) -> f64 {
    f64::from_bits(value.to_bits() ^ (signs >> bit << 63))
}
