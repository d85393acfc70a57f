//! The two-level matching of MOEA/AD (Wu, Li, Kwong and Zhang 2020), between lines and points.
//!
//! A line ranks points by their PBI value on it, and a point ranks lines by their distance. Most
//! points have many copies, which act as one receiver with as many seats.

use super::Shortlist;
use super::courtship::{Courtship, Market, match_everyone};
use crate::decomposition::pbi;
use crate::float::dot;
use crate::tiles::{Lanes, Tiles};
use crate::{Exec, Points, Result, ensure};

const POINTS_PER_TASK: usize = 8;

pub struct Pairing {
    /// Each line's point.
    pub partners: Vec<u32>,
    /// Whether the line is among the `n_obj` nearest to its point.
    pub related: Vec<bool>,
}

/// What becomes of the lines and points that the first level leaves over.
#[derive(Clone, Copy, PartialEq)]
pub enum Leftovers {
    Matched,
    /// Paired as they come, which is much quicker where few points are copies.
    InOrder,
}

/// Lines propose, at first only to points that count them among their `n_obj` nearest.
///
/// `lines` are unit vectors, as many as there are `points`.
pub fn two_level_matching(
    exec: Exec,
    lines: Points,
    points: Points,
    penalty: f64,
    leftovers: Leftovers,
) -> Result<Pairing> {
    let (count, dim) = (lines.len(), lines.dim());
    ensure!((points.len(), points.dim()) == (count, dim), "each line needs one point");
    let mut partners = vec![None; count];
    let mut copies = group_copies(points);
    let mut free_lines: Vec<usize> = (0..count).collect();
    let mut related = Vec::new();
    for is_first in [true, false] {
        if !is_first && leftovers == Leftovers::InOrder {
            free_lines
                .iter()
                .zip(copies.concat())
                .for_each(|(&line, at)| partners[line] = Some(at));
            break;
        }
        let lines = lines.gather(free_lines.iter().copied());
        let points = points.gather(copies.iter().map(|rows| rows[0] as usize));
        let (lines, points) = (Points::new(&lines, dim)?, Points::new(&points, dim)?);
        let market = Geometry::new(lines, points, &copies, penalty);
        let settled =
            if is_first { first_level(exec, &market)? } else { match_everyone(exec, &market)? };
        for (guests, rows) in settled.guests().zip(&mut copies) {
            let seated = guests.zip(&*rows).map(|(at, &row)| partners[free_lines[at]] = Some(row));
            rows.drain(..seated.count());
        }
        copies.retain(|rows| !rows.is_empty());
        free_lines.retain(|&line| partners[line].is_none());
        if is_first {
            related = partners.iter().map(Option::is_some).collect();
        }
    }
    Ok(Pairing { partners: partners.into_iter().flatten().collect(), related })
}

/// The rows of each distinct point, in order of first appearance.
fn group_copies(points: Points) -> Vec<Vec<u32>> {
    let bits = |row: &u32| bytemuck::cast_slice::<f64, u64>(points.row(*row as usize));
    let mut rows: Vec<u32> = (0..points.len() as u32).collect();
    rows.sort_by_key(bits);
    let mut groups: Vec<_> = rows.chunk_by(|a, b| bits(a) == bits(b)).map(<[_]>::to_vec).collect();
    groups.sort_unstable_by_key(|rows| rows[0]);
    groups
}

fn first_level(exec: Exec, market: &Geometry) -> Result<Courtship> {
    let Geometry { lines, points, .. } = *market;
    let (count, accepted) = (lines.len(), lines.dim().min(lines.len()).max(1));
    let tiles = Tiles::new(lines);
    let mut nearest = vec![0; points.len() * accepted];
    let tasks = points.values().chunks(POINTS_PER_TASK * points.dim());
    exec.for_nanos(count * points.values().len() / 4).for_each_with(
        tasks.zip(nearest.chunks_mut(POINTS_PER_TASK * accepted)),
        <(Shortlist, Vec<Lanes>)>::default,
        |(shortlist, scratch), (rows, nearest)| {
            let costs = tiles.map_dots(exec, rows, scratch, |along| -along.abs());
            for (costs, nearest) in costs.zip(nearest.chunks_mut(accepted)) {
                let chosen = shortlist.least(exec, costs, accepted);
                nearest.iter_mut().zip(chosen).for_each(|(slot, line)| *slot = line);
            }
            Ok(())
        },
    )?;

    let mut welcomes = vec![Vec::new(); count];
    for (point, nearest) in nearest.chunks(accepted).enumerate() {
        for &line in nearest {
            let along = dot(lines.row(line as usize), points.row(point));
            let cost = pbi(along, market.squares[point], market.penalty);
            welcomes[line as usize].push((cost, point as u32));
        }
    }
    let mut courtship = Courtship::new(market);
    for (line, mut welcome) in welcomes.into_iter().enumerate() {
        welcome.sort_by(|a, b| a.0.total_cmp(&b.0));
        courtship.wishes[line].next = welcome.iter().rev().map(|&(_, point)| point).collect();
        courtship.propose(market, line as u32);
    }
    Ok(courtship)
}

struct Geometry<'a> {
    lines: Points<'a>,
    points: Points<'a>,
    copies: &'a [Vec<u32>],
    tiles: Tiles,
    /// Each point's squared length.
    squares: Vec<f64>,
    penalty: f64,
}

impl<'a> Geometry<'a> {
    fn new(lines: Points<'a>, points: Points<'a>, copies: &'a [Vec<u32>], penalty: f64) -> Self {
        let squares = points.rows().map(|point| dot(point, point)).collect();
        Self { lines, points, copies, tiles: Tiles::new(points), squares, penalty }
    }
}

impl Market for Geometry<'_> {
    type Scratch = Vec<Lanes>;

    fn proposers(&self) -> usize {
        self.lines.len()
    }

    fn seats(&self) -> Vec<usize> {
        self.copies.iter().map(Vec::len).collect()
    }

    fn proposer_costs<'a>(
        &'a self,
        exec: Exec,
        line: usize,
        bars: &[f64],
        scratch: &'a mut Vec<Lanes>,
    ) -> &'a [f64] {
        let mut dots = self.tiles.map_dots(exec, self.lines.row(line), scratch, |along| along);
        let costs = dots.next().unwrap_or_default();
        exec.vectorized(
            #[inline(always)]
            || {
                for ((cost, &square), &bar) in costs.iter_mut().zip(&self.squares).zip(bars) {
                    let value = pbi(*cost, square, self.penalty);
                    *cost = if -cost.abs() <= bar { value } else { f64::NAN };
                }
            },
        );
        costs
    }

    /// The farther along a line a point lies, the nearer it is to it.
    fn receiver_cost(&self, point: usize, line: usize) -> f64 {
        -dot(self.lines.row(line), self.points.row(point)).abs()
    }
}
