//! Rows in sweep order, as ranks, with an index that finds the first row below a corner.

use super::order::argsort;
use crate::{Exec, Points, Result};

/// The index keeps at most this many sets per axis, so that its memory is linear in the rows.
const MAX_SETS: usize = 512;
const WORDS: usize = 4;
const BLOCK_ROWS: usize = 64 * WORDS;
const SORT_NANOS_PER_VALUE: usize = 20;

type Block = [u64; WORDS];

/// One rank per axis. Rows have 1 to `len`, a later row the greater of two equal values; 0 is
/// below them all and `len + 1` is the reference point's. Lanes past the last axis hold 0.
pub(super) type Ranks<const K: usize> = [i32; K];

/// The last objective is the height, along which the sweep runs; the others are the axes.
pub(super) struct Ranked<const K: usize> {
    pub len: usize,
    pub axes: usize,
    /// Where each row stands in the input.
    pub sources: Vec<u32>,
    /// Ends with a row of zeros at the height of the reference point.
    pub ranks: Vec<Ranks<K>>,
    pub heights: Vec<f64>,
    /// Each axis's value at each rank.
    pub values: Vec<[f64; K]>,
    /// Per axis and rank shifted right by `shift`, the set of rows that may rank lower.
    sets: Vec<Block>,
    shift: u32,
    sets_per_axis: usize,
    blocks: usize,
}

impl<const K: usize> Ranked<K> {
    pub fn new(exec: Exec, points: Points, reference: &[f64]) -> Result<Self> {
        let (len, axes) = (points.len(), points.dim() - 1);
        let exec = exec.for_nanos(len * axes * SORT_NANOS_PER_VALUE);
        let sources = argsort(exec.serial(), len, |row| points.row(row)[axes])?;
        let value = |row: usize, axis: usize| points.row(sources[row] as usize)[axis];
        let orders = exec.map(axes, |axis| argsort(exec.serial(), len, |row| value(row, axis)))?;

        let shift = (len + 1).div_ceil(MAX_SETS).next_power_of_two().ilog2();
        let (sets_per_axis, blocks) = ((len >> shift) + 1, len / BLOCK_ROWS + 1);
        let mut sets = vec![[0; WORDS]; axes * sets_per_axis * blocks];
        let mut ranks = vec![[0; K]; len + 1];
        let mut values = vec![[f64::NEG_INFINITY; K]; len + 2];
        for (axis, sets) in sets.chunks_exact_mut(sets_per_axis * blocks).enumerate() {
            exec.check()?;
            let (words, stride) = (sets.as_flattened_mut(), blocks * WORDS);
            for (&row, rank) in orders[axis].iter().zip(1..) {
                let row = row as usize;
                ranks[row][axis] = rank as i32;
                values[rank][axis] = value(row, axis);
                words[(rank >> shift) * stride + row / 64] |= 1 << (row % 64);
            }
            values[len + 1][axis] = reference[axis];
            for set in 1..sets_per_axis {
                let (lower, upper) = words[(set - 1) * stride..][..2 * stride].split_at_mut(stride);
                upper.iter_mut().zip(lower).for_each(|(word, lower)| *word |= *lower);
            }
        }
        let heights = (0..len).map(|row| value(row, axes)).chain([reference[axes]]).collect();
        Ok(Self { len, axes, sources, ranks, heights, values, sets, shift, sets_per_axis, blocks })
    }

    /// The first row from `from` on that ranks below `corner` on every axis, or else `len`.
    #[inline(always)]
    pub fn first_below(&self, corner: &Ranks<K>, from: usize) -> usize {
        let axes = self.axes.min(K);
        let mut starts = [0; K];
        for axis in 0..axes {
            let set = (corner[axis] - 1) as usize >> self.shift;
            starts[axis] = (axis * self.sets_per_axis + set) * self.blocks;
        }
        let mut wanted = FROM[from % BLOCK_ROWS];
        for block in from / BLOCK_ROWS..self.blocks {
            let mut found = std::mem::replace(&mut wanted, FROM[0]);
            for start in &starts[..axes] {
                let set = &self.sets[start + block];
                found = std::array::from_fn(|word| found[word] & set[word]);
            }
            while found != [0; WORDS] {
                let filled = (0..WORDS).fold(0, |bits, at| bits | u32::from(found[at] != 0) << at);
                let word = filled.trailing_zeros() as usize % WORDS;
                let row = block * BLOCK_ROWS + word * 64 + found[word].trailing_zeros() as usize;
                let ranks = &self.ranks[row];
                if self.shift == 0 || (0..K).fold(true, |all, at| all & (ranks[at] < corner[at])) {
                    return row;
                }
                found[word] &= found[word] - 1;
            }
        }
        self.len
    }
}

/// The rows of a block from each one on.
static FROM: [Block; BLOCK_ROWS] = {
    let mut sets = [[0; WORDS]; BLOCK_ROWS];
    let mut row = BLOCK_ROWS;
    let mut set = [0; WORDS];
    while row > 0 {
        row -= 1;
        set[row / 64] |= 1 << (row % 64);
        sets[row] = set;
    }
    sets
};
