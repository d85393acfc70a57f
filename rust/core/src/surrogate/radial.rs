//! Sums of one radial kernel, `2^-(r / spread)^2`: an interpolant and a classifier.

use pulp::{Simd, WithSimd};

use super::blocks::Blocks;
use super::factor::{Columns, Factor};
use super::kriging::{require_queries, require_training_set};
use super::sites::Units;
use super::tile::{Aligned, BLOCK, EXACT, STRIPS, Tile, accumulate, dot, lanes};
use crate::{Exec, Points, Result, ensure};

/// Wide kernels are nearly singular; this keeps the weights' rounding errors out of the sums.
const NUGGET: f64 = 1e-10;
const TASK_ROWS: usize = STRIPS * BLOCK;

/// Training points about their mean, in a unit that is the same for every variable.
struct Centres {
    origin: Vec<f64>,
    scale: f64,
    points: Blocks,
    norms: Vec<f64>,
}

impl Centres {
    /// The centres, and their squared distances to each other in rows of `points.len()`.
    fn new(exec: Exec, x: Points) -> Result<(Self, Vec<f64>)> {
        let units = Units::of_columns(x);
        let widest = units.iter().filter(|u| !u.constant).map(|u| u.scale).reduce(f64::max);
        let origin = units.iter().map(|units| units.centre).collect();
        let scale = 1.0 / widest.unwrap_or(1.0).max(f64::MIN_POSITIVE);
        let mut centres = Self { origin, scale, points: Blocks::new(x.dim()), norms: Vec::new() };
        centres.points = centres.convert(x.values());
        centres.norms = (0..x.len()).map(|i| centres.points.point(i).map(|v| v * v).sum()).collect();
        centres.norms.resize(x.len().next_multiple_of(BLOCK), f64::MAX);
        let squares = centres.sweep(exec, x, x.len(), Sum::Squares)?;
        Ok((centres, squares))
    }

    #[inline(always)]
    fn convert(&self, values: &[f64]) -> Blocks {
        let convert = |k: usize, value: f64| (value - self.origin[k]) * self.scale;
        Blocks::from_rows(values, self.origin.len(), |k, v| convert(k, v).clamp(-1e100, 1e100))
    }

    /// `width` values of `sum` for each row of `x`.
    fn sweep(&self, exec: Exec, x: Points, width: usize, sum: Sum) -> Result<Vec<f64>> {
        require_queries(x, self.origin.len())?;
        let mut answers = vec![0.0; x.len() * width];
        let tasks =
            x.values().chunks(TASK_ROWS * x.dim()).zip(answers.chunks_mut(TASK_ROWS * width));
        let nanos = x.len() * self.points.len() * (x.dim() + 25) / 25;
        exec.for_nanos(nanos).for_each(tasks, |(values, answers)| {
            exec.vectorize(Sweep { centres: self, values, answers, width, sum });
            Ok(())
        })?;
        Ok(answers)
    }
}

/// The kernel's exponent per unit of squared distance, for a spread of `1 / narrowing` diameters.
fn decay(squares: &[f64], narrowing: f64) -> f64 {
    let widest = squares.iter().fold(0.0, |most, &square| if square > most { square } else { most });
    -narrowing * narrowing / if widest > 0.0 { widest } else { 1.0 }
}

/// An interpolant with a constant term and a spread of `diameter / (dim n)^(1 / dim)`.
pub struct Rbf {
    centres: Centres,
    decay: f64,
    units: Vec<Units>,
    levels: Vec<f64>,
    weights: Vec<Vec<f64>>,
}

impl Rbf {
    pub fn fit(exec: Exec, x: Points, y: Points) -> Result<Self> {
        require_training_set(x, y, 0)?;
        let (n, dim) = (x.len(), x.dim() as f64);
        let (centres, squares) = Centres::new(exec, x)?;
        let decay = decay(&squares, (dim * n as f64).powf(1.0 / dim));
        let fill = |columns: Columns| exec.vectorize(Fill { squares: &squares, n, decay, columns });
        let factor = Factor::new(exec.for_nanos(n * n), n, NUGGET, &fill)?;
        let mut ones = vec![1.0; n];
        factor.forward(exec, &mut ones, 0);
        let units = Units::of_columns(y);
        let solved = exec.for_nanos(n * n / 2 * y.dim()).map(y.dim(), |output| {
            let mut values = y.rows().map(|row| units[output].standard(row[output])).collect();
            factor.forward(exec, &mut values, 0);
            let level = dot(&ones, &values) / dot(&ones, &ones);
            values.iter_mut().zip(&ones).for_each(|(value, one)| *value -= level * one);
            factor.backward(exec, &mut values);
            Ok((level, values))
        })?;
        let (levels, weights) = solved.into_iter().unzip();
        Ok(Self { centres, decay, units, levels, weights })
    }

