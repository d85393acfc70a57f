//! Splitting for up to 32 rows, where a set of rows is one word and no row is ever copied.

use pulp::{Simd, WithSimd};

use super::box_volume;
use super::leaf::{self, Shared};
use crate::float::greater;
use crate::{Exec, Points, Result};

pub(super) const MAX_ROWS: usize = 32;
const MAX_LEAF_ROWS: usize = 16;
/// Pruning so few rows costs more than it saves.
const UNPRUNED_ROWS: u32 = 6;
/// An alternating sum that leaves less than this share of its box has lost too many digits.
const MIN_SHARE: f64 = 1e-3;
const AXES_PER_CHECK: usize = 1 << 14;

/// Which part of a region to measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Covered,
    Uncovered,
}

#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Axis {
    values: [f64; MAX_ROWS],
    /// For each row, the rows that are no greater, and those that are less.
    at_most: [u32; MAX_ROWS],
    below: [u32; MAX_ROWS],
    lower: f64,
    upper: f64,
    /// The rows that reach the region's lower side.
    clipped: u32,
}

/// A slab to visit, and what its axis was before the cut.
#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    rows: u32,
    clipped: u32,
    lower: f64,
}

pub(super) struct Small<'a> {
    exec: Exec<'a>,
    part: Part,
    axes: Vec<Axis>,
    leaf_rows: usize,
    shared: Vec<Shared>,
    /// Scratch for leaves with more rows than `shared` holds.
    narrowed: Vec<Shared>,
    /// The cuts of every open level.
    cuts: Vec<Cut>,
    work: usize,
}

impl<'a> Small<'a> {
    pub fn new(exec: Exec<'a>, dim: usize, part: Part) -> Self {
        let (axes, shared) = (vec![Axis::default(); dim], vec![Shared::default(); dim]);
        // A cut makes up to `dim` slabs, so more objectives favour larger leaves.
        let leaf_rows = (2 * dim / 3 + 1).clamp(leaf::MAX_ROWS, MAX_LEAF_ROWS);
        let narrowed = if leaf_rows > leaf::MAX_ROWS { shared.clone() } else { Vec::new() };
        Self { exec, part, axes, leaf_rows, shared, narrowed, cuts: Vec::new(), work: 0 }
    }

    pub fn measure(
        &mut self,
        points: Points,
        rows: &[u32],
        lower: &[f64],
        upper: &[f64],
    ) -> Result<f64> {
        if rows.is_empty() {
            return Ok(if self.part == Part::Covered { 0.0 } else { box_volume(lower, upper) });
        }
        for (at, axis) in self.axes.iter_mut().enumerate() {
            (axis.lower, axis.upper, axis.clipped) = (lower[at], upper[at], 0);
            axis.values.fill(lower[at]);
            for (bit, (value, &row)) in axis.values.iter_mut().zip(rows).enumerate() {
                *value = greater(points.row(row as usize)[at], lower[at]);
                axis.clipped |= u32::from(*value == lower[at]) << bit;
            }
        }
        self.exec.vectorize(Compare(&mut self.axes, rows.len()));
        self.exec.vectorize(Solve(self, u32::MAX >> (MAX_ROWS - rows.len())))
    }

