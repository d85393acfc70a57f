//! A cell's rows, with tables that give at once the rows that may lie below a given place.

use super::bits::{Bits, Places};
use crate::Exec;

const BUCKET_BITS: u32 = 5;
pub(super) const BUCKETS: usize = 1 << BUCKET_BITS;

/// A set of rows for each bucket. Buckets are coarse, so the sets hold a few rows too many.
pub(super) type Table = [Bits; BUCKETS];

/// Equal buckets from `least` to `most`; values outside fall into the end buckets.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub least: u32,
    pub most: u32,
    factor: u32,
}

impl Scale {
    #[inline(always)]
    fn of(values: &[u32]) -> Self {
        let (mut least, mut most) = (u32::MAX, 0);
        for &value in values {
            (least, most) = (least.min(value), most.max(value));
        }
        Self { least, most, factor: u32::MAX / (most - least).max(1) }
    }

    #[inline(always)]
    pub fn bucket(self, value: u32) -> usize {
        let offset = value.max(self.least).min(self.most) - self.least;
        ((offset * self.factor) >> (32 - BUCKET_BITS)) as usize
    }

    /// Puts each row into its own bucket of an empty table.
    #[inline(always)]
    fn mark(self, values: &[u32], table: &mut Table) {
        // Rows far apart lie in different words, so these writes do not wait for each other.
        for start in 0..values.len().min(64) {
            let mut row = start;
            while row < values.len() {
                let offset = values[row] - self.least;
                table[((offset * self.factor) >> (32 - BUCKET_BITS)) as usize].flip(row);
                row += 64;
            }
        }
    }
}

pub(super) struct Block {
    pub len: usize,
    pub scales: Vec<Scale>,
    /// For each column and bucket, the rows in that bucket or a lower one.
    pub at_most: Vec<Table>,
    by_column: Vec<u32>,
    by_row: Vec<Places>,
    chunks_per_row: usize,
}

impl Block {
    pub fn new(exec: Exec, columns: &[Vec<u32>], rows: &[u32]) -> Self {
        let (len, dim) = (rows.len(), columns.len());
        let chunks_per_row = dim.div_ceil(8);
        let mut by_column = Vec::with_capacity(len * dim);
        for places in columns {
            by_column.extend(rows.iter().map(|&row| places[row as usize]));
        }
        let mut by_row = vec![Places::default(); len * chunks_per_row];
        let mut at_most = vec![[Bits::EMPTY; BUCKETS]; dim];
        let mut scales = Vec::with_capacity(dim);
        exec.vectorize(
            #[inline(always)]
            || {
                for (column, places) in by_column.chunks_exact(len).enumerate() {
                    let (scale, table) = (Scale::of(places), &mut at_most[column]);
                    scales.push(scale);
                    scale.mark(places, table);
                    accumulate(table.iter_mut());
                    for (row, &place) in by_row.chunks_exact_mut(chunks_per_row).zip(places) {
                        row[column / 8][column % 8] = place as i32;
                    }
                }
            },
        );
        Self { len, scales, at_most, by_column, by_row, chunks_per_row }
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[u32] {
        &self.by_column[column * self.len..][..self.len]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Places] {
        &self.by_row[row * self.chunks_per_row..][..self.chunks_per_row]
    }

    pub fn may_dominate(&self, other: &Self) -> bool {
        self.scales.iter().zip(&other.scales).all(|(ours, theirs)| ours.least < theirs.most)
    }
}

/// The final ranks of a block's rows.
pub(super) struct Ranked {
    pub ranks: Vec<u32>,
    pub top: u32,
    scale: Scale,
    at_least: Box<Table>,
}

impl Ranked {
    #[inline(always)]
    pub fn new(ranks: Vec<u32>) -> Self {
        let scale = Scale::of(&ranks);
        let mut at_least = Box::new([Bits::EMPTY; BUCKETS]);
        scale.mark(&ranks, &mut at_least);
        accumulate(at_least.iter_mut().rev());
        Self { ranks, top: scale.most, scale, at_least }
    }

    /// The rows of this rank or more, and perhaps a few others.
    #[inline(always)]
    pub fn at_least(&self, rank: u32) -> &Bits {
        &self.at_least[self.scale.bucket(rank)]
    }
}

#[inline(always)]
fn accumulate<'a>(sets: impl Iterator<Item = &'a mut Bits>) {
    let mut so_far = Bits::EMPTY;
    for set in sets {
        so_far.unite(set);
        *set = so_far;
    }
}
