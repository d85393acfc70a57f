//! Survival by what each row adds to its closest rival, after the shift-based density estimate of
//! Li, Yang and Liu (2014).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{last_front, require_one_per_row};
use crate::float::greater;
use crate::{Exec, Points, Result, ensure};

const LANES: usize = 64;
/// Cubes of larger values could overflow single precision.
const LARGEST: f64 = 1e6;
const ROWS_PER_TASK: usize = 32;
/// The bits of a worth that no rival has. Those of positive floats sort as the floats do.
const ABSENT: u32 = u32::MAX;

/// `count` rising rows: whole fronts, then those of the next that remain when the row of least
/// worth is dropped again and again. Of equals the last goes first.
///
/// Beside one rival, a row's worth is their distance times the square of its gain, which is that
/// distance over the objectives in which it is better. Its worth is the least beside any rival. So
/// of two close rows the one that lags goes, as does a far one that is better by only a hair.
pub fn select_by_gain(
    exec: Exec,
    normalized: Points,
    ranks: &[u32],
    count: usize,
) -> Result<Vec<u32>> {
    normalized.require_no_nan("F")?;
    require_one_per_row("ranks", ranks.len(), normalized)?;
    let most = normalized.len();
    ensure!((1..=most).contains(&count), "count is {count} but must be from 1 to {most}");
    let last = last_front(ranks, count);
    let contenders: Vec<usize> = (0..most).filter(|&row| ranks[row] == last).collect();
    let mut is_kept: Vec<bool> = ranks.iter().map(|&rank| rank <= last).collect();
    let surplus = is_kept.iter().filter(|&&kept| kept).count() - count;
    if surplus > 0 {
        for place in least_worthy(exec, Rivals::new(normalized, &contenders), surplus)? {
            is_kept[contenders[place]] = false;
        }
    }
    Ok((0..most as u32).filter(|&row| is_kept[row as usize]).collect())
}

/// Worths only rise as rivals go, so one is renewed only when its turn comes.
fn least_worthy(exec: Exec, mut rivals: Rivals, count: usize) -> Result<Vec<usize>> {
    let rows = rivals.len;
    let entry = |rivals: &Rivals, exec: Exec, row: usize| {
        let (worth, rival) = exec.vectorized(
            #[inline(always)]
            || rivals.closest(row),
        );
        (Reverse(worth), row, rival)
    };
    let shared = exec.for_nanos(rows * rows * (rivals.dim + 4) / 16);
    let entries = shared.map(rows.div_ceil(ROWS_PER_TASK), |task| {
        let own = task * ROWS_PER_TASK..rows.min((task + 1) * ROWS_PER_TASK);
        Ok(own.map(|row| entry(&rivals, exec, row)).collect::<Vec<_>>())
    })?;
    let mut queue = BinaryHeap::from(entries.concat());
    let mut dropped = Vec::with_capacity(count);
    while let Some((_, row, rival)) = queue.pop().filter(|_| dropped.len() < count) {
        if row % ROWS_PER_TASK == 0 {
            exec.check()?;
        }
        if rivals.is_absent(rival) {
            queue.push(entry(&rivals, exec, row));
        } else {
            rivals.remove(row);
            dropped.push(row);
        }
    }
    Ok(dropped)
}

/// Rows in single precision, in blocks of [`LANES`] with a column for each objective.
struct Rivals {
    columns: Vec<[f32; LANES]>,
    /// [`ABSENT`] for a row that has gone or fills up a block, and else 0.
    marks: Vec<[u32; LANES]>,
    len: usize,
    dim: usize,
}

impl Rivals {
    fn new(points: Points, rows: &[usize]) -> Self {
        let (len, dim) = (rows.len(), points.dim());
        let mut columns = vec![[0.0; LANES]; len.div_ceil(LANES) * dim];
        let mut marks = vec![[ABSENT; LANES]; len.div_ceil(LANES)];
        for (place, &row) in rows.iter().enumerate() {
            let (block, lane) = (place / LANES, place % LANES);
            marks[block][lane] = 0;
            for (column, value) in columns[block * dim..].iter_mut().zip(points.row(row)) {
                column[lane] = value.clamp(-LARGEST, LARGEST) as f32;
            }
        }
        Self { columns, marks, len, dim }
    }

    fn is_absent(&self, row: usize) -> bool {
        self.marks[row / LANES][row % LANES] == ABSENT
    }

    fn remove(&mut self, row: usize) {
        self.marks[row / LANES][row % LANES] = ABSENT;
    }

    /// The bits of a row's worth, and the first rival that sets it.
    #[inline(always)]
    fn closest(&self, row: usize) -> (u32, usize) {
        let own = &self.columns[row / LANES * self.dim..][..self.dim];
        let mut closest = (ABSENT, row);
        let blocks = self.columns.chunks_exact(self.dim).zip(&self.marks);
        for (block, (columns, marks)) in blocks.enumerate() {
            let (mut gains, mut distances) = ([0.0f32; LANES], [0.0f32; LANES]);
            for (column, own) in columns.iter().zip(own) {
                let value = own[row % LANES];
                for ((gain, distance), other) in gains.iter_mut().zip(&mut distances).zip(column) {
                    let lead = other - value;
                    *gain += greater(lead, 0.0) * lead;
                    *distance += lead * lead;
                }
            }
            let mut worths = *marks;
            for ((worth, gain), distance) in worths.iter_mut().zip(&gains).zip(&distances) {
                *worth |= (gain * distance.sqrt()).to_bits();
            }
            if block == row / LANES {
                worths[row % LANES] = ABSENT;
            }
            let least = worths.iter().fold(ABSENT, |least, &worth| least.min(worth));
            if least < closest.0 {
                let lanes = worths.iter().enumerate();
                let places =
                    lanes.map(|(lane, &worth)| if worth == least { lane as u32 } else { ABSENT });
                closest = (least, block * LANES + places.fold(ABSENT, u32::min) as usize);
            }
        }
        closest
    }
}
