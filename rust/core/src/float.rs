//! Comparisons and sums of floats that are never NaN.

/// One instruction, since it need not care for NaN as `f64::min` does.
#[inline(always)]
pub(crate) fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// An integer that sorts as `value` does.
#[inline(always)]
pub(crate) fn ordered_bits(value: f64) -> u64 {
    // Adding zero turns -0.0 into 0.0.
    let bits = (value + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// Whether `a` is nowhere greater than `b`.
#[inline(always)]
pub(crate) fn covers(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).fold(true, |all, (a, b)| all & (a <= b))
}

/// Adds in the same order as [`crate::tiles::Tiles::map_dots`], so both give the same bits.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |total, (a, b)| total + a * b)
}
