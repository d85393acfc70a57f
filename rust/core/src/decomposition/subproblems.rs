//! Weight vectors, their neighbourhoods, and the functions that score a point on each.

use crate::float::{dot, greater};
use crate::matching::Shortlist;
use crate::points::zeroed;
use crate::tiles::{LANES, Lanes, Tiles};
use crate::{Exec, Points, Result, ensure};

/// Zero weights become this, since the achievement function divides by them.
const LEAST_WEIGHT: f64 = 1e-5;
/// The share of the sum that is added to the maximum, to tell weakly dominated points apart.
const AUGMENTATION: f64 = 1e-6;
const ROWS_PER_TASK: usize = 8;

pub struct Subproblems {
    n_obj: usize,
    /// The weights at unit length.
    lines: Vec<f64>,
    inverse_weights: Vec<f64>,
    pub(super) line_tiles: Tiles,
    inverse_tiles: Tiles,
    /// Each line's dot product with the nadir point, which is all ones.
    pub(super) nadir_along: Vec<f64>,
    neighbors: Vec<u32>,
    neighborhood: usize,
}

/// Penalty-based boundary intersection, from a point's squared length and its part along a line.
#[inline(always)]
pub(crate) fn pbi(along: f64, square: f64, penalty: f64) -> f64 {
    along + penalty * greater(square - along * along, 0.0).sqrt()
}

impl Subproblems {
    /// A subproblem per row of `weights`, each with its `neighborhood` nearest, itself first.
    pub fn new(exec: Exec, weights: Points, neighborhood: usize) -> Result<Self> {
        let (count, n_obj) = (weights.len(), weights.dim());
        weights.require_finite("weights")?;
        ensure!((2..=count).contains(&neighborhood), "neighbors must be from 2 to {count}");
        let floored: Vec<f64> = weights.values().iter().map(|w| w.max(LEAST_WEIGHT)).collect();
        let inverse_weights: Vec<f64> = floored.iter().map(|weight| 1.0 / weight).collect();
        let mut lines = floored;
        for line in lines.chunks_exact_mut(n_obj) {
            let length = dot(line, line).sqrt();
            line.iter_mut().for_each(|value| *value /= length);
        }
        Ok(Self {
            n_obj,
            line_tiles: Tiles::new(Points::new(&lines, n_obj)?),
            inverse_tiles: Tiles::new(Points::new(&inverse_weights, n_obj)?),
            nadir_along: lines.chunks_exact(n_obj).map(|line| line.iter().sum()).collect(),
            neighbors: nearest_rows(exec, weights, neighborhood)?,
            neighborhood,
            lines,
            inverse_weights,
        })
    }

    pub fn count(&self) -> usize {
        self.nadir_along.len()
    }

    pub fn n_obj(&self) -> usize {
        self.n_obj
    }

    pub(super) fn lines(&self) -> Result<Points<'_>> {
        Points::new(&self.lines, self.n_obj)
    }

    pub(super) fn neighbors(&self, slot: usize) -> &[u32] {
        &self.neighbors[slot * self.neighborhood..][..self.neighborhood]
    }

    pub(super) fn pbi(&self, slot: usize, point: &[f64], penalty: f64) -> f64 {
        let line = &self.lines[slot * self.n_obj..][..self.n_obj];
        pbi(dot(line, point), dot(point, point), penalty)
    }

    /// The augmented Tchebycheff value, from the point whose coordinates all equal `origin`.
    pub(super) fn achievement(&self, slot: usize, point: &[f64], origin: f64) -> f64 {
        let inverses = &self.inverse_weights[slot * self.n_obj..][..self.n_obj];
        let terms = point.iter().zip(inverses).map(|(value, inverse)| (value - origin) * inverse);
        let (most, total) = terms.fold((f64::NEG_INFINITY, 0.0), |(most, total), term| {
            (greater(most, term), total + term)
        });
        most + AUGMENTATION * total
    }

    /// For each point in turn, [`Self::achievement`] on every subproblem.
    pub(super) fn achievements<'a>(
        &self,
        exec: Exec,
        points: &[f64],
        origin: f64,
        scratch: &'a mut Vec<Lanes>,
    ) -> impl Iterator<Item = &'a mut [f64]> {
        self.inverse_tiles.map(
            exec,
            points,
            scratch,
            #[inline(always)]
            move |tile, point| {
                let (mut most, mut total) = ([f64::NEG_INFINITY; LANES], [0.0; LANES]);
                for (inverses, value) in tile.iter().zip(point) {
                    for lane in 0..LANES {
                        let term = (value - origin) * inverses.0[lane];
                        (most[lane], total[lane]) = (greater(most[lane], term), total[lane] + term);
                    }
                }
                for lane in 0..LANES {
                    most[lane] += AUGMENTATION * total[lane];
                }
                most
            },
        )
    }
}

fn nearest_rows(exec: Exec, rows: Points, count: usize) -> Result<Vec<u32>> {
    let tiles = Tiles::new(rows);
    let squares: Vec<f64> = rows.rows().map(|row| dot(row, row)).collect();
    let mut nearest = zeroed(rows.len(), count, "neighbors")?;
    exec.for_nanos(rows.len() * rows.values().len() / 4).for_each_with(
        nearest.chunks_mut(ROWS_PER_TASK * count).enumerate(),
        <(Shortlist, Vec<Lanes>)>::default,
        |(shortlist, scratch), (task, lists)| {
            let first = task * ROWS_PER_TASK;
            let own = &rows.values()[first * rows.dim()..][..lists.len() / count * rows.dim()];
            let costs = tiles.map_dots(exec, own, scratch, |dot| -2.0 * dot);
            for ((list, costs), row) in lists.chunks_mut(count).zip(costs).zip(first..) {
                // Squared distances, less this row's own square.
                costs.iter_mut().zip(&squares).for_each(|(cost, square)| *cost += square);
                costs[row] = f64::NEG_INFINITY;
                let chosen = shortlist.least(exec, costs, count);
                list.iter_mut().zip(chosen).for_each(|(slot, other)| *slot = other);
            }
            Ok(())
        },
    )?;
    Ok(nearest)
}
