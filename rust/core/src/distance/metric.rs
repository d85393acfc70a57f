//! How the gaps from a query up to a target, column by column, add up to one number.

use pulp::Simd;

pub(super) trait Metric: Copy + Sync {
    /// The total of no columns, which no other total is below.
    const START: f64;
    /// Whether many boxes tie at the least bound, which then says little about where to look first.
    const HAS_PLATEAU: bool = false;

    fn add<S: Simd>(self, simd: S, total: S::f64s, gap: S::f64s) -> S::f64s;

    /// The gap that counts least, of those from `low` to `high`.
    #[inline(always)]
    fn least_gap<S: Simd>(self, _simd: S, low: S::f64s, _high: S::f64s) -> S::f64s {
        low
    }
}

/// The squared distance, or with `ONE_SIDED` only its part where the target is worse.
#[derive(Clone, Copy)]
pub(super) struct Squares<const ONE_SIDED: bool>;

impl<const ONE_SIDED: bool> Metric for Squares<ONE_SIDED> {
    const START: f64 = 0.0;
    const HAS_PLATEAU: bool = ONE_SIDED;

    #[inline(always)]
    fn add<S: Simd>(self, simd: S, total: S::f64s, gap: S::f64s) -> S::f64s {
        let gap = if ONE_SIDED { simd.max_f64s(gap, simd.splat_f64s(0.0)) } else { gap };
        simd.mul_add_e_f64s(gap, gap, total)
    }

    #[inline(always)]
    fn least_gap<S: Simd>(self, simd: S, low: S::f64s, high: S::f64s) -> S::f64s {
        if ONE_SIDED { low } else { simd.max_f64s(low, simd.min_f64s(high, simd.splat_f64s(0.0))) }
    }
}

/// A metric of the gaps times a power of two, for gaps too small to square.
#[derive(Clone, Copy)]
pub(super) struct Scaled<M>(pub M, pub f64);

impl<M: Metric> Metric for Scaled<M> {
    const START: f64 = M::START;

    #[inline(always)]
    fn add<S: Simd>(self, simd: S, total: S::f64s, gap: S::f64s) -> S::f64s {
        self.0.add(simd, total, simd.mul_f64s(gap, simd.splat_f64s(self.1)))
    }

    #[inline(always)]
    fn least_gap<S: Simd>(self, simd: S, low: S::f64s, high: S::f64s) -> S::f64s {
        self.0.least_gap(simd, low, high)
    }
}

/// The largest gap.
#[derive(Clone, Copy)]
pub(super) struct Largest;

impl Metric for Largest {
    const START: f64 = f64::NEG_INFINITY;

    #[inline(always)]
    fn add<S: Simd>(self, simd: S, total: S::f64s, gap: S::f64s) -> S::f64s {
        simd.max_f64s(total, gap)
    }
}
