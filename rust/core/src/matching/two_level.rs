//! The two-level matching of MOEA/AD (Wu, Li, Kwong and Zhang 2020), between lines and points.
//!
//! A line ranks points by their PBI value on it, and a point ranks lines by their distance.

use super::Shortlist;
use super::courtship::{Courtship, Market, match_everyone};
use crate::decomposition::{Tiles, dot, pbi};
use crate::{Exec, Points, Result, ensure};

const POINTS_PER_TASK: usize = 16;

pub struct Pairing {
    /// Each line's point.
    pub partners: Vec<u32>,
    /// Whether the line is among the `n_obj` nearest to its point.
    pub related: Vec<bool>,
}

/// Lines propose, at first only to points that count them among their `n_obj` nearest. Those left
/// over are then matched freely. `lines` are unit vectors, as many as there are `points`.
pub fn two_level_matching(
    exec: Exec,
    lines: Points,
    points: Points,
    penalty: f64,
) -> Result<Pairing> {
    let (count, dim) = (lines.len(), lines.dim());
    ensure!((points.len(), points.dim()) == (count, dim), "each line needs one point");
    let close = first_level(exec, &Geometry::new(lines, points, penalty))?;

    let mut taken = vec![false; count];
    close.iter().flatten().for_each(|&point| taken[point as usize] = true);
    let free_lines: Vec<usize> = (0..count).filter(|&line| close[line].is_none()).collect();
    let free_points: Vec<usize> = (0..count).filter(|&point| !taken[point]).collect();
    let lines = lines.gather(free_lines.iter().copied());
    let points = points.gather(free_points.iter().copied());
    let rest = Geometry::new(Points::new(&lines, dim)?, Points::new(&points, dim)?, penalty);

    let mut partners: Vec<u32> = close.iter().map(|point| point.unwrap_or(0)).collect();
    for (line, point) in free_lines.into_iter().zip(match_everyone(exec, &rest)?) {
        partners[line] = point.map_or(0, |point| free_points[point as usize] as u32);
    }
    Ok(Pairing { partners, related: close.iter().map(Option::is_some).collect() })
}

fn first_level(exec: Exec, market: &Geometry) -> Result<Vec<Option<u32>>> {
    let Geometry { lines, points, .. } = *market;
    let (count, accepted) = (lines.len(), lines.dim().min(lines.len()).max(1));
    let tiles = Tiles::new(lines);
    let mut nearest = vec![0; count * accepted];
    let tasks = points.values().chunks(POINTS_PER_TASK * points.dim());
    exec.for_nanos(count * count * lines.dim() / 4).for_each_with(
        tasks.zip(nearest.chunks_mut(POINTS_PER_TASK * accepted)),
        <(Shortlist, Vec<f64>)>::default,
        |(shortlist, scratch), (rows, nearest)| {
            for (point, nearest) in rows.chunks(points.dim()).zip(nearest.chunks_mut(accepted)) {
                let costs = tiles.map_dots(exec, point, scratch, |along| -along.abs());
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
    let mut courtship = Courtship::new(count, count);
    for (line, mut welcome) in welcomes.into_iter().enumerate() {
        welcome.sort_by(|a, b| a.0.total_cmp(&b.0));
        courtship.wishes[line].next = welcome.iter().rev().map(|&(_, point)| point).collect();
        courtship.propose(market, line as u32);
    }
    Ok(courtship.partners())
}

struct Geometry<'a> {
    lines: Points<'a>,
    points: Points<'a>,
    tiles: Tiles,
    /// Each point's squared length.
    squares: Vec<f64>,
    penalty: f64,
}

impl<'a> Geometry<'a> {
    fn new(lines: Points<'a>, points: Points<'a>, penalty: f64) -> Self {
        let squares = points.rows().map(|point| dot(point, point)).collect();
        Self { lines, points, tiles: Tiles::new(points), squares, penalty }
    }
}

impl Market for Geometry<'_> {
    fn sides(&self) -> (usize, usize) {
        (self.lines.len(), self.points.len())
    }

    fn proposer_costs<'a>(
        &'a self,
        exec: Exec,
        line: usize,
        held_costs: &[f64],
        scratch: &'a mut Vec<f64>,
    ) -> &'a [f64] {
        let costs = self.tiles.map_dots(exec, self.lines.row(line), scratch, |along| along);
        exec.vectorize(
            #[inline(always)]
            || {
                for ((cost, &square), &held) in costs.iter_mut().zip(&self.squares).zip(held_costs)
                {
                    let value = pbi(*cost, square, self.penalty);
                    *cost = if -cost.abs() <= held { value } else { f64::NAN };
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
