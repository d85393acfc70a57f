//! Rows in sweep order, as ranks, with the sets of rows that lie below each rank.

use super::lanes::{Block, Eight};
use crate::sort::order_by;
use crate::{Exec, Points, Result};

pub(super) const BLOCK_ROWS: usize = 256;
/// Up to this many rows, each rank has its own set.
const MAX_EXACT_ROWS: usize = 512;
/// Above that, an axis has at most this many sets, so that memory is linear in the rows.
const MAX_SETS: usize = 256;
const SORT_NANOS_PER_VALUE: usize = 10;

/// One number per axis, in `C` vectors.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Ranks<const C: usize>(pub [Eight; C]);

impl<const C: usize> Ranks<C> {
    pub const ZERO: Self = Self([[0; 8]; C]);

    #[inline(always)]
    pub fn get(&self, axis: usize) -> usize {
        self.0.as_flattened()[axis] as u32 as usize
    }

    pub fn set(&mut self, axis: usize, value: usize) {
        self.0.as_flattened_mut()[axis] = value as i32;
    }
}

/// The last objective is the height, along which the sweep runs; the others are the axes.
///
/// `A` is their number, which unrolls the loops over them, or 0 to leave it open.
/// Rows rank from 1 to `len`, the later of two equal values higher. 0 is below them all.
pub(super) struct Ranked<const C: usize, const A: usize> {
    pub len: usize,
    axes: usize,
    /// Where each row stands in the input.
    pub sources: Vec<u32>,
    /// The rows; then zeros; then for each axis a row with the reference point's rank there alone.
    pub ranks: Vec<Ranks<C>>,
    /// Ends with the reference point's.
    pub heights: Vec<f64>,
    pub blocks: usize,
    /// The first block starts with this many unused places, since the last sees most of the work.
    pub padding: usize,
    /// A set serves `1 << shift` ranks, so unless this is 0 it may hold rows that rank higher.
    pub shift: u32,
    values: Vec<f64>,
    sets: Vec<Block>,
}

impl<const C: usize, const A: usize> Ranked<C, A> {
    /// `sources` lists the rows by rising height.
    pub fn new(exec: Exec, points: Points, reference: &[f64], sources: Vec<u32>) -> Result<Self> {
        let (len, axes) = (points.len(), points.dim() - 1);
        let exec = exec.for_nanos(len * axes * SORT_NANOS_PER_VALUE);
        let value = |row: usize, axis: usize| points.row(sources[row] as usize)[axis];
        let orders = exec.map(axes, |axis| order_by(exec.serial(), len, |row| value(row, axis)))?;

        let ranks_per_set = if len <= MAX_EXACT_ROWS { 1 } else { len.div_ceil(MAX_SETS) };
        let shift = ranks_per_set.next_power_of_two().ilog2();
        let blocks = len.div_ceil(BLOCK_ROWS).max(1);
        let padding = blocks * BLOCK_ROWS - len;
        let mut sets = vec![Block::default(); ((len >> shift) + 1) * axes * blocks];
        let mut ranks = vec![Ranks::ZERO; len + 1 + axes];
        let mut values = vec![f64::NEG_INFINITY; (len + 2) * axes];
        for (axis, order) in orders.iter().enumerate() {
            exec.check()?;
            for (&row, rank) in order.iter().zip(1..) {
                let (row, place) = (row as usize, row as usize + padding);
                ranks[row].set(axis, rank);
                values[rank * axes + axis] = value(row, axis);
                let block =
                    &mut sets[((rank >> shift) * axes + axis) * blocks + place / BLOCK_ROWS];
                block[place % BLOCK_ROWS / 64] |= 1 << (place % 64);
            }
            ranks[len + 1 + axis].set(axis, len + 1);
            values[(len + 1) * axes + axis] = reference[axis];
        }
        for at in axes * blocks..sets.len() {
            let lower = sets[at - axes * blocks];
            sets[at].iter_mut().zip(lower).for_each(|(word, lower)| *word |= lower);
        }
        let heights = (0..len).map(|row| value(row, axes)).chain([reference[axes]]).collect();
        Ok(Self { len, axes, sources, ranks, heights, blocks, padding, shift, values, sets })
    }

    #[inline(always)]
    pub fn axes(&self) -> usize {
        if A == 0 { self.axes.min(8 * C) } else { A }
    }

    #[inline(always)]
    pub fn value(&self, axis: usize, rank: usize) -> f64 {
        self.values[rank * self.axes() + axis]
    }

    /// The greatest rank on `axis` whose value is at most `value`, which is below the reference.
    pub fn rank_of(&self, axis: usize, value: f64) -> usize {
        let (mut rank, mut span) = (0, self.len + 1);
        while span > 1 {
            let half = span / 2;
            rank += half * usize::from(self.value(axis, rank + half) <= value);
            span -= half;
        }
        rank
    }

    /// The rows that may rank below a positive `rank` on `axis`, block by block.
    #[inline(always)]
    pub fn below(&self, axis: usize, rank: usize, block: usize) -> Block {
        self.sets[(((rank - 1) >> self.shift) * self.axes() + axis) * self.blocks + block]
    }

    /// Every row of the first block.
    pub fn first_block(&self) -> Block {
        self.sets[self.sets.len() - self.blocks]
    }
}
