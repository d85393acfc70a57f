//! Every query against every target in single precision, to name the leaf that is nearest.
//!
//! Each score is a lower bound with all rounding allowed for. So if the named leaf, measured in
//! double precision, is no farther than the bound of the runner-up, that measure is the answer.

use pulp::{Simd, WithSimd};

use super::lanes::FAN;
use super::metric::Squares;
use super::tree::Tree;
use crate::float::{greater, lesser};
use crate::{Exec, Points};

/// Queries are screened this many at a time: two of the widest vectors.
pub(super) const BATCH: usize = 32;
/// With more columns, the allowance for rounding leaves too few answers confirmed.
pub(super) const MAX_DIM: usize = 4096;
/// Pulling far values in to here only shortens distances, and keeps their squares finite.
const FAR: f64 = 1e15;
/// More than underflow can lose.
const TINY: f32 = 1e-30;

/// The targets, shifted and scaled so that most queries lie within 1 of the origin.
pub(super) struct Screen<'a, const ONE_SIDED: bool> {
    tree: &'a Tree,
    /// The origin, once for each query of a batch.
    origins: Vec<f64>,
    scale: f64,
    /// One less the relative rounding error.
    discount: f32,
    /// Laid out like the tree's leaves: -2 times each value, or if one-sided the value rounded down.
    leaves: Vec<[f32; FAN]>,
    /// Where each target's score starts: its discounted squared length, or 0 if one-sided.
    starts: Vec<[f32; FAN]>,
}

/// A batch of queries, and what screening finds for them.
pub(super) struct Batch {
    by_row: Vec<f32>,
    by_column: Vec<Floats>,
    leaves: Floats,
    runners_up: Floats,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Floats([f32; BATCH]);

impl Batch {
    pub fn new(dim: usize) -> Self {
        let zeros = Floats([0.0; BATCH]);
        let (by_row, by_column) = (vec![0.0; BATCH * dim], vec![zeros; dim]);
        Self { by_row, by_column, leaves: zeros, runners_up: zeros }
    }
}

impl<'a, const ONE_SIDED: bool> Screen<'a, ONE_SIDED> {
    pub fn new(tree: &'a Tree, queries: Points) -> Self {
        let (origin, scale) = frame(queries);
        let discount = 1.0 - (2 * tree.dim + 16) as f32 * f32::EPSILON;
        let mut leaves = Vec::with_capacity(tree.leaves.len());
        let mut starts = vec![[0.0; FAN]; tree.leaves.len() / tree.dim];
        for (leaf, start) in tree.leaves.chunks_exact(tree.dim).zip(&mut starts) {
            for (values, &origin) in leaf.iter().zip(&origin) {
                let values = values.0.map(|value| narrow(value, origin, scale));
                if ONE_SIDED {
                    leaves.push(values.map(|value| value - value.abs() * (2.0 * f32::EPSILON)));
                } else {
                    leaves.push(values.map(|value| -2.0 * value));
                    start.iter_mut().zip(values).for_each(|(sum, at)| *sum += at * at * discount);
                }
            }
        }
        Self { tree, origins: origin.repeat(BATCH), scale, discount, leaves, starts }
    }

    /// For up to [`BATCH`] queries, writes the squared distance to the leaf that screens nearest.
    /// Returns a bit for each query that another leaf could yet be nearer to.
    pub fn measure(
        &self,
        exec: Exec,
        queries: Points,
        batch: &mut Batch,
        squares: &mut [f64],
    ) -> u32 {
        exec.vectorize(Pass { screen: self, queries, batch, squares })
    }

    /// For two vectors of queries, the leaf of lowest score and the second-lowest leaf's score.
    #[inline(always)]
    fn scan<S: Simd>(&self, simd: S, columns: &[Floats], first: usize) -> [[S::f32s; 2]; 2] {
        let far = simd.splat_f32s(f32::INFINITY);
        let (mut best, mut second, mut nearest) = ([far; 2], [far; 2], [simd.splat_f32s(0.0); 2]);
        // As many targets at once as leave registers for the queries.
        let part = if S::REGISTER_COUNT >= 32 { FAN } else { FAN / 2 };
        let leaves = self.leaves.chunks_exact(columns.len()).zip(&self.starts);
        for (index, (leaf, starts)) in leaves.enumerate() {
            let mut least = [far; 2];
            for offset in 0..FAN / part {
                let mut scores = [[far; 2]; FAN];
                for lane in 0..part {
                    scores[lane] = [simd.splat_f32s(starts[offset * part + lane]); 2];
                }
                for (targets, column) in leaf.iter().zip(columns) {
                    let queries = &S::as_simd_f32s(&column.0).0[first..first + 2];
                    for lane in 0..part {
                        let target = simd.splat_f32s(targets[offset * part + lane]);
                        for (score, &query) in scores[lane].iter_mut().zip(queries) {
                            *score = Self::add(simd, *score, target, query);
                        }
                    }
                }
                for scores in &scores[..part] {
                    least =
                        [simd.min_f32s(least[0], scores[0]), simd.min_f32s(least[1], scores[1])];
                }
            }
            let index = simd.splat_f32s(f32::from_bits(index as u32));
            for side in 0..2 {
                let is_nearer = simd.less_than_f32s(least[side], best[side]);
                nearest[side] = simd.select_f32s(is_nearer, index, nearest[side]);
                second[side] = simd.min_f32s(second[side], simd.max_f32s(best[side], least[side]));
                best[side] = simd.min_f32s(best[side], least[side]);
            }
        }
        [nearest, second]
    }

