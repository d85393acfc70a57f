//! Raises the ranks of one block's rows above those of their dominators.
//!
//! Intersecting one table entry per column leaves each row a few candidates, usually none, and
//! only those are compared exactly.

use super::bits::{BEFORE, Bits, Ops, WIDTH, with_ops};
use super::block::{BUCKETS, Block, Ranked};
use crate::Exec;

/// This many columns are looked up for every row; the rest only for rows that still have candidates.
const EAGER_COLUMNS: usize = 14;
/// Rows whose lookups run side by side.
const GROUP: usize = 4;
const SET_BYTES: usize = size_of::<Bits>();

#[derive(Default)]
pub(super) struct Scratch {
    /// The columns in which the source is not wholly below the target.
    columns: Vec<usize>,
    /// For each eager column and row, the byte offset of its table entry.
    offsets: Vec<[u16; WIDTH]>,
    /// The rows to look up, and afterwards those with candidates.
    rows: Vec<u16>,
    candidates: Vec<Bits>,
}

pub(super) struct Target<'a> {
    block: &'a Block,
    ranks: Vec<u32>,
    /// The least of `ranks`.
    floor: u32,
    limit: u32,
    scratch: &'a mut Scratch,
}

impl<'a> Target<'a> {
    pub fn new(block: &'a Block, limit: u32, scratch: &'a mut Scratch) -> Self {
        Self { block, ranks: vec![0; block.len], floor: 0, limit, scratch }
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
        let Self { block, ranks, scratch, .. } = self;
        let highest = (ranked.top + 1).min(self.limit);
        let overlaps = |&column: &usize| source.scales[column].most > block.scales[column].least;
        scratch.columns.clear();
        scratch.columns.extend((0..block.scales.len()).filter(overlaps));
        scratch.select(block, source, ranks, highest);
        scratch.look_up(ops, block, source, |row| ranked.at_least(ranks[row]));
        for (&row, candidates) in scratch.rows.iter().zip(&scratch.candidates) {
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
        let Self { block, ranks, scratch, .. } = self;
        // Rows are in order of column 0, which the starting sets stand in for.
        scratch.columns.clear();
        scratch.columns.extend(1..block.scales.len());
        scratch.select(block, block, ranks, self.limit);
        scratch.look_up(ops, block, block, |row| &BEFORE[row % WIDTH]);
        if scratch.rows.is_empty() {
            return;
        }
        let mut fronts = Fronts::new(ranks, self.floor);
        for (&row, candidates) in scratch.rows.iter().zip(&scratch.candidates) {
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

impl Scratch {
    /// Lists the rows that rank below `highest` and lie above the source's least corner.
    #[inline(always)]
    fn select(&mut self, target: &Block, source: &Block, ranks: &[u32], highest: u32) {
        // The sign bit says no; ranks and places are below 2^31.
        let mut verdicts = [0; WIDTH];
        for (verdict, &rank) in verdicts.iter_mut().zip(ranks) {
            *verdict = (highest - 1).min(i32::MAX as u32).wrapping_sub(rank);
        }
        for &column in &self.columns {
            let least = source.scales[column].least;
            if least > target.scales[column].least {
                for (verdict, &place) in verdicts.iter_mut().zip(target.column(column)) {
                    *verdict |= place.wrapping_sub(least);
                }
            }
        }
        self.rows.resize(WIDTH, 0);
        let (rows, mut count) = (&mut self.rows[..WIDTH], 0);
        for (row, verdict) in verdicts[..ranks.len()].iter().enumerate() {
            rows[count % WIDTH] = row as u16;
            count += (!verdict >> 31) as usize;
        }
        self.rows.truncate(count);
    }

    /// Narrows each listed row's `start` set to its candidates, and drops the rows with none.
    #[inline(always)]
    fn look_up<'a>(
        &mut self,
        ops: impl Ops,
        target: &Block,
        source: &Block,
        start: impl Fn(usize) -> &'a Bits,
    ) {
        let listed = self.rows.len();
        if listed == 0 {
            return;
        }
        let (eager, lazy) = self.columns.split_at(self.columns.len().min(EAGER_COLUMNS));
        self.offsets.resize(self.offsets.len().max(eager.len()), [0; WIDTH]);
        let mut tables = [&source.at_most[0]; EAGER_COLUMNS];
        for ((&column, offsets), table) in eager.iter().zip(&mut self.offsets).zip(&mut tables) {
            let scale = source.scales[column];
            for (offset, &place) in offsets.iter_mut().zip(target.column(column)) {
                *offset = (scale.bucket(place) * SET_BYTES) as u16;
            }
            *table = &source.at_most[column];
        }
        self.rows.resize(listed.next_multiple_of(GROUP), 0);
        self.candidates.resize(self.candidates.len().max(self.rows.len()), Bits::EMPTY);
        let (listing, candidates) = (&mut self.rows[..], &mut self.candidates[..]);
        let mut count = 0;
        for first in (0..listed).step_by(GROUP) {
            let mut rows = [0; GROUP];
            let mut sets = [ops.load(&Bits::EMPTY); GROUP];
            for lane in 0..GROUP {
                rows[lane] = usize::from(listing[first + lane]) % WIDTH;
                sets[lane] = ops.load(start(rows[lane]));
            }
            for (table, offsets) in tables.iter().zip(&self.offsets[..eager.len()]) {
                for lane in 0..GROUP {
                    let bucket = usize::from(offsets[rows[lane]]) / SET_BYTES % BUCKETS;
                    sets[lane] = ops.and(sets[lane], &table[bucket]);
                }
            }
            for lane in 0..GROUP {
                (listing[count], candidates[count]) = (rows[lane] as u16, ops.store(sets[lane]));
                count += usize::from(ops.any(sets[lane]) & (first + lane < listed));
            }
        }
        for columns in lazy.chunks(4) {
            for index in 0..std::mem::take(&mut count) {
                let (row, mut set) = (listing[index], ops.load(&candidates[index]));
                for &column in columns {
                    let bucket =
                        source.scales[column].bucket(target.column(column)[usize::from(row)]);
                    set = ops.and(set, &source.at_most[column][bucket]);
                }
                (listing[count], candidates[count]) = (row, ops.store(set));
                count += usize::from(ops.any(set));
            }
        }
        self.rows.truncate(count);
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
