//! The tree of local upper bounds that a sweep along the last objective meets.
//!
//! At any height, the part of the cross-section that is not yet dominated is a union of orthants
//! below corners, the local upper bounds. The first row to fall below a bound ends it and leaves up
//! to one new bound per axis. Each bound owns a box, and the boxes are disjoint (Lacour, Klamroth
//! and Fonseca 2017). A bound needs nothing from its siblings, so the tree is walked depth first.

use super::greater;
use super::ranked::{Ranked, Ranks};

#[derive(Clone, Copy)]
pub(super) struct Bound<const K: usize> {
    corner: Ranks<K>,
    /// The row that fixes the corner on each axis; the row of zeros stands for the reference.
    fixed_by: [u32; K],
    /// Earlier rows do not count against this bound.
    from: u32,
}

/// The corner of an orthant to which a walk is confined.
pub(super) struct Floor<const K: usize> {
    /// The greatest rank whose value is at most the floor's.
    ranks: Ranks<K>,
    values: [f64; K],
    height: f64,
}

impl<const K: usize> Floor<K> {
    /// The orthant that a point inside the reference point dominates.
    pub fn at(ranked: &Ranked<K>, point: &[f64]) -> Self {
        let mut floor = Self { ranks: [0; K], values: [0.0; K], height: point[ranked.axes] };
        for (axis, &value) in point[..ranked.axes].iter().enumerate() {
            floor.ranks[axis] = ranked.values.partition_point(|at| at[axis] <= value) as i32 - 1;
            floor.values[axis] = value;
        }
        floor
    }

    #[inline(always)]
    fn of_row(ranked: &Ranked<K>, row: usize) -> Self {
        let (ranks, height) = (ranked.ranks[row], ranked.heights[row]);
        Self { ranks, values: [f64::NEG_INFINITY; K], height }
    }
}

impl<const K: usize> Bound<K> {
    pub fn root(ranked: &Ranked<K>) -> Self {
        Self { corner: [ranked.len as i32 + 1; K], fixed_by: [ranked.len as u32; K], from: 0 }
    }

    /// The row that ends this bound, and the dominated volume in its box. Pushes its successors.
    #[inline(always)]
    pub fn covered(&self, ranked: &Ranked<K>, stack: &mut Vec<Self>) -> Option<(usize, f64)> {
        let row = ranked.first_below(&self.corner, self.from as usize);
        if row == ranked.len {
            return None;
        }
        let area = self.end(ranked, row, None, stack);
        Some((row, area * (ranked.heights[ranked.len] - ranked.heights[row])))
    }

    /// The volume above `floor` in this bound's box that no row dominates. Pushes its successors.
    #[inline(always)]
    pub fn uncovered(&self, ranked: &Ranked<K>, floor: &Floor<K>, stack: &mut Vec<Self>) -> f64 {
        let row = ranked.first_below(&self.corner, self.from as usize);
        self.end(ranked, row, Some(floor), stack) * greater(ranked.heights[row] - floor.height, 0.0)
    }

    /// This bound as it would go on without the `row` that ends it, and that row's orthant.
    #[inline(always)]
    pub fn without(&self, ranked: &Ranked<K>, row: usize) -> (Self, Floor<K>) {
        (Self { from: row as u32 + 1, ..*self }, Floor::of_row(ranked, row))
    }

    /// Pushes the bounds that `row` leaves, and gives the cross-section of this one's box.
    #[inline(always)]
    fn end(
        &self,
        ranked: &Ranked<K>,
        row: usize,
        floor: Option<&Floor<K>>,
        stack: &mut Vec<Self>,
    ) -> f64 {
        let (axes, ranks) = (ranked.axes.min(K), &ranked.ranks[row]);
        // On each axis, the greatest rank of the rows that fix an earlier axis, or any other.
        let mut earlier = floor.map_or([0; K], |floor| floor.ranks);
        let mut others = earlier;
        for axis in 0..axes {
            let fixer = &ranked.ranks[self.fixed_by[axis] as usize];
            let (after, beside) = &Self::MASKS[axis];
            earlier = std::array::from_fn(|at| earlier[at].max(fixer[at] & after[at]));
            others = std::array::from_fn(|at| others[at].max(fixer[at] & beside[at]));
        }
        let lower: Ranks<K> = std::array::from_fn(|at| earlier[at].max(ranks[at]));
        let mut area = 1.0;
        for axis in 0..axes {
            let low = ranked.values[lower[axis] as usize][axis];
            let low = floor.map_or(low, |floor| greater(low, floor.values[axis]));
            area *= ranked.values[self.corner[axis] as usize][axis] - low;
        }
        let mut open = (0..K).fold(0, |bits, at| bits | u32::from(ranks[at] > others[at]) << at);
        while open != 0 {
            let axis = open.trailing_zeros() as usize % K;
            open &= open - 1;
            let beside = &Self::MASKS[axis].1;
            let pick = |at: usize, old: i32, new: i32| old & beside[at] | new & !beside[at];
            stack.push(Self {
                corner: std::array::from_fn(|at| pick(at, self.corner[at], ranks[at])),
                fixed_by: std::array::from_fn(|at| {
                    pick(at, self.fixed_by[at] as i32, row as i32) as u32
                }),
                from: row as u32 + 1,
            });
        }
        area
    }

    /// For each axis, the lanes after it and the lanes other than it.
    const MASKS: [(Ranks<K>, Ranks<K>); K] = {
        let mut masks = [([0; K], [0; K]); K];
        let mut cell = 0;
        while cell < K * K {
            let (axis, lane) = (cell / K, cell % K);
            masks[axis].0[lane] = -((lane > axis) as i32);
            masks[axis].1[lane] = -((lane != axis) as i32);
            cell += 1;
        }
        masks
    };
}
