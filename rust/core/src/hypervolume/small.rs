//! Splitting for up to 32 rows, where a set of rows is one word and no row is ever copied.

use std::array::from_fn;

use super::{box_volume, greater, lesser};
use crate::{Exec, Points, Result};

pub(super) const MAX_ROWS: usize = 32;
/// Inclusion-exclusion holds the subsets of this many rows side by side in vectors.
const LANE_ROWS: usize = 4;
const LANES: usize = 1 << LANE_ROWS;
const MAX_LEAF_ROWS: usize = 12;
/// An alternating sum that leaves less than this share of its box has lost too many digits.
const MIN_SHARE: f64 = 1e-3;
const AXES_PER_CHECK: usize = 4096;

/// Which part of a region to measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Covered,
    Uncovered,
}

#[derive(Clone, Default)]
#[repr(align(64))]
struct Axis {
    values: [f64; MAX_ROWS],
    /// For each row, the rows that are no greater.
    at_most: [u32; MAX_ROWS],
    /// Scratch: the side that each subset of a leaf's first rows has in common.
    shared: [f64; LANES],
    /// The rows that reach the region's lower side.
    clipped: u32,
    lower: f64,
    upper: f64,
}

pub(super) struct Small<'a> {
    exec: Exec<'a>,
    part: Part,
    leaf_rows: usize,
    axes: Vec<Axis>,
    /// Scratch: the sides that each subset of a leaf's other rows has in common.
    sides: Vec<f64>,
    /// The cuts of every open level: an axis, and its lower side before the cut.
    cuts: Vec<Cut>,
    work: usize,
}

#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    rows: u32,
    clipped: u32,
    lower: f64,
}

impl<'a> Small<'a> {
    pub fn new(exec: Exec<'a>, dim: usize, part: Part) -> Self {
        // A cut makes up to `dim` slabs, so more objectives favour larger leaves.
        let leaf_rows = (5 + dim.ilog2() as usize).min(MAX_LEAF_ROWS);
        let axes = vec![Axis::default(); dim];
        Self { exec, part, leaf_rows, axes, sides: Vec::new(), cuts: Vec::new(), work: 0 }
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
        self.exec.vectorize(
            #[inline(always)]
            || {
                for (at, axis) in self.axes.iter_mut().enumerate() {
                    (axis.lower, axis.upper) = (lower[at], upper[at]);
                    for (value, &row) in axis.values.iter_mut().zip(rows) {
                        *value = points.row(row as usize)[at];
                    }
                    let (mut at_most, mut clipped) = ([0; MAX_ROWS], 0);
                    for (row, &value) in axis.values[..rows.len()].iter().enumerate() {
                        for (set, &other) in at_most.iter_mut().zip(&axis.values) {
                            *set |= if value <= other { 1 << row } else { 0 };
                        }
                        clipped |= u32::from(value <= axis.lower) << row;
                    }
                    (axis.at_most, axis.clipped) = (at_most, clipped);
                }
            },
        );
        self.solve(u32::MAX >> (MAX_ROWS - rows.len()))
    }

    fn solve(&mut self, rows: u32) -> Result<f64> {
        self.exec.vectorize(
            #[inline(always)]
            || {
                self.work += self.axes.len();
                if self.work > AXES_PER_CHECK {
                    self.work = 0;
                    self.exec.check()?;
                }
                let rows =
                    if rows.count_ones() as usize > LANE_ROWS { self.prune(rows) } else { rows };
                if rows.count_ones() as usize <= self.leaf_rows {
                    let (whole, covered) = self.include_exclude(rows);
                    match self.part {
                        Part::Covered => return Ok(covered),
                        _ if whole - covered >= MIN_SHARE * whole => return Ok(whole - covered),
                        Part::Uncovered => {}
                    }
                }
                self.cut(rows)
            },
        )
    }

    /// The rows whose boxes no other holds within the region; one of equal boxes stays.
    #[inline(always)]
    fn prune(&self, mut rows: u32) -> u32 {
        let mut holders = [rows; MAX_ROWS];
        for axis in &self.axes {
            holders = from_fn(|row| holders[row] & (axis.at_most[row] | axis.clipped));
        }
        let mut held = (0..MAX_ROWS)
            .fold(0, |held, row| held | if holders[row] != 1 << row { 1 << row } else { 0 });
        held &= rows;
        while held != 0 {
            let row = take_first(&mut held);
            rows ^= u32::from(holders[row] & rows != 1 << row) << row;
        }
        rows
    }

