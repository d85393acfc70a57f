//! Pareto dominance: ranks and the non-dominated filter.

mod bits;
mod blocks;
mod distinct;
mod layers;
mod nld;
mod ops;
mod sieve;
mod staircase;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use bits::SET_BITS;
use distinct::Distinct;
pub use nld::nld_rank;

use crate::{Exec, Points, Result};

/// Each row's front, 0 being the best. Equal rows share a front.
pub fn pareto_rank(exec: Exec, points: Points) -> Result<Vec<u32>> {
    points.require_no_nan("F")?;
    let distinct = Distinct::new(exec, points)?;
    Ok(distinct.spread(&rank_distinct(exec, &distinct, u32::MAX)?))
}

/// Whether no other row dominates each row. Without `keep_duplicates`, only a first copy passes.
pub fn is_nondominated(exec: Exec, points: Points, keep_duplicates: bool) -> Result<Vec<bool>> {
    points.require_no_nan("F")?;
    first_front(exec, points, keep_duplicates)
}

fn first_front(exec: Exec, points: Points, keep_duplicates: bool) -> Result<Vec<bool>> {
    // The trial can mislead, and only a real cut bounds the recursion.
    let is_cut = |rows: &Vec<u32>| rows.len() <= points.len() - points.len() / 5;
    if let Some(rows) = sieve::survivors(exec, points)?.filter(is_cut) {
        let values = points.gather(rows.iter().map(|&row| row as usize));
        let front = first_front(exec, Points::new(&values, points.dim())?, keep_duplicates)?;
        let mut passes = vec![false; points.len()];
        rows.iter().zip(front).for_each(|(&row, passed)| passes[row as usize] = passed);
        return Ok(passes);
    }
    let distinct = Distinct::new(exec, points)?;
    let ranks = distinct.spread(&rank_distinct(exec, &distinct, 1)?);
    let mut passes: Vec<bool> = ranks.iter().map(|&rank| rank == 0).collect();
    if !keep_duplicates {
        distinct.copies.iter().for_each(|&(_, copy)| passes[copy as usize] = false);
    }
    Ok(passes)
}

/// The rank of each distinct row, or `limit` if that is lower.
fn rank_distinct(exec: Exec, distinct: &Distinct, limit: u32) -> Result<Vec<u32>> {
    match distinct.points.dim() {
        1 => Ok((0..distinct.rows.len() as u32).map(|place| place.min(limit)).collect()),
        2 => sweep::rank(exec, distinct, limit),
        3 => staircase::rank(exec, distinct, limit),
        _ => blocks::rank(exec, distinct.points, &distinct.rows, limit),
    }
}
