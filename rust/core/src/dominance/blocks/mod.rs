//! Any number of objectives: rows are cut into boxes, and a row meets a whole box at once as bitsets.
//!
//! The cuts are those of a k-d tree, so a block's dominators lie in itself and in earlier blocks,
//! and most of those are ruled out by their bounds or their ranks.

mod bits;
mod block;
mod partition;
mod places;
mod raise;

use block::{Block, Ranked};
use raise::{Scratch, Target};

use crate::{Exec, Points, Result};

const BUILD_NANOS_PER_VALUE: usize = 5;
const NANOS_PER_BLOCK: usize = 50_000;

/// The ranks among `rows`, which are distinct and in lexicographic order, or `limit` if lower.
pub(super) fn rank(exec: Exec, points: Points, rows: &[u32], limit: u32) -> Result<Vec<u32>> {
    if rows.len() < 2 {
        return Ok(vec![0; rows.len()]);
    }
    let columns = places::of(exec, points, rows)?;
    let mut members: Vec<u32> = (0..rows.len() as u32).collect();
    let cells = partition::cells(exec, &columns, &mut members)?;
    let builder = exec.for_nanos(rows.len() * points.dim() * BUILD_NANOS_PER_VALUE);
    let blocks = builder.map(cells.len(), |index| {
        let cell = cells[index];
        let values = cell.iter().map(|&member| points.row(rows[member as usize] as usize));
        Ok(Block::new(exec, &columns, cell, values))
    })?;
    drop(columns);

    let mut done: Vec<Option<Ranked>> = blocks.iter().map(|_| None).collect();
    // The highest rank so far in each block and all before it.
    let mut ceilings = vec![0; blocks.len()];
    for wave in waves(exec, &blocks)? {
        let mut results: Vec<Option<Ranked>> = wave.iter().map(|_| None).collect();
        let tasks = wave.iter().zip(&mut results).rev();
        let exec = exec.for_nanos(wave.len() * NANOS_PER_BLOCK);
        exec.for_each_with(tasks, Scratch::default, |scratch, (&index, result)| {
            let mut target = Target::new(&blocks[index], limit, scratch);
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
    let mut ranks = vec![0; rows.len()];
    for (cell, ranked) in cells.iter().zip(done.iter().flatten()) {
        cell.iter().zip(&ranked.ranks).for_each(|(&member, &rank)| ranks[member as usize] = rank);
    }
    Ok(ranks)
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