    #[inline(always)]
    fn cut(&mut self, rows: u32) -> Result<f64> {
        let mut volumes = [1.0; MAX_ROWS];
        for axis in &self.axes {
            volumes = from_fn(|row| volumes[row] * axis.side(row));
        }
        let mut rest = rows;
        let mut pivot = take_first(&mut rest);
        while rest != 0 {
            let row = take_first(&mut rest);
            pivot = if volumes[row] > volumes[pivot] { row } else { pivot };
        }
        let first = self.cuts.len();
        for (at, axis) in self.axes.iter().enumerate() {
            if axis.clipped >> pivot & 1 == 0 {
                let beyond = (0..MAX_ROWS).fold(0, |set, row| {
                    set | if axis.at_most[row] >> pivot & 1 == 0 { 1 << row } else { 0 }
                });
                let (clipped, lower) = (axis.clipped, axis.lower);
                self.cuts.push(Cut { axis: at, rows: rows & beyond, clipped, lower });
            }
        }
        self.cuts[first..].sort_unstable_by_key(|cut| cut.rows.count_ones());
        let mut volume = if self.part == Part::Covered { volumes[pivot] } else { 0.0 };
        for at in first..self.cuts.len() {
            let cut = self.cuts[at];
            let axis = &mut self.axes[cut.axis];
            let upper = std::mem::replace(&mut axis.upper, axis.values[pivot]);
            if cut.rows != 0 || self.part == Part::Uncovered {
                volume += self.solve(cut.rows)?;
            }
            let axis = &mut self.axes[cut.axis];
            (axis.lower, axis.upper, axis.clipped) = (axis.upper, upper, axis.at_most[pivot]);
        }
        for Cut { axis, clipped, lower, .. } in self.cuts.drain(first..) {
            (self.axes[axis].lower, self.axes[axis].clipped) = (lower, clipped);
        }
        Ok(volume)
    }

    /// The volume of the region, and how much of it the rows cover.
    #[inline(always)]
    fn include_exclude(&mut self, mut rows: u32) -> (f64, f64) {
        let dim = self.axes.len();
        let count = rows.count_ones() as usize;
        let first: [usize; LANE_ROWS] = from_fn(|_| take_first(&mut rows));
        let subsets = 1 << count.saturating_sub(LANE_ROWS);
        if self.sides.len() < subsets * dim {
            self.sides.resize(subsets * dim, f64::INFINITY);
        }
        let mut terms = [1.0; LANES];
        for axis in &mut self.axes {
            let mut corner = [axis.lower; LANES];
            for (&row, absent) in first.iter().zip(&ABSENT) {
                let value = axis.values[row];
                corner = from_fn(|lane| greater(corner[lane], value + absent[lane]));
            }
            axis.shared = from_fn(|lane| axis.upper - corner[lane]);
            terms = from_fn(|lane| terms[lane] * axis.shared[lane]);
        }
        let whole = terms[0];
        terms = from_fn(|lane| if (1..1 << count).contains(&lane) { terms[lane] } else { 0.0 });

        let mut done = 1;
        while rows != 0 {
            let row = take_first(&mut rows);
            let (old, new) = self.sides.split_at_mut(done * dim);
            let (alone, new) = new.split_at_mut(dim);
            alone.iter_mut().zip(&self.axes).for_each(|(side, axis)| *side = axis.side(row));
            for subset in 1..done {
                let pairs = old[subset * dim..][..dim].iter().zip(&*alone);
                let sides = new[(subset - 1) * dim..][..dim].iter_mut();
                sides.zip(pairs).for_each(|(side, (&a, &b))| *side = lesser(a, b));
            }
            done *= 2;
        }
        for subset in 1..subsets {
            let mut product = [if subset.count_ones() % 2 == 0 { 1.0 } else { -1.0 }; LANES];
            for (axis, &side) in self.axes.iter().zip(&self.sides[subset * dim..]) {
                product = from_fn(|lane| product[lane] * lesser(axis.shared[lane], side));
            }
            terms = from_fn(|lane| terms[lane] + product[lane]);
        }
        let eight: [f64; 8] = from_fn(|lane| terms[lane + 8] - terms[lane]);
        let four: [f64; 4] = from_fn(|lane| eight[lane] - eight[lane + 4]);
        (whole, (four[0] - four[2]) - (four[1] - four[3]))
    }
}

impl Axis {
    /// The length of a row's box within the region.
    #[inline(always)]
    fn side(&self, row: usize) -> f64 {
        self.upper - greater(self.values[row], self.lower)
    }
}

/// Removes the lowest row from a set. An empty set gives row 0.
#[inline(always)]
fn take_first(rows: &mut u32) -> usize {
    let row = rows.trailing_zeros() as usize % MAX_ROWS;
    *rows &= rows.wrapping_sub(1);
    row
}

/// For each of the first rows, minus infinity in the lanes whose subset lacks it.
static ABSENT: [[f64; LANES]; LANE_ROWS] = {
    let mut absent = [[0.0; LANES]; LANE_ROWS];
    let mut cell = 0;
    while cell < LANE_ROWS * LANES {
        if (cell % LANES) >> (cell / LANES) & 1 == 0 {
            absent[cell / LANES][cell % LANES] = f64::NEG_INFINITY;
        }
        cell += 1;
    }
    absent
};