    pub fn outputs(&self) -> usize {
        self.units.len()
    }

    pub fn predict(&self, exec: Exec, x: Points) -> Result<Vec<f64>> {
        let sum = Sum::Weighted { decay: self.decay, weights: &self.weights };
        let mut values = self.centres.sweep(exec, x, self.outputs(), sum)?;
        for row in values.chunks_mut(self.outputs()) {
            for ((value, level), units) in row.iter_mut().zip(&self.levels).zip(&self.units) {
                *value = units.original(*value + level);
            }
        }
        Ok(values)
    }
}

/// A probabilistic neural network with a spread of `diameter / sqrt(2 n)`.
pub struct Pnn {
    centres: Centres,
    decay: f64,
    labels: Vec<usize>,
    priors: Vec<f64>,
}

impl Pnn {
    /// A class scores the mean of its points' kernels if `average`, and otherwise their sum.
    pub fn fit(exec: Exec, x: Points, labels: &[i64], average: bool) -> Result<Self> {
        let n = labels.len();
        require_training_set(x, Points::new(&vec![0.0; n], 1)?, 0)?;
        let stray = labels.iter().find(|&&label| !(0..n as i64).contains(&label));
        ensure!(stray.is_none(), "labels must be from 0 to {}, not {}", n - 1, stray.unwrap_or(&0));
        let labels: Vec<usize> = labels.iter().map(|&label| label as usize).collect();
        let mut sizes = vec![0.0f64; labels.iter().max().map_or(0, |last| last + 1)];
        labels.iter().for_each(|&label| sizes[label] += 1.0);
        let priors = sizes.iter().map(|size| if average { 1.0 / size.max(1.0) } else { 1.0 });
        let (centres, squares) = Centres::new(exec, x)?;
        let decay = decay(&squares, (2.0 * n as f64).sqrt());
        Ok(Self { centres, decay, labels, priors: priors.collect() })
    }

    /// The class of highest score for each row, the lowest on ties.
    pub fn classify(&self, exec: Exec, x: Points) -> Result<Vec<u32>> {
        let sum = Sum::Classes { decay: self.decay, labels: &self.labels };
        let scores = self.centres.sweep(exec, x, self.priors.len(), sum)?;
        let winner = |scores: &[f64]| {
            let scores = scores.iter().zip(&self.priors).map(|(score, prior)| score * prior);
            let best = (0..).zip(scores).reduce(|a, b| if b.1 > a.1 { b } else { a });
            best.map_or(0, |(class, _)| class)
        };
        Ok(scores.chunks(self.priors.len()).map(winner).collect())
    }
}

struct Fill<'a> {
    squares: &'a [f64],
    n: usize,
    decay: f64,
    columns: Columns<'a>,
}

impl WithSimd for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { squares, n, decay, mut columns } = self;
        let top = columns.block * BLOCK;
        for first in (top..n).step_by(S::F64_LANES) {
            let mut tile = Tile::splat(simd, 0.0);
            for (vector, row) in tile.rows.iter_mut().zip(squares[top * n..].chunks_exact(n)) {
                *vector = simd.partial_load_f64s(&row[first..]);
            }
            columns.store(first, (tile * tile.filled(decay)).exp2::<EXACT>());
        }
    }
}

/// What to make of a query's squared distances to the centres.
#[derive(Clone, Copy)]
enum Sum<'a> {
    Squares,
    Weighted { decay: f64, weights: &'a [Vec<f64>] },
    Classes { decay: f64, labels: &'a [usize] },
}

struct Sweep<'a> {
    centres: &'a Centres,
    values: &'a [f64],
    answers: &'a mut [f64],
    width: usize,
    sum: Sum<'a>,
}

