//! Raises the ranks of one block's rows above those of their dominators.

use super::block::{Block, Ranked};
use super::lookup::Lookup;
use crate::Exec;
use crate::dominance::bits::{BEFORE, Bits, WIDTH};
use crate::dominance::ops::{Ops, with_ops};

pub(super) struct Target<'a> {
    block: &'a Block<'a>,
    ranks: Vec<u32>,
    /// The least of `ranks`.
    floor: u32,
    limit: u32,
    lookup: &'a mut Lookup,
}

impl<'a> Target<'a> {
    pub fn new(block: &'a Block<'a>, limit: u32, lookup: &'a mut Lookup) -> Self {
        Self { block, ranks: vec![0; block.len], floor: 0, limit, lookup }
    }

    /// Whether dominators ranked at most `top` can raise no row.
    pub fn is_settled(&self, top: u32) -> bool {
        self.floor > top.min(self.limit - 1)
    }

    /// Takes in the dominators from an earlier block.
    pub fn raise_by(&mut self, exec: Exec, source: &Block, ranked: &Ranked) {
        if !self.is_settled(ranked.top) && source.may_dominate(self.block) {
            with_ops!(exec, |ops| self.meet(ops, source, ranked));
        }
    }

    /// Takes in the dominators from the block itself, once all others are in.
    pub fn finish(mut self, exec: Exec) -> Ranked {
        with_ops!(exec, |ops| {
            self.meet_itself(ops);
            Ranked::new(self.ranks)
        })
    }

    #[inline(always)]
    fn meet(&mut self, ops: impl Ops, source: &Block, ranked: &Ranked) {
        let Self { block, ranks, lookup, .. } = self;
        let highest = (ranked.top + 1).min(self.limit);
        let overlaps = |&column: &usize| source.scales[column].most > block.scales[column].least;
        lookup.columns.clear();
        lookup.columns.extend((0..block.scales.len()).filter(overlaps));
        lookup.select(ops, block, source, ranks, highest);
        lookup.look_up(ops, block, source, |row| ranked.at_least(ranks[row]));
        for (&row, candidates) in lookup.rows.iter().zip(&lookup.candidates) {
            let (values, rank) = (block.row(row.into()), &mut ranks[usize::from(row)]);
            while *rank < highest {
                let found = candidates.last_with(
                    ops,
                    ranked.at_least(*rank),
                    #[inline(always)]
                    |at| ranked.ranks[at] >= *rank && ops.nowhere_greater(source.row(at), values),
                );
                let Some(dominator) = found else { break };
                *rank = highest.min(ranked.ranks[dominator] + 1);
            }
        }
        self.floor = ranks.iter().fold(u32::MAX, |floor, &rank| floor.min(rank));
    }

    #[inline(always)]
    fn meet_itself(&mut self, ops: impl Ops) {
        let Self { block, ranks, lookup, .. } = self;
        // Rows are in order of column 0, which the starting sets stand in for.
        lookup.columns.clear();
        lookup.columns.extend(1..block.scales.len());
        lookup.select(ops, block, block, ranks, self.limit);
        lookup.look_up(ops, block, block, |row| &BEFORE[row % WIDTH]);
        if lookup.rows.is_empty() {
            return;
        }
        let mut fronts = Fronts::new(ranks, self.floor);
        for (&row, candidates) in lookup.rows.iter().zip(&lookup.candidates) {
            let (row, values) = (usize::from(row), block.row(row.into()));
            macro_rules! dominator_in {
                ($set:expr) => {
                    candidates.last_with(
                        ops,
                        $set,
                        #[inline(always)]
                        |at| ops.nowhere_greater(block.row(at), values),
                    )
                };
            }
            let Some(last) = dominator_in!(candidates) else { continue };
            // A row with a dominator in one front has one in every better front, and those from
            // `rank` up can only be in this block. So the search may stride, and stop at a miss.
            let (mut rank, mut streak) = (ranks[row].max(ranks[last] + 1), 0);
            while rank < self.limit {
                let stride = streak / 4;
                if dominator_in!(fronts.get(rank + stride)).is_some() {
                    (rank, streak) = (rank + stride + 1, streak + 1);
                } else if stride > 0 {
                    streak = 0;
                } else {
                    break;
                }
            }
            rank = rank.min(self.limit);
            fronts.flip(ranks[row], row);
            fronts.flip(rank, row);
            ranks[row] = rank;
        }
    }
}

/// A block's rows by rank. Its ranks may lie far apart, so only those in use get a set.
struct Fronts {
    floor: u32,
    /// The index in `sets` of each rank from `floor` up; set 0 stays empty.
    slots: Vec<u16>,
    sets: Vec<Bits>,
}

impl Fronts {
    #[inline(always)]
    fn new(ranks: &[u32], floor: u32) -> Self {
        let mut fronts = Self { floor, slots: vec![0; 32], sets: Vec::with_capacity(16) };
        fronts.sets.push(Bits::EMPTY);
        ranks.iter().enumerate().for_each(|(row, &rank)| fronts.flip(rank, row));
        fronts
    }

    #[inline(always)]
    fn get(&self, rank: u32) -> &Bits {
        &self.sets[self.slots.get((rank - self.floor) as usize).map_or(0, |&slot| slot.into())]
    }

    #[inline(always)]
    fn flip(&mut self, rank: u32, row: usize) {
        let index = (rank - self.floor) as usize;
        if self.slots.get(index).is_none_or(|&slot| slot == 0) {
            self.open(index);
        }
        self.sets[usize::from(self.slots[index])].flip(row);
    }

    #[cold]
    fn open(&mut self, index: usize) {
        self.slots.resize(self.slots.len().max(index + 1), 0);
        self.slots[index] = self.sets.len() as u16;
        self.sets.push(Bits::EMPTY);
    }
}
