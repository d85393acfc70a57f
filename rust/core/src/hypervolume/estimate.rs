//! An unbiased estimate from rays that start at the reference point.
//!
//! The dominated region is star-shaped about the reference point, so its volume is an integral of
//! each ray's reach to the power of the dimension (Deng and Zhang 2019). Rays go through evenly
//! spread points on the far faces of a source box. Independent random shifts of those points give
//! the standard error.

use std::array::from_fn;
use std::ops::{Add, Div, Mul};

use rand::RngExt;

use super::frame::Frame;
use super::{greater, lesser};
use crate::dominance::is_nondominated;
use crate::random::stream;
use crate::{Exec, Points, Result};

/// With this many, two standard errors hold 95% of the estimates.
const SHIFTS: usize = 64;
const LANES: usize = 64;
const PILOT_SHIFTS: usize = 8;
/// The bounding box's rays have heavy tails if the front fills less of it than this.
const MIN_FILL: f64 = 0.02;
/// Sides further apart than this leave the range of single precision.
const MIN_SINGLE_SIDE: f64 = 1e-25;
const VALUES_PER_CHECK: usize = 1 << 14;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub stderr: f64,
}

/// Estimates from `samples` rays, rounded up to a whole number of batches.
pub fn estimate(
    exec: Exec,
    points: Points,
    reference: &[f64],
    samples: usize,
    seed: u64,
) -> Result<Estimate> {
    let mut frame = Frame::new(points, reference)?;
    frame.drop_rows_inside_largest();
    let (points, reference) = (frame.points(), frame.reference());
    if points.len() < 2 {
        let volume = points.rows().fold(0.0, |_, row| super::box_volume(row, reference));
        return Ok(Estimate { value: frame.unscale(volume), stderr: 0.0 });
    }
    let kept = is_nondominated(exec, points, false)?;
    let rows = points.rows().zip(kept).filter(|&(_, kept)| kept);
    let sides = rows.flat_map(|(row, _)| row.iter().zip(reference).map(|(x, limit)| limit - x));
    let sides: Vec<f64> = sides.collect();
    let sides = Points::new(&sides, points.dim())?;
    let batches = samples.div_ceil(SHIFTS * LANES).max(1);
    let Estimate { value, stderr } = if sides.values().iter().all(|&side| side > MIN_SINGLE_SIDE) {
        Rays::<f32>::new(sides).estimate(exec, batches, seed)?
    } else {
        Rays::<f64>::new(sides).estimate(exec, batches, seed)?
    };
    Ok(Estimate { value: frame.unscale(value), stderr: frame.unscale(stderr) })
}

/// Where the rays aim.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    /// The box around all rows: best if they fill much of it.
    Bounding,
    /// Each row's box in proportion to its volume. A ray then scores the longest reach's share of
    /// all reaches, which lies between 1 / rows and 1 in any dimension.
    Rows,
}

struct Rays<T> {
    dim: usize,
    /// The sides of each row's box, then those of the bounding box.
    sides: Vec<T>,
    /// The running total of the rows' volumes.
    totals: Vec<f64>,
    bounding_volume: f64,
    /// The steps of a Kronecker sequence, in units of 2^-32.
    steps: Vec<u32>,
}

impl<T: Real> Rays<T> {
    fn new(sides: Points) -> Self {
        let bounding = sides.maximum();
        let totals = sides.rows().scan(0.0, |total, row| {
            *total += row.iter().product::<f64>();
            Some(*total)
        });
        let primes = (2u64..).filter(|&number| (2..=number.isqrt()).all(|by| number % by != 0));
        let steps = primes.map(|prime| ((prime as f64).sqrt().fract() * 2f64.powi(32)) as u32 | 1);
        Self {
            dim: sides.dim(),
            sides: sides.values().iter().chain(&bounding).map(|&side| T::of(side)).collect(),
            totals: totals.collect(),
            bounding_volume: bounding.iter().product(),
            steps: steps.take(sides.dim()).collect(),
        }
    }

