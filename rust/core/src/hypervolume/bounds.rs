//! The tree of local upper bounds that a sweep along the last objective meets.
//!
//! At any height, the part of the cross-section that is not yet dominated is a union of orthants
//! below corners, the local upper bounds. The first row to fall below a bound ends it and leaves up
//! to one new bound per axis. Each bound owns a box, and the boxes are disjoint (Lacour, Klamroth
//! and Fonseca 2017). A bound needs nothing from its siblings, so the tree is walked depth first.

use super::lanes::{Block, Lanes};
use super::ranked::{BLOCK_ROWS, Ranked, Ranks};
use crate::float::greater;

#[derive(Clone, Copy)]
pub(super) struct Bound<const C: usize> {
    /// The row that fixes the corner on each axis.
    fixed_by: Ranks<C>,
    /// The rows of `block` that may yet end this bound. Earlier blocks have none.
    rivals: Block,
    block: usize,
}

impl<const C: usize> Bound<C> {
    pub fn root<const A: usize>(ranked: &Ranked<C, A>) -> Self {
        let mut fixed_by = Ranks::ZERO;
        (0..ranked.axes()).for_each(|axis| fixed_by.set(axis, ranked.len + 1 + axis));
        Self { fixed_by, rivals: ranked.first_block(), block: 0 }
    }
}

/// The corner of an orthant to which a walk is confined.
pub(super) struct Floor<'a, const C: usize> {
    /// The greatest rank whose value is at most the floor's.
    ranks: Ranks<C>,
    /// The floor's values, unless they are those of its ranks.
    values: Option<&'a [f64]>,
    height: f64,
}

impl<'a, const C: usize> Floor<'a, C> {
    /// The orthant that a point inside the reference point dominates.
    #[inline(always)]
    pub fn at<const A: usize>(ranked: &Ranked<C, A>, point: &'a [f64]) -> Self {
        let mut ranks = Ranks::ZERO;
        (0..ranked.axes()).for_each(|axis| ranks.set(axis, ranked.rank_of(axis, point[axis])));
        Self { ranks, values: Some(point), height: point[ranked.axes()] }
    }

    #[inline(always)]
    pub fn of_row<const A: usize>(ranked: &Ranked<C, A>, row: usize) -> Self {
        Self { ranks: ranked.ranks[row], values: None, height: ranked.heights[row] }
    }
}

/// A bound that has been visited.
pub(super) struct Ended<const C: usize> {
    /// The row that ends it, or the number of rows if none does.
    pub row: usize,
    /// The dominated volume in its box or, above a floor, the volume that is not dominated.
    pub volume: f64,
    /// The bound as it would go on without that row.
    pub rest: Bound<C>,
}

/// The bounds that are still to be visited.
pub(super) struct Walk<'a, L, const C: usize, const A: usize> {
    lanes: L,
    ranked: &'a Ranked<C, A>,
    /// Longer than `len`, so that a bound can be written first and kept or not without a branch.
    stack: Vec<Bound<C>>,
    len: usize,
}

