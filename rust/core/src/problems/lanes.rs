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
    let halves: [f64; 4] = std::array::from_fn(|lane| combine(lanes[lane], lanes[lane + 4]));
    let total = combine(combine(halves[0], halves[2]), combine(halves[1], halves[3]));
    combine(total, rest.iter().fold(start, |so_far, &value| combine(so_far, term(value))))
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
