//! A cell's rows, with tables that give at once the rows that may lie below a given place.

use crate::dominance::bits::{Bits, WIDTH};
use crate::{Exec, Points};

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
        let mut buckets = [0u8; WIDTH];
        for (bucket, &value) in buckets.iter_mut().zip(values) {
            *bucket = self.bucket(value) as u8;
        }
        for (word, buckets) in buckets[..values.len()].chunks(64).enumerate() {
            let mut bit = 1;
            for &bucket in buckets {
                table[usize::from(bucket) % BUCKETS].add_to_word(word, bit);
                bit <<= 1;
            }
        }
    }
}

pub(super) struct Block<'a> {
    pub len: usize,
    pub scales: Vec<Scale>,
    /// For each column and bucket, the rows in that bucket or a lower one.
    pub at_most: Vec<Table>,
    places: Vec<u32>,
    rows: Vec<u32>,
    points: Points<'a>,
}

impl<'a> Block<'a> {
    /// `members` index `columns` and `rows`, and `rows` index `points`.
    pub fn new(
        exec: Exec,
        points: Points<'a>,
        rows: &[u32],
        columns: &[Vec<u32>],
        members: &[u32],
    ) -> Self {
        let (len, dim) = (members.len(), columns.len());
        let mut places = Vec::with_capacity(len * dim);
        for column in columns {
            let column = &column[..];
            places.extend(members.iter().map(move |&member| column[member as usize]));
        }
        let rows = members.iter().map(|&member| rows[member as usize]).collect();
        let mut at_most = vec![[Bits::EMPTY; BUCKETS]; dim];
        let mut scales = Vec::with_capacity(dim);
        exec.vectorized(
            #[inline(always)]
            || {
                for (places, table) in places.chunks_exact(len).zip(&mut at_most) {
                    let scale = Scale::of(places);
                    scales.push(scale);
                    scale.mark(places, table);
                    accumulate(table.iter_mut());
                }
            },
        );
        Self { len, scales, at_most, places, rows, points }
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> &[u32] {
        &self.places[column * self.len..][..self.len]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        self.points.row(self.rows[row] as usize)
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