impl<'a, L: Lanes, const C: usize, const A: usize> Walk<'a, L, C, A> {
    pub fn new(lanes: L, ranked: &'a Ranked<C, A>, bounds: impl Iterator<Item = Bound<C>>) -> Self {
        let stack: Vec<_> = bounds.collect();
        Self { lanes, ranked, len: stack.len(), stack }
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Bound<C>> {
        self.len = self.len.checked_sub(1)?;
        Some(self.stack[self.len])
    }

    /// Ends `bound` and pushes its successors. Without a floor, those that hold no row are skipped.
    #[inline(always)]
    pub fn visit(&mut self, mut bound: Bound<C>, floor: Option<&Floor<C>>) -> Ended<C> {
        let (lanes, ranked) = (self.lanes, self.ranked);
        let axes = ranked.axes();
        // On each axis, the greatest rank of the rows that fix an earlier axis, or any other.
        let mut earlier = floor.map_or(Ranks::ZERO, |floor| floor.ranks);
        let (mut others, mut corner) = (earlier, Ranks::<C>::ZERO);
        for axis in 0..axes {
            let fixer = &ranked.ranks[bound.fixed_by.get(axis)];
            for part in 0..C {
                let (after, beside) = (AFTER[axis].0[part], BESIDE[axis].0[part]);
                earlier.0[part] = lanes.max(earlier.0[part], lanes.and(fixer.0[part], after));
                others.0[part] = lanes.max(others.0[part], lanes.and(fixer.0[part], beside));
                corner.0[part] = lanes.max(corner.0[part], fixer.0[part]);
            }
        }
        let row = self.take_first_rival(&mut bound, &corner);
        if row == ranked.len && floor.is_none() {
            return Ended { row, volume: 0.0, rest: bound };
        }
        let ranks = &ranked.ranks[row];
        for part in 0..C {
            earlier.0[part] = lanes.max(earlier.0[part], ranks.0[part]);
        }
        let mut volume = match floor {
            None => ranked.heights[ranked.len] - ranked.heights[row],
            Some(floor) => greater(ranked.heights[row] - floor.height, 0.0),
        };
        for axis in 0..axes {
            let mut low = ranked.value(axis, earlier.get(axis));
            if let Some(Floor { values: Some(values), .. }) = floor {
                low = greater(low, values[axis]);
            }
            volume *= ranked.value(axis, corner.get(axis)) - low;
        }
        if self.stack.len() < self.len + axes {
            self.stack.resize(2 * self.len + 8 * axes, bound);
        }
        let keeps_all = floor.is_some() || bound.block + 1 < ranked.blocks;
        let mut open = self.greater(ranks, &others);
        while open != 0 {
            let axis = open.trailing_zeros() as usize % (8 * C);
            open &= open - 1;
            let below = ranked.below(axis, ranks.get(axis), bound.block);
            let mut next = Bound { rivals: lanes.intersect(bound.rivals, below), ..bound };
            for part in 0..C {
                let (beside, fixed_by) = (BESIDE[axis].0[part], bound.fixed_by.0[part]);
                next.fixed_by.0[part] = lanes.select(beside, fixed_by, [row as i32; 8]);
            }
            self.stack[self.len] = next;
            self.len += usize::from(keeps_all | (lanes.filled(next.rivals) != 0));
        }
        Ended { row, volume, rest: bound }
    }

    /// Removes and gives the first row that ranks below `corner` on every axis.
    #[inline(always)]
    fn take_first_rival(&self, bound: &mut Bound<C>, corner: &Ranks<C>) -> usize {
        let (lanes, ranked) = (self.lanes, self.ranked);
        let axes = ranked.axes();
        loop {
            while lanes.filled(bound.rivals) == 0 {
                bound.block += 1;
                if bound.block >= ranked.blocks {
                    return ranked.len;
                }
                // Keeps this rare path's work from being hoisted into the common one.
                let corner = std::hint::black_box(corner);
                bound.rivals = [u64::MAX; 4];
                for axis in 0..axes {
                    let below = ranked.below(axis, corner.get(axis), bound.block);
                    bound.rivals = lanes.intersect(bound.rivals, below);
                }
            }
            let word = lanes.filled(bound.rivals).trailing_zeros() as usize % 4;
            let words = bound.rivals;
            let place = (word * 64 + words[word].trailing_zeros() as usize) % BLOCK_ROWS;
            bound.rivals = lanes.intersect(bound.rivals, LATER[place]);
            let row = bound.block * BLOCK_ROWS + place - ranked.padding;
            if ranked.shift == 0 || self.greater(corner, &ranked.ranks[row]) == (1 << axes) - 1 {
                return row;
            }
        }
    }

    /// One bit for each axis on which `a` ranks higher.
    #[inline(always)]
    fn greater(&self, a: &Ranks<C>, b: &Ranks<C>) -> u32 {
        let mut bits = 0;
        for part in 0..C {
            bits |= self.lanes.greater(a.0[part], b.0[part]) << (8 * part);
        }
        bits
    }
}

/// For each axis, all ones in the lanes after it.
static AFTER: [Ranks<2>; 16] = masks(false);
/// For each axis, all ones in the other lanes.
static BESIDE: [Ranks<2>; 16] = masks(true);

const fn masks(before_too: bool) -> [Ranks<2>; 16] {
    let mut masks = [Ranks::ZERO; 16];
    let mut cell = 0;
    while cell < 16 * 16 {
        let (axis, lane) = (cell / 16, cell % 16);
        masks[axis].0[lane / 8][lane % 8] = -((lane > axis || before_too && lane < axis) as i32);
        cell += 1;
    }
    masks
}

/// For each place in a block, the places after it.
static LATER: [Block; BLOCK_ROWS] = {
    let mut sets = [[0; 4]; BLOCK_ROWS];
    let mut place = BLOCK_ROWS - 1;
    while place > 0 {
        sets[place - 1] = sets[place];
        sets[place - 1][place / 64] |= 1 << (place % 64);
        place -= 1;
    }
    sets
};
