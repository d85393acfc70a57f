//! Any number of objectives: rows are cut into boxes, and a row meets a whole box at once as bitsets.
//!
//! The cuts are those of a k-d tree, so a block's dominators lie in itself and in earlier blocks,
//! and most of those are ruled out by their bounds or their ranks.

mod bits;
mod block;
mod partition;
mod raise;

use std::ops::Range;

use block::{Block, Ranked};
use raise::{Scratch, Target};

use crate::{Exec, Result};

const BUILD_NANOS_PER_VALUE: usize = 5;
const NANOS_PER_BLOCK: usize = 50_000;

/// Writes the ranks of `rows`, counted from `span.start` and capped at `span.end`.
///
/// `rows` ascend, and `columns` holds every row's place in each objective.
pub(super) fn rank(
    exec: Exec,
    columns: Vec<Vec<u32>>,
    mut rows: Vec<u32>,
    span: Range<u32>,
    ranks: &mut [u32],
) -> Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let builder = exec.for_nanos(rows.len() * columns.len() * BUILD_NANOS_PER_VALUE);
    let cells = partition::cells(exec, &columns, &mut rows)?;
    let blocks = builder.map(cells.len(), |cell| Ok(Block::new(exec, &columns, cells[cell])))?;
    drop(columns);

    let mut done: Vec<Option<Ranked>> = blocks.iter().map(|_| None).collect();
    // The highest rank so far in each block and all before it.
    let mut ceilings = vec![0; blocks.len()];
    for wave in waves(exec, &blocks)? {
        let mut results: Vec<Option<Ranked>> = wave.iter().map(|_| None).collect();
        let tasks = wave.iter().zip(&mut results).rev();
        let exec = exec.for_nanos(wave.len() * NANOS_PER_BLOCK);
        exec.for_each_with(tasks, Scratch::default, |scratch, (&index, result)| {
            let mut target = Target::new(&blocks[index], span.len() as u32, scratch);
            // Near blocks give the highest ranks, which then rule out the far ones.
            for source in (0..index).rev() {
                if target.is_settled(ceilings[source]) {
                    break;
                }
                if let Some(ranked) = &done[source] {
                    target.raise_by(exec, &blocks[source], ranked);
                }
            }
            *result = Some(target.finish(exec));
            Ok(())
        })?;
        for (index, ranked) in wave.into_iter().zip(results) {
            let top = ranked.as_ref().map_or(0, |ranked| ranked.top);
            ceilings[index..].iter_mut().for_each(|ceiling| *ceiling = top.max(*ceiling));
            done[index] = ranked;
        }
    }
    for (cell, ranked) in cells.iter().zip(done.iter().flatten()) {
        for (&row, rank) in cell.iter().zip(&ranked.ranks) {
            ranks[row as usize] = span.start + rank;
        }
    }
    Ok(())
}

/// The blocks in groups, each of which depends on earlier groups alone.
fn waves(exec: Exec, blocks: &[Block]) -> Result<Vec<Vec<usize>>> {
    if exec.threads() == 1 {
        return Ok((0..blocks.len()).map(|index| vec![index]).collect());
    }
    let mut waves: Vec<Vec<usize>> = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        exec.check()?;
        let feeds = |wave: &Vec<usize>| wave.iter().rev().any(|&at| blocks[at].may_dominate(block));
        let first_free = waves.iter().rposition(feeds).map_or(0, |wave| wave + 1);
        waves.resize(waves.len().max(first_free + 1), Vec::new());
        waves[first_free].push(index);
    }
    Ok(waves)
}
