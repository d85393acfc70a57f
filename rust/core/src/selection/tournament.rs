//! Binary tournaments.

use rand::seq::SliceRandom;

use crate::random::stream;
use crate::{Result, ensure};

/// `2 * count` row numbers from whole shuffles of `0..size`, so all rows get the same turns.
pub fn random_pairs(size: usize, count: usize, seed: u64) -> Result<Vec<u32>> {
    ensure!(size > 0, "there are no rows to pair");
    let mut random = stream(seed, 0);
    let mut entrants = Vec::with_capacity(2 * count + size);
    while entrants.len() < 2 * count {
        let start = entrants.len();
        entrants.extend(0..size as u32);
        entrants[start..].shuffle(&mut random);
    }
    entrants.truncate(2 * count);
    Ok(entrants)
}

/// The winners of `count` duels. The lower cost wins, and chance settles a tie.
pub fn tournament(costs: &[f64], count: usize, seed: u64) -> Result<Vec<u32>> {
    let entrants = random_pairs(costs.len(), count, seed)?;
    let cost = |row: u32| costs[row as usize];
    Ok(entrants
        .chunks_exact(2)
        .map(|duel| duel[usize::from(cost(duel[1]) < cost(duel[0]))])
        .collect())
}