    fn estimate(&self, exec: Exec, batches: usize, seed: u64) -> Result<Estimate> {
        // The pilots have their own streams, so the choice cannot bias the result.
        let pilot = |source| self.repeat(exec, source, 1, seed, SHIFTS..SHIFTS + PILOT_SHIFTS);
        let (by_rows, spread) = pilot(Source::Rows)?;
        let is_full = by_rows.value >= MIN_FILL * self.bounding_volume;
        let is_steadier = is_full && pilot(Source::Bounding)?.1 < spread;
        let source = if is_steadier { Source::Bounding } else { Source::Rows };
        let (Estimate { value, stderr }, _) =
            self.repeat(exec, source, batches, seed, 0..SHIFTS)?;
        // Rounding the sides moves every shift alike, so their scatter cannot show it.
        let rounding = value * T::EPSILON * (self.dim as f64).sqrt();
        Ok(Estimate { value, stderr: stderr.hypot(rounding) })
    }

    /// The estimate from the given shifts, and the standard deviation of a single ray.
    fn repeat(
        &self,
        exec: Exec,
        source: Source,
        batches: usize,
        seed: u64,
        shifts: std::ops::Range<usize>,
    ) -> Result<(Estimate, f64)> {
        let nanos = (shifts.len() * self.sides.len() * 2).saturating_mul(batches);
        let moments = exec.for_nanos(nanos).map(shifts.len(), |shift| {
            let mut random = stream(seed, shifts.start + shift);
            let starts: Vec<u32> = (0..self.dim).map(|_| random.random()).collect();
            let offset = random.random();
            super::vectorized(exec,
                #[inline(always)]
                || self.moments(exec, source, batches, &starts, offset),
            )
        })?;
        let count = moments.len() as f64;
        let mean = moments.iter().map(|moments| moments[0]).sum::<f64>() / count;
        let square = moments.iter().map(|moments| moments[1]).sum::<f64>() / count;
        let scatter: f64 = moments.iter().map(|moments| (moments[0] - mean).powi(2)).sum();
        let volume = match source {
            Source::Bounding => self.bounding_volume,
            Source::Rows => self.totals[self.totals.len() - 1],
        };
        let stderr = volume * (scatter / (count * (count - 1.0))).sqrt();
        let spread = volume * (square - mean * mean).max(0.0).sqrt();
        Ok((Estimate { value: volume * mean, stderr }, spread))
    }