    #[inline(always)]
    fn add<S: Simd>(simd: S, score: S::f32s, target: S::f32s, query: S::f32s) -> S::f32s {
        if ONE_SIDED {
            let gap = simd.max_f32s(simd.sub_f32s(target, query), simd.splat_f32s(0.0));
            simd.mul_add_e_f32s(gap, gap, score)
        } else {
            simd.mul_add_e_f32s(target, query, score)
        }
    }
}

struct Pass<'a, const ONE_SIDED: bool> {
    screen: &'a Screen<'a, ONE_SIDED>,
    queries: Points<'a>,
    squares: &'a mut [f64],
    batch: &'a mut Batch,
}

impl<const ONE_SIDED: bool> WithSimd for Pass<'_, ONE_SIDED> {
    type Output = u32;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> u32 {
        let Self { screen, queries, batch, squares } = self;
        for ((slot, &value), &origin) in
            batch.by_row.iter_mut().zip(queries.values()).zip(&screen.origins)
        {
            let value = narrow(value, origin, screen.scale);
            *slot = if ONE_SIDED { value + value.abs() * (2.0 * f32::EPSILON) } else { value };
        }
        for (query, row) in batch.by_row.chunks_exact(batch.by_column.len()).enumerate() {
            for (column, &value) in batch.by_column.iter_mut().zip(row) {
                column.0[query % BATCH] = value;
            }
        }
        for first in (0..BATCH / S::F32_LANES).step_by(2) {
            let [nearest, second] = screen.scan(simd, &batch.by_column, first);
            S::as_mut_simd_f32s(&mut batch.leaves.0).0[first..first + 2].copy_from_slice(&nearest);
            S::as_mut_simd_f32s(&mut batch.runners_up.0).0[first..first + 2]
                .copy_from_slice(&second);
        }
        let mut lengths = [0.0; BATCH];
        for column in if ONE_SIDED { &[] } else { &batch.by_column[..] } {
            for (length, value) in lengths.iter_mut().zip(column.0) {
                *length += value * value;
            }
        }
        let Screen { tree, scale, discount, .. } = *screen;
        let mut doubts = 0;
        for (query, square) in squares[..queries.len()].iter_mut().enumerate() {
            let leaf = batch.leaves.0[query].to_bits() as usize;
            *square = tree.measure(simd, Squares::<ONE_SIDED>, queries.row(query), leaf);
            let score = batch.runners_up.0[query];
            let bound =
                if ONE_SIDED { score * discount } else { score + lengths[query] * discount };
            let is_sure = (*square == 0.0) | (*square * scale * scale <= f64::from(bound - TINY));
            doubts |= u32::from(!is_sure) << query;
        }
        doubts
    }
}

#[inline(always)]
fn narrow(value: f64, origin: f64, scale: f64) -> f32 {
    greater(lesser((value - origin) * scale, FAR), -FAR) as f32
}

/// The median of a few rows, and one over their median distance from it. Outliers move neither.
fn frame(points: Points) -> (Vec<f64>, f64) {
    const SAMPLE: usize = 15;
    let rows: [_; SAMPLE] = std::array::from_fn(|index| points.row(index * points.len() / SAMPLE));
    let median =
        |mut values: [f64; SAMPLE]| *values.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
    let origin: Vec<f64> = (0..points.dim()).map(|at| median(rows.map(|row| row[at]))).collect();
    let reach =
        |row: &[f64]| row.iter().zip(&origin).map(|(a, b)| (a - b).abs()).fold(0.0, greater);
    let scale = median(rows.map(reach)).recip();
    (origin, if scale.is_normal() { scale } else { 1.0 })
}

/// How many queries fit in a vector.
pub(super) struct Width;

impl WithSimd for Width {
    type Output = usize;

    fn with_simd<S: Simd>(self, _: S) -> usize {
        S::F32_LANES
    }
}
