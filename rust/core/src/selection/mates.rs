//! Mates from near by, without a table of neighbours.

use rand::RngExt;

use crate::random::stream;
use crate::{Exec, Points, Result, ensure};

const ROWS_PER_TASK: usize = 256;
const NANOS_PER_DRAW: usize = 10;

/// For each of `rows`, `count` others, which differ from each other as far as there are enough.
///
/// Each is the nearest of some random rows. How many is drawn from `draws` once for each of `rows`,
/// so 1 stands for any mate, and 10 for about the nearest tenth.
pub fn near_rows(
    exec: Exec,
    points: Points,
    rows: &[usize],
    count: usize,
    draws: &[usize],
    seed: u64,
) -> Result<Vec<u32>> {
    points.require_finite("F")?;
    let size = points.len();
    ensure!(rows.iter().all(|&row| row < size), "rows names a row that F lacks");
    ensure!(count > 0 && !draws.is_empty() && !draws.contains(&0), "each mate needs a draw");
    let distance = |a: usize, b: usize| -> f64 {
        points.row(a).iter().zip(points.row(b)).map(|(a, b)| (a - b) * (a - b)).sum()
    };
    let mut mates = vec![0; rows.len() * count];
    let exec = exec.for_nanos(mates.len() * draws[draws.len() - 1] * NANOS_PER_DRAW);
    let tasks = mates.chunks_mut(ROWS_PER_TASK * count).zip(rows.chunks(ROWS_PER_TASK));
    exec.for_each(tasks.enumerate(), |(chunk, (mates, rows))| {
        let mut random = stream(seed, chunk);
        for (mates, &row) in mates.chunks_exact_mut(count).zip(rows) {
            let draws = draws[random.random_range(0..draws.len())];
            for place in 0..count {
                let has_choice = size > place + 1;
                let mut nearest = (f64::INFINITY, row);
                let mut left = draws;
                while left > 0 {
                    let other = ((u64::from(random.random::<u32>()) * size as u64) >> 32) as usize;
                    if has_choice && (other == row || mates[..place].contains(&(other as u32))) {
                        continue;
                    }
                    let gap = distance(row, other);
                    nearest = if gap <= nearest.0 { (gap, other) } else { nearest };
                    left -= 1;
                }
                mates[place] = nearest.1 as u32;
            }
        }
        Ok(())
    })?;
    Ok(mates)
}