    /// The mean score of one shift's rays, and its mean square.
    #[inline(always)]
    fn moments(
        &self,
        exec: Exec,
        source: Source,
        batches: usize,
        starts: &[u32],
        offset: f64,
    ) -> Result<[f64; 2]> {
        let (dim, rows) = (self.dim, self.totals.len());
        let count = (batches * LANES) as f64;
        let (mut row, totals) = match source {
            Source::Bounding => (rows, &[1.0][..]),
            Source::Rows => (0, &self.totals[..]),
        };
        let (mut faces, mut face) = (Faces::new(totals, dim, count, offset), 0);
        let first_row = row;
        let mut inverses = vec![Lanes([T::of(1.0); LANES]); dim];
        let (mut sums, mut squares, mut work) = ([0.0; LANES], [0.0; LANES], 0);
        for batch in 0..batches {
            let first = batch * LANES;
            let mut lane = 0;
            while lane < LANES {
                while faces.end <= first + lane {
                    (row, face) = faces.advance();
                    row += first_row;
                }
                let end = (faces.end - first).min(LANES);
                for (axis, inverse) in inverses.iter_mut().enumerate() {
                    let (side, step) = (self.sides[row * dim + axis], self.steps[axis]);
                    let start = starts[axis].wrapping_add(step.wrapping_mul(first as u32));
                    let on_face = if axis == face { i32::MAX } else { 1 };
                    for (at, inverse) in (0u32..).zip(&mut inverse.0) {
                        let turn = start.wrapping_add(step.wrapping_mul(at)) as i32;
                        // Folding the circle in two makes the integrand periodic.
                        let along = side * T::of_int((turn ^ turn >> 31) | on_face);
                        *inverse = if at >= lane as u32 { along } else { *inverse };
                    }
                }
                lane = end;
            }
            for inverse in &mut inverses {
                inverse.0 = from_fn(|lane| T::of(2f64.powi(31)) / inverse.0[lane]);
            }
            let (mut longest, mut total) = ([T::of(0.0); LANES], [T::of(0.0); LANES]);
            for sides in self.sides[..rows * dim].chunks_exact(dim) {
                let mut reach = [T::of(f64::INFINITY); LANES];
                for (&side, inverse) in sides.iter().zip(&inverses) {
                    reach = from_fn(|lane| lesser(reach[lane], side * inverse.0[lane]));
                }
                longest = from_fn(|lane| greater(longest[lane], reach[lane]));
                if source == Source::Rows {
                    let volume = power(reach, dim);
                    total = from_fn(|lane| total[lane] + volume[lane]);
                }
                work += dim;
                if work > VALUES_PER_CHECK {
                    work = 0;
                    exec.check()?;
                }
            }
            let mut scores = power(longest, dim);
            if source == Source::Rows {
                // Infinity over infinity counts as 1.
                scores = from_fn(|lane| lesser(scores[lane] / total[lane], T::of(1.0)));
            }
            sums = from_fn(|lane| sums[lane] + scores[lane].into());
            squares = from_fn(|lane| squares[lane] + (scores[lane] * scores[lane]).into());
        }
        Ok([sums, squares].map(|lanes| lanes.iter().sum::<f64>() / count))
    }
}

/// Deals rays to the faces of boxes by systematic sampling; a box's faces get equal shares.
struct Faces<'a> {
    totals: &'a [f64],
    dim: usize,
    rays_per_volume: f64,
    offset: f64,
    next: usize,
    /// The first ray past the current face.
    end: usize,
}

impl<'a> Faces<'a> {
    fn new(totals: &'a [f64], dim: usize, rays: f64, offset: f64) -> Self {
        let rays_per_volume = rays / totals[totals.len() - 1];
        Self { totals, dim, rays_per_volume, offset, next: 0, end: 0 }
    }

    /// Moves on to the next box and face.
    #[inline(always)]
    fn advance(&mut self) -> (usize, usize) {
        let (row, face) = (self.next / self.dim, self.next % self.dim);
        self.next += 1;
        let before = if row == 0 { 0.0 } else { self.totals[row - 1] };
        let volume = before + (self.totals[row] - before) * (face + 1) as f64 / self.dim as f64;
        let is_last = self.next == self.totals.len() * self.dim;
        let end = volume * self.rays_per_volume + self.offset;
        self.end = if is_last { usize::MAX } else { end as usize };
        (row, face)
    }
}

#[derive(Clone)]
#[repr(align(64))]
struct Lanes<T>([T; LANES]);

#[inline(always)]
fn power<T: Real>(base: [T; LANES], exponent: usize) -> [T; LANES] {
    let mut power = base;
    for bit in (0..exponent.ilog2()).rev() {
        power = from_fn(|lane| power[lane] * power[lane]);
        if exponent >> bit & 1 == 1 {
            power = from_fn(|lane| power[lane] * base[lane]);
        }
    }
    power
}

trait Real:
    Copy + Sync + PartialOrd + Into<f64> + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const EPSILON: f64;
    fn of(value: f64) -> Self;
    fn of_int(value: i32) -> Self;
}

macro_rules! real {
    ($type:ty) => {
        impl Real for $type {
            const EPSILON: f64 = <$type>::EPSILON as f64;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn of_int(value: i32) -> Self {
                value as Self
            }
        }
    };
}

real!(f32);
real!(f64);
