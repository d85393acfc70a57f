//! Crowding distance (Deb et al., 2002).

use super::{group_of, last_front, pack, require_one_per_row, row_of};
use crate::{Exec, Points, Result};

const NANOS_PER_VALUE: usize = 30;
const ROWS_PER_CHECK: usize = 1 << 16;

/// The crowding distance of each row, all rows being taken as one front.
pub fn crowding_distance(exec: Exec, points: Points) -> Result<Vec<f64>> {
    points.require_no_nan("F")?;
    let rows: Vec<usize> = (0..points.len()).collect();
    crowding_in_fronts(exec, points, &vec![0; points.len()], &rows)
}

/// The best `count` rows, best first: by rank, then by falling crowding distance in their front.
pub fn crowded_order(exec: Exec, points: Points, ranks: &[u32], count: usize) -> Result<Vec<u32>> {
    require_one_per_row("ranks", ranks.len(), points)?;
    let count = count.min(points.len());
    if count == 0 {
        return Ok(Vec::new());
    }
    let last = last_front(ranks, count);
    let rows: Vec<usize> = (0..points.len()).filter(|&row| ranks[row] <= last).collect();
    let distances = crowding_in_fronts(exec, points, ranks, &rows)?;
    let mut keys: Vec<u128> =
        rows.iter().map(|&row| pack(ranks[row], -distances[row], row)).collect();
    exec.sort(&mut keys)?;
    Ok(keys[..count].iter().map(|&key| row_of(key) as u32).collect())
}

fn crowding_in_fronts(
    exec: Exec,
    points: Points,
    ranks: &[u32],
    rows: &[usize],
) -> Result<Vec<f64>> {
    let exec = exec.for_nanos(rows.len() * points.dim() * NANOS_PER_VALUE);
    let columns = exec.map(points.dim(), |objective| {
        let value = |row: usize| points.row(row)[objective];
        let mut keys: Vec<u128> =
            rows.iter().map(|&row| pack(ranks[row], value(row), row)).collect();
        exec.serial().sort(&mut keys)?;
        let mut gaps = vec![0.0; points.len()];
        for front in keys.chunk_by(|&a, &b| group_of(a) == group_of(b)) {
            write_gaps(exec, front, value, &mut gaps)?;
        }
        Ok(gaps)
    })?;
    let mut distances = vec![0.0; points.len()];
    for gaps in columns {
        distances.iter_mut().zip(gaps).for_each(|(distance, gap)| *distance += gap);
    }
    Ok(distances)
}

/// One objective's share for a front that is sorted by it.
fn write_gaps(
    exec: Exec,
    front: &[u128],
    value: impl Fn(usize) -> f64,
    gaps: &mut [f64],
) -> Result<()> {
    // Halves keep the widest range of doubles finite.
    let half = |key: u128| 0.5 * value(row_of(key));
    if front.len() > 2 && half(front[0]) == half(front[front.len() - 1]) {
        return Ok(());
    }
    front.iter().for_each(|&key| gaps[row_of(key)] = f64::INFINITY);
    let start = front.partition_point(|&key| half(key) == f64::NEG_INFINITY);
    let finite = &front[start..front.partition_point(|&key| half(key) < f64::INFINITY).max(start)];
    if let [least, .., most] = *finite {
        let range = (half(most) - half(least)).max(f64::MIN_POSITIVE);
        for (trio, count) in finite.windows(3).zip(1usize..) {
            if count.is_multiple_of(ROWS_PER_CHECK) {
                exec.check()?;
            }
            gaps[row_of(trio[1])] = (half(trio[2]) - half(trio[0])) / range;
        }
    }
    Ok(())
}