    /// The measure of the current region, or the rows with which it has to be cut.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, mut rows: u32) -> std::result::Result<f64, u32> {
        if rows.count_ones() > UNPRUNED_ROWS {
            rows = self.prune(simd, rows);
        }
        let (count, mut rest) = (rows.count_ones() as usize, rows);
        if count > self.leaf_rows {
            return Err(rows);
        }
        for group in 0..if count > 4 { 2 } else { 1 } {
            let mut next = || take_first(&mut rest);
            let [a, b, c, d] = [next(), next(), next(), next()];
            for (shared, Axis { values, lower, upper, .. }) in
                self.shared.iter_mut().zip(&self.axes)
            {
                let values = [values[a], values[b], values[c], values[d]];
                shared.fill(simd, group, values, [*lower, *upper]);
            }
        }
        let mut covered = leaf::covered(simd, &self.shared, count);
        // Each subset of any further rows adds or takes away what the first rows leave of its box.
        let mut subset = rest;
        while subset != 0 {
            let mut volume = 1.0;
            for ((narrowed, shared), axis) in
                self.narrowed.iter_mut().zip(&self.shared).zip(&self.axes)
            {
                let (mut corner, mut members) = (axis.lower, subset);
                while members != 0 {
                    corner = greater(corner, axis.values[take_first(&mut members)]);
                }
                narrowed.narrow(simd, shared, axis.upper - corner);
                volume *= axis.upper - corner;
            }
            let left = volume - leaf::covered(simd, &self.narrowed, leaf::MAX_ROWS);
            covered += if subset.count_ones() % 2 == 1 { left } else { -left };
            subset = (subset - 1) & rest;
            self.work += self.axes.len();
        }
        if self.part == Part::Covered {
            return Ok(covered);
        }
        let whole: f64 = self.axes.iter().map(|axis| axis.upper - axis.lower).product();
        if count > 0 && whole - covered < MIN_SHARE * whole {
            Err(rows)
        } else {
            Ok(whole - covered)
        }
    }

    /// The rows whose boxes no other holds within the region; one of equal boxes stays.
    #[inline(always)]
    fn prune<S: Simd>(&self, simd: S, mut rows: u32) -> u32 {
        let mut sets = [simd.splat_u32s(rows); MAX_ROWS];
        for axis in &self.axes {
            let (at_most, clipped) =
                (S::as_simd_u32s(&axis.at_most).0, simd.splat_u32s(axis.clipped));
            for at in 0..MAX_ROWS / S::U32_LANES {
                sets[at] = simd.and_u32s(sets[at], simd.or_u32s(at_most[at], clipped));
            }
        }
        let mut holders = [0; MAX_ROWS];
        S::as_mut_simd_u32s(&mut holders).0.copy_from_slice(&sets[..MAX_ROWS / S::U32_LANES]);
        let mut rest = rows;
        while rest != 0 {
            let row = take_first(&mut rest);
            rows ^= u32::from(holders[row] & rows != 1 << row) << row;
        }
        rows
    }

    /// The row with the largest box in the region, and that box's volume.
    #[inline(always)]
    fn largest<S: Simd>(&self, simd: S, mut rows: u32) -> (usize, f64) {
        let mut products = [simd.splat_f64s(1.0); MAX_ROWS];
        for axis in &self.axes {
            let (lower, upper) = (simd.splat_f64s(axis.lower), simd.splat_f64s(axis.upper));
            let values = S::as_simd_f64s(&axis.values).0;
            for at in 0..MAX_ROWS / S::F64_LANES {
                let side = simd.sub_f64s(upper, simd.max_f64s(values[at], lower));
                products[at] = simd.mul_f64s(products[at], side);
            }
        }
        let mut volumes = [0.0; MAX_ROWS];
        S::as_mut_simd_f64s(&mut volumes).0.copy_from_slice(&products[..MAX_ROWS / S::F64_LANES]);
        // The row rides in the last bits of its volume, so that the search has no branches.
        let mut best = 0;
        while rows != 0 {
            let row = take_first(&mut rows);
            best = best.max(volumes[row].to_bits() & !(MAX_ROWS as u64 - 1) | row as u64);
        }
        let row = best as usize % MAX_ROWS;
        (row, volumes[row])
    }

    /// Measures the region as the largest box and the slabs around it.
    #[inline(always)]
    fn cut<S: Simd>(&mut self, simd: S, rows: u32) -> Result<f64> {
        let (pivot, inside) = self.largest(simd, rows);
        let first = self.cuts.len();
        for (at, axis) in self.axes.iter().enumerate() {
            if axis.clipped >> pivot & 1 == 0 {
                let (clipped, lower) = (axis.clipped, axis.lower);
                self.cuts.push(Cut { axis: at, rows: rows & axis.below[pivot], clipped, lower });
            }
        }
        self.cuts[first..].sort_unstable_by_key(|cut| cut.rows.count_ones());
        let mut volume = if self.part == Part::Covered { inside } else { 0.0 };
        for at in first..self.cuts.len() {
            self.work += self.axes.len();
            if self.work > AXES_PER_CHECK {
                self.work = 0;
                self.exec.check()?;
            }
            let cut = self.cuts[at];
            let axis = &mut self.axes[cut.axis];
            let upper = std::mem::replace(&mut axis.upper, axis.values[pivot]);
            if cut.rows != 0 || self.part == Part::Uncovered {
                volume += match self.settle(simd, cut.rows) {
                    Ok(settled) => settled,
                    Err(rows) => simd.vectorize(Solve(self, rows))?,
                };
            }
            let axis = &mut self.axes[cut.axis];
            (axis.lower, axis.upper, axis.clipped) = (axis.upper, upper, axis.at_most[pivot]);
        }
        for Cut { axis, clipped, lower, .. } in self.cuts.drain(first..) {
            (self.axes[axis].lower, self.axes[axis].clipped) = (lower, clipped);
        }
        Ok(volume)
    }
}

/// One level of the recursion, on a set of rows that is not empty.
struct Solve<'s, 'a>(&'s mut Small<'a>, u32);

impl WithSimd for Solve<'_, '_> {
    type Output = Result<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Result<f64> {
        self.0.cut(simd, self.1)
    }
}

/// Fills each axis's sets for this many rows.
struct Compare<'s>(&'s mut [Axis], usize);

impl WithSimd for Compare<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(axes, count) = self;
        for axis in axes {
            // Each lane gathers one set in its low half and the other in its high half.
            let mut both = [0u64; MAX_ROWS];
            let lanes = S::as_mut_simd_u64s(&mut both).0.iter_mut();
            let own = S::as_simd_f64s(&axis.values).0.iter().take(count.div_ceil(S::F64_LANES));
            for (sets, &own) in lanes.zip(own) {
                let (mut found, none) = (simd.splat_u64s(0), simd.splat_u64s(0));
                let (mut low, mut high) = (simd.splat_u64s(1), simd.splat_u64s(1 << MAX_ROWS));
                for &value in &axis.values[..count] {
                    let value = simd.splat_f64s(value);
                    let at_most =
                        simd.select_u64s(simd.less_than_or_equal_f64s(value, own), low, none);
                    let below = simd.select_u64s(simd.less_than_f64s(value, own), high, none);
                    found = simd.or_u64s(found, simd.or_u64s(at_most, below));
                    (low, high) = (simd.add_u64s(low, low), simd.add_u64s(high, high));
                }
                *sets = found;
            }
            for (row, sets) in both.into_iter().enumerate() {
                (axis.at_most[row], axis.below[row]) = (sets as u32, (sets >> MAX_ROWS) as u32);
            }
        }
    }
}

/// Removes the lowest row from a set. An empty set gives row 0.
#[inline(always)]
fn take_first(rows: &mut u32) -> usize {
    let row = rows.trailing_zeros() as usize % MAX_ROWS;
    *rows &= rows.wrapping_sub(1);
    row
}
