//! Rows stored in blocks of columns, so that one point meets many rows per instruction.

use crate::{Exec, Points};

pub(crate) const LANES: usize = 16;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

pub(crate) struct Tiles {
    columns: Vec<Lanes>,
    len: usize,
    dim: usize,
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

    /// For each point in turn, `finish` of its dot product with each row.
    pub fn map_dots<'a>(
        &self,
        exec: Exec,
        points: &[f64],
        scratch: &'a mut Vec<Lanes>,
        finish: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = &'a mut [f64]> {
        self.map(
            exec,
            points,
            scratch,
            #[inline(always)]
            move |tile, point| {
                let mut totals = [0.0; LANES];
                for (column, value) in tile.iter().zip(point) {
                    for (total, other) in totals.iter_mut().zip(&column.0) {
                        *total += value * other;
                    }
                }
                for total in &mut totals {
                    *total = finish(*total);
                }
                totals
            },
        )
    }

    /// For each point in turn, a value per row. Each block meets all points while it is in cache.
    pub(crate) fn map<'a>(
        &self,
        exec: Exec,
        points: &[f64],
        scratch: &'a mut Vec<Lanes>,
        reduce: impl Fn(&[Lanes], &[f64]) -> [f64; LANES],
    ) -> impl Iterator<Item = &'a mut [f64]> {
        let (len, dim, blocks) = (self.len, self.dim, self.len.div_ceil(LANES).max(1));
        scratch.resize(blocks * (points.len() / dim), Lanes([0.0; LANES]));
        exec.vectorized(
            #[inline(always)]
            || {
                for (block, tile) in self.columns.chunks_exact(dim).enumerate() {
                    let (mut rest, mut at) = (points, block);
                    while let Some((point, later)) = rest.split_at_checked(dim) {
                        scratch[at].0 = reduce(tile, point);
                        (rest, at) = (later, at + blocks);
                    }
                }
            },
        );
        scratch.chunks_mut(blocks).map(move |values| &mut bytemuck::cast_slice_mut(values)[..len])
    }
}
