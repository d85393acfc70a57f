//! Any number of objectives: rows are cut into boxes, and a row meets a whole box at once as bitsets.
//!
//! The cuts are those of a k-d tree, so a block's dominators lie in itself and in earlier blocks,
//! and most of those are ruled out by their bounds or their ranks.

mod block;
mod lookup;
mod partition;
mod places;
mod raise;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst};

use block::{Block, Ranked};
use lookup::Lookup;
use raise::Target;

use crate::{Exec, Points, Result};

/// For so few rows, tables take longer than comparing every pair, and dwarf a very wide input.
const PAIRWISE_ROWS: usize = 24;
const BUILD_NANOS_PER_VALUE: usize = 5;
const NANOS_PER_BLOCK: usize = 50_000;
const SOURCES_PER_CHECK: usize = 256;

/// The ranks among `rows`, which are distinct and in lexicographic order, or `limit` if lower.
pub(super) fn rank(exec: Exec, points: Points, rows: &[u32], limit: u32) -> Result<Vec<u32>> {
    if rows.len() <= PAIRWISE_ROWS {
        return rank_pairwise(exec, points, rows, limit);
    }
    let columns = places::of(exec, points, rows)?;
    let mut members: Vec<u32> = (0..rows.len() as u32).collect();
    let cells = partition::cells(exec, &columns, &mut members)?;
    let builder = exec.for_nanos(rows.len() * points.dim() * BUILD_NANOS_PER_VALUE);
    let build = |cell: usize| Ok(Block::new(exec, points, rows, &columns, cells[cell]));
    let blocks = builder.map(cells.len(), build)?;
    drop(columns);

    let progress = Progress::new(blocks.len());
    let exec = exec.for_nanos((blocks.len() - 1) * NANOS_PER_BLOCK);
    exec.for_each_with(0..blocks.len(), Lookup::default, |lookup, index| {
        let mut target = Target::new(&blocks[index], limit, lookup);
        let (finished, top) = progress.finished();
        // Near blocks give the highest ranks, which then rule out the far ones.
        for source in (0..finished).rev() {
            if target.is_settled(top) {
                break;
            }
            target.raise_by(exec, &blocks[source], progress.wait(exec, source)?);
            if source % SOURCES_PER_CHECK == SOURCES_PER_CHECK - 1 {
                exec.check()?;
            }
        }
        // Other threads took these first, so they end without waiting for this one.
        for source in (finished..index).filter(|&at| blocks[at].may_dominate(&blocks[index])) {
            target.raise_by(exec, &blocks[source], progress.wait(exec, source)?);
        }
        progress.publish(index, target.finish(exec));
        Ok(())
    })?;
    let mut ranks = vec![0; rows.len()];
    for (cell, ranked) in cells.iter().zip(progress.done.iter().filter_map(OnceLock::get)) {
        cell.iter().zip(&ranked.ranks).for_each(|(&member, &rank)| ranks[member as usize] = rank);
    }
    Ok(ranks)
}

fn rank_pairwise(exec: Exec, points: Points, rows: &[u32], limit: u32) -> Result<Vec<u32>> {
    let mut ranks: Vec<u32> = Vec::with_capacity(rows.len());
    for &row in rows {
        exec.check()?;
        let (values, mut rank) = (points.row(row as usize), 0);
        for (&other, &above) in rows.iter().zip(&ranks).rev() {
            if above >= rank && points.row(other as usize).iter().zip(values).all(|(a, b)| a <= b) {
                rank = above + 1;
            }
        }
        ranks.push(rank.min(limit));
    }
    Ok(ranks)
}

/// The ranks found so far, shared between threads that take the blocks in order.
struct Progress {
    done: Vec<OnceLock<Ranked>>,
    /// At least this many leading blocks are done.
    leading: AtomicUsize,
    top: AtomicU32,
}

impl Progress {
    fn new(blocks: usize) -> Self {
        let done = (0..blocks).map(|_| OnceLock::new()).collect();
        Self { done, leading: AtomicUsize::new(0), top: AtomicU32::new(0) }
    }

    /// How many leading blocks are done, and a rank that none of their rows exceeds.
    fn finished(&self) -> (usize, u32) {
        let known = self.leading.load(SeqCst);
        let leading = known + self.done[known..].iter().map_while(OnceLock::get).count();
        self.leading.fetch_max(leading, SeqCst);
        (leading, self.top.load(SeqCst))
    }

    fn publish(&self, block: usize, ranked: Ranked) {
        self.top.fetch_max(ranked.top, SeqCst);
        self.done[block].get_or_init(|| ranked);
    }

    /// A block takes microseconds, less than a sleeping thread takes to wake.
    fn wait(&self, exec: Exec, block: usize) -> Result<&Ranked> {
        loop {
            if let Some(ranked) = self.done[block].get() {
                return Ok(ranked);
            }
            exec.check()?;
            std::thread::yield_now();
        }
    }
}