impl WithSimd for Sweep<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { centres, values, answers, width, sum } = self;
        let queries = centres.convert(values);
        let (dim, height, zero) = (queries.dim(), centres.norms.len(), simd.splat_f64s(0.0));
        let count = queries.len().div_ceil(S::F64_LANES);
        let mut space = Aligned::for_vectors::<S>(count * (dim + height) + width);
        let (others, rest) = space.vectors::<S>().split_at_mut(count * dim);
        let (strips, totals) = rest.split_at_mut(count * height);
        for (index, others) in others.chunks_exact_mut(dim).enumerate() {
            queries.load::<S>(index * S::F64_LANES, others);
        }
        let together = if S::REGISTER_COUNT >= 32 && count % STRIPS == 0 { STRIPS } else { 1 };
        for (others, strips) in others.chunks(together * dim).zip(strips.chunks_mut(together * height))
        {
            if together == STRIPS {
                squared_distances::<S, STRIPS>(simd, centres, others, strips);
            } else {
                squared_distances::<S, 1>(simd, centres, others, strips);
            }
        }
        for (strip, answers) in strips.chunks(height).zip(answers.chunks_mut(S::F64_LANES * width)) {
            totals.fill(zero);
            sum.total(simd, strip, totals);
            for (lane, answers) in answers.chunks_exact_mut(width).enumerate() {
                for (answer, total) in answers.iter_mut().zip(&*totals) {
                    *answer = lanes::<S>(total)[lane];
                }
            }
        }
    }
}

impl Sum<'_> {
    #[inline(always)]
    fn total<S: Simd>(self, simd: S, squares: &[S::f64s], totals: &mut [S::f64s]) {
        let tiles = squares.as_chunks::<BLOCK>().0;
        match self {
            Self::Squares => totals.copy_from_slice(&squares[..totals.len()]),
            Self::Weighted { decay, weights } => {
                for (block, &rows) in tiles.iter().enumerate() {
                    let kernels = (Tile { simd, rows } * Tile::splat(simd, decay)).exp2::<EXACT>();
                    for (total, weights) in totals.iter_mut().zip(weights) {
                        let weights = Tile::spread(simd, &weights.as_chunks().0[block]);
                        *total = kernels.dot(weights, *total);
                    }
                }
            }
            Self::Classes { decay, labels } => {
                // Kernels are taken relative to the nearest centre's, so they never all vanish.
                let mut nearest = squares[0];
                for &square in squares {
                    nearest = simd.min_f64s(nearest, square);
                }
                for (&rows, labels) in tiles.iter().zip(labels.chunks(BLOCK)) {
                    let beyond = Tile { simd, rows } - Tile::repeat(simd, nearest);
                    let kernels = (beyond * beyond.filled(decay)).exp2::<EXACT>();
                    for (&kernel, &label) in kernels.rows.iter().zip(labels) {
                        totals[label] = simd.add_f64s(totals[label], kernel);
                    }
                }
            }
        }
    }
}

/// As `|a|^2 + |b|^2 - 2 a.b`, which is accurate enough about the centres' mean and twice as fast.
#[inline(always)]
fn squared_distances<S: Simd, const N: usize>(
    simd: S,
    centres: &Centres,
    others: &[S::f64s],
    strips: &mut [S::f64s],
) {
    let (dim, height, zero) = (others.len() / N, strips.len() / N, simd.splat_f64s(0.0));
    let others: [_; N] = std::array::from_fn(|s| &others[s * dim..][..dim]);
    let mut lengths = [zero; N];
    for (length, other) in lengths.iter_mut().zip(others) {
        for &value in other {
            *length = simd.mul_add_e_f64s(value, value, *length);
        }
    }
    for (block, norms) in centres.norms.as_chunks().0.iter().enumerate() {
        let dots = accumulate([Tile::splat(simd, 0.0); N], centres.points.block(block), others);
        for (s, dots) in dots.into_iter().enumerate() {
            let both = Tile::spread(simd, norms) + Tile::repeat(simd, lengths[s]);
            let squares = dots.mul_add(dots.filled(-2.0), both);
            let into = &mut strips[s * height + block * BLOCK..][..BLOCK];
            for (into, square) in into.iter_mut().zip(squares.rows) {
                *into = simd.max_f64s(square, zero);
            }
        }
    }
}
