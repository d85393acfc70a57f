//! Loops that the compiler vectorises, with the same bits at any vector width.

const LANES: usize = 8;

/// Combines `term` of each value; `start` must be neutral.
#[inline(always)]
pub(super) fn fold(
    values: &[f64],
    start: f64,
    term: impl Fn(f64) -> f64,
    combine: impl Fn(f64, f64) -> f64,
) -> f64 {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for block in blocks {
        for (lane, &value) in lanes.iter_mut().zip(block) {
            *lane = combine(*lane, term(value));
        }
    }
    let [a, b, c, d, e, f, g, h] = lanes;
    let total =
        combine(combine(combine(a, e), combine(c, g)), combine(combine(b, f), combine(d, h)));
    let mut tail = start;
    for &value in rest {
        tail = combine(tail, term(value));
    }
    combine(total, tail)
}

/// For cheap terms; [`map`] costly ones first.
#[inline(always)]
pub(super) fn sum(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    fold(values, 0.0, term, |total, value| total + value)
}

#[inline(always)]
pub(super) fn mean(values: &[f64]) -> f64 {
    sum(values, |value| value) / values.len() as f64
}

/// Writes `term` of each value to the start of `scratch`.
#[inline(always)]
pub(super) fn map<'a>(
    values: &[f64],
    scratch: &'a mut [f64],
    term: impl Fn(f64) -> f64,
) -> &'a mut [f64] {
    let terms = &mut scratch[..values.len()];
    for (slot, &value) in terms.iter_mut().zip(values) {
        *slot = term(value);
    }
    terms
}
