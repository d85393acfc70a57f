//! How the gaps between a target and a query, column by column, add up to one number.

/// A measure that never falls as a target's values rise above the query's.
pub(super) trait Metric: Copy + Sync {
    /// The total of no columns.
    const START: f64;

    fn add(self, total: f64, gap: f64) -> f64;

    /// The gap that counts least, of those from `low` to `high`.
    #[inline(always)]
    fn least_gap(self, low: f64, _high: f64) -> f64 {
        low
    }
}

/// The squared distance, or with `ONE_SIDED` only its part where the target is worse.
#[derive(Clone, Copy)]
pub(super) struct Squares<const ONE_SIDED: bool>;

impl<const ONE_SIDED: bool> Metric for Squares<ONE_SIDED> {
    const START: f64 = 0.0;

    #[inline(always)]
    fn add(self, total: f64, gap: f64) -> f64 {
        let gap = if ONE_SIDED { higher(gap, 0.0) } else { gap };
        total + gap * gap
    }

    #[inline(always)]
    fn least_gap(self, low: f64, high: f64) -> f64 {
        if ONE_SIDED { low } else { higher(low, lower(high, 0.0)) }
    }
}

/// A metric of the gaps times a power of two, for gaps too small to square.
#[derive(Clone, Copy)]
pub(super) struct Scaled<M>(pub M, pub f64);

impl<M: Metric> Metric for Scaled<M> {
    const START: f64 = M::START;

    #[inline(always)]
    fn add(self, total: f64, gap: f64) -> f64 {
        self.0.add(total, gap * self.1)
    }

    #[inline(always)]
    fn least_gap(self, low: f64, high: f64) -> f64 {
        self.0.least_gap(low, high)
    }
}

/// The largest gap.
#[derive(Clone, Copy)]
pub(super) struct Largest;

impl Metric for Largest {
    const START: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn add(self, total: f64, gap: f64) -> f64 {
        higher(total, gap)
    }
}

/// Unlike `f64::min`, a single instruction.
#[inline(always)]
pub(super) fn lower(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn higher(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
