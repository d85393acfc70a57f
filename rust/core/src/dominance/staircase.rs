//! Three objectives: fronts peeled off by the sweep of Kung, Luccio and Preparata (1975).

use super::distinct::Distinct;
use super::{blocks, layers, sort};
use crate::{Exec, Result};

/// Peeling goes on while a front takes at least one in this many of the remaining rows.
const THIN_FRONT: usize = 4;
/// So few rows are peeled to the end however thin their fronts.
const FEW_ROWS: usize = 48;
const ROWS_PER_CHECK: usize = 1 << 16;

/// The rank of each distinct row, or `limit` if that is lower.
pub(super) fn rank(exec: Exec, distinct: &Distinct, limit: u32) -> Result<Vec<u32>> {
    let places = sort::places(exec, &distinct.column(exec, 1)?)?;
    let heights = distinct.column(exec, 2)?;
    let mut ranks = vec![0; places.len()];
    let mut remaining: Vec<u32> = (0..places.len() as u32).collect();
    let mut staircase = Staircase::new(places.len());
    for peeled in 1..=limit {
        let before = remaining.len();
        let mut kept = 0;
        for index in 0..before {
            if (index + 1) % ROWS_PER_CHECK == 0 {
                exec.check()?;
            }
            let row = remaining[index] as usize;
            if !staircase.admit(places[row] as usize, heights[row]) {
                ranks[row] = peeled;
                remaining[kept] = row as u32;
                kept += 1;
            }
        }
        remaining.truncate(kept);
        if kept == 0 || peeled == limit {
            break;
        }
        if kept > FEW_ROWS && (before - kept) * THIN_FRONT < before {
            drop(staircase);
            let rest = match layers::rank(exec, &remaining, &places, &heights)? {
                Some(rest) => rest,
                None => {
                    let rows = remaining.iter().map(|&row| distinct.rows[row as usize]);
                    blocks::rank(exec, distinct.points, &rows.collect::<Vec<_>>(), u32::MAX)?
                }
            };
            for (&row, rank) in remaining.iter().zip(rest) {
                ranks[row as usize] = limit.min(peeled + rank);
            }
            break;
        }
        staircase.steps.clear();
    }
    Ok(ranks)
}

/// The rows so far that are non-dominated in the last two objectives: heights fall as places rise.
struct Staircase {
    steps: PlaceSet,
    heights: Vec<f64>,
}

impl Staircase {
    fn new(places: usize) -> Self {
        Self { steps: PlaceSet::new(places), heights: vec![0.0; places] }
    }

    /// Adds a step, unless an earlier step is no higher.
    #[inline(always)]
    fn admit(&mut self, place: usize, height: f64) -> bool {
        if self.steps.before(place).is_some_and(|step| self.heights[step] <= height) {
            return false;
        }
        self.steps.insert(place);
        self.heights[place] = height;
        while let Some(step) = self.steps.after(place).filter(|&at| self.heights[at] >= height) {
            self.steps.remove(step);
        }
        true
    }
}

/// A set of small integers as a 64-way tree: a bit is set if the word below it has any.
struct PlaceSet {
    levels: Vec<Vec<u64>>,
}

impl PlaceSet {
    fn new(places: usize) -> Self {
        let above = |&words: &usize| (words > 1).then(|| words.div_ceil(64));
        let sizes = std::iter::successors(Some(places.div_ceil(64)), above);
        Self { levels: sizes.map(|words| vec![0; words]).collect() }
    }

    fn clear(&mut self) {
        self.levels.iter_mut().for_each(|level| level.fill(0));
    }

    #[inline(always)]
    fn insert(&mut self, mut place: usize) {
        for level in &mut self.levels {
            level[place / 64] |= 1 << (place % 64);
            place /= 64;
        }
    }

    #[inline(always)]
    fn remove(&mut self, mut place: usize) {
        let mut emptied = true;
        for level in &mut self.levels {
            level[place / 64] &= !(u64::from(emptied) << (place % 64));
            emptied = level[place / 64] == 0;
            place /= 64;
        }
    }

    #[inline(always)]
    fn before(&self, place: usize) -> Option<usize> {
        self.nearest(place, |bit| (1 << bit) - 1, |word| 63 - word.leading_zeros())
    }

    #[inline(always)]
    fn after(&self, place: usize) -> Option<usize> {
        self.nearest(place, |bit| !1 << bit, u64::trailing_zeros)
    }

    /// Climbs until a word has a bit on the wanted `side`, then descends by the `closest` bits.
    #[inline(always)]
    fn nearest(
        &self,
        mut place: usize,
        side: impl Fn(usize) -> u64,
        closest: impl Fn(u64) -> u32,
    ) -> Option<usize> {
        for (height, level) in self.levels.iter().enumerate() {
            let word = level[place / 64] & side(place % 64);
            place /= 64;
            if word != 0 {
                let descend = |at: usize, word: u64| at * 64 + closest(word) as usize;
                let below = self.levels[..height].iter().rev();
                return Some(below.fold(descend(place, word), |at, level| descend(at, level[at])));
            }
        }
        None
    }
}
