//! Rows stored in blocks of columns, so that one point meets many rows per instruction.

use crate::{Exec, Points};

pub(super) const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

pub(crate) struct Tiles {
    columns: Vec<Lanes>,
    len: usize,
    dim: usize,
}

/// Adds in the same order as [`Tiles::map_dots`], so both give the same bits.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |total, (a, b)| total + a * b)
}

impl Tiles {
    pub fn new(rows: Points) -> Self {
        let (len, dim) = (rows.len(), rows.dim());
        let mut columns = vec![Lanes([0.0; LANES]); len.div_ceil(LANES) * dim];
        for (index, row) in rows.rows().enumerate() {
            for (column, &value) in columns[index / LANES * dim..].iter_mut().zip(row) {
                column.0[index % LANES] = value;
            }
        }
        Self { columns, len, dim }
    }

    /// `finish` of the point's dot product with each row, written to `scratch`.
    pub fn map_dots<'a>(
        &self,
        exec: Exec,
        point: &[f64],
        scratch: &'a mut Vec<f64>,
        finish: impl Fn(f64) -> f64,
    ) -> &'a mut [f64] {
        self.map(
            exec,
            scratch,
            #[inline(always)]
            |tile| {
                let mut totals = [0.0; LANES];
                for (column, value) in tile.iter().zip(point) {
                    totals = std::array::from_fn(|lane| totals[lane] + value * column.0[lane]);
                }
                std::array::from_fn(|lane| finish(totals[lane]))
            },
        )
    }

    /// A value for each row, from `reduce` of each block's columns.
    pub(super) fn map<'a>(
        &self,
        exec: Exec,
        scratch: &'a mut Vec<f64>,
        reduce: impl Fn(&[Lanes]) -> [f64; LANES],
    ) -> &'a mut [f64] {
        scratch.resize(self.len.next_multiple_of(LANES), 0.0);
        exec.vectorize(
            #[inline(always)]
            || {
                let (blocks, _) = scratch.as_chunks_mut();
                for (block, tile) in blocks.iter_mut().zip(self.columns.chunks_exact(self.dim)) {
                    *block = reduce(tile);
                }
            },
        );
        &mut scratch[..self.len]
    }
}
