//! Walks over the tree of bounds, shared between threads.
//!
//! As objectives are added the tree outgrows the work of splitting, except on thin fronts such as
//! curves. There the walk gets a small budget, and gives `None` once that is spent.

use std::collections::VecDeque;
use std::iter::empty;

use super::bounds::{Bound, Floor, Walk};
use super::lanes::{Lanes, Portable};
use super::ranked::Ranked;
use crate::sort::order_by;
use crate::{Exec, Points, Result};

/// Up to this many objectives the sweep is the faster method on any front.
const ALWAYS_OBJECTIVES: usize = 8;
const MAX_OBJECTIVES: usize = 17;
/// The budget above [`ALWAYS_OBJECTIVES`], in bounds per value of the input.
const TRIAL_BOUNDS_PER_VALUE: usize = 2;
/// Branches are cut the same way at any thread count, so that the sums are too.
const MAX_TASKS: usize = 256;
const BRANCHES_PER_TASK: usize = 4;
const BOUNDS_PER_TASK: usize = 1024;
/// Each task of `contributions` has a sum per row. More than `MIN_TASKS` share this many sums.
const MAX_SUMS: usize = 1 << 20;
const MIN_TASKS: usize = 16;
const BOUNDS_PER_CHECK: usize = 512;
const NANOS_PER_BOUND: usize = 30;

/// Calls a method of the [`Sweep`] that suits the processor and the number of objectives.
macro_rules! sweep {
    ($exec:ident, $points:ident, $reference:ident, $order:expr, $($call:tt)+) => {{
        macro_rules! with {
            ($lanes:expr, $vectors:literal, $axes:literal) => {
                Sweep::<_, $vectors, $axes>::new($exec, $lanes, $points, $reference, $order)?
                    .$($call)+
            };
        }
        match (super::lanes::best($exec), $points.dim()) {
            (Some(lanes), 4) => with!(lanes, 1, 3),
            (Some(lanes), 5) => with!(lanes, 1, 4),
            (Some(lanes), 6) => with!(lanes, 1, 5),
            (Some(lanes), 7) => with!(lanes, 1, 6),
            (Some(lanes), 8) => with!(lanes, 1, 7),
            (Some(lanes), 9..=MAX_OBJECTIVES) => with!(lanes, 2, 0),
            (_, 2..=8) => with!(Portable, 1, 0),
            (None, 9..=MAX_OBJECTIVES) => with!(Portable, 2, 0),
            _ => Ok(None),
        }
    }};
}

pub(super) fn volume(
    exec: Exec,
    points: Points,
    reference: &[f64],
    order: Vec<u32>,
) -> Result<Option<f64>> {
    sweep!(exec, points, reference, order, volume())
}

pub(super) fn contributions(
    exec: Exec,
    points: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    sweep!(exec, points, reference, by_height(exec, points)?, contributions())
}

pub(super) fn gains(
    exec: Exec,
    points: Points,
    candidates: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    sweep!(exec, points, reference, by_height(exec, points)?, gains(candidates))
}

/// The rows by rising last objective.
pub(super) fn by_height(exec: Exec, points: Points) -> Result<Vec<u32>> {
    order_by(exec, points.len(), |row| points.row(row)[points.dim() - 1])
}

struct Sweep<'a, L, const C: usize, const A: usize> {
    exec: Exec<'a>,
    lanes: L,
    ranked: Ranked<C, A>,
    /// Roughly the size of the tree per row, on a curved front.
    bounds_per_row: usize,
}

/// The top of the tree, and the branches that hang from it.
struct Trunk<const C: usize> {
    volume: f64,
    /// Each row that ends a bound, with that bound as it would go on without the row.
    ended: Vec<(usize, Bound<C>)>,
    branches: Vec<Bound<C>>,
}

impl<'a, L: Lanes, const C: usize, const A: usize> Sweep<'a, L, C, A> {
    fn new(
        exec: Exec<'a>,
        lanes: L,
        points: Points,
        reference: &[f64],
        order: Vec<u32>,
    ) -> Result<Self> {
        let ranked = Ranked::new(exec, points, reference, order)?;
        let growth = 3usize.pow(points.dim().min(ALWAYS_OBJECTIVES) as u32 - 2);
        Ok(Self { exec, lanes, ranked, bounds_per_row: growth.min(4 * points.len() + 1) })
    }

    fn volume(&self) -> Result<Option<f64>> {
        if self.needs_trial() {
            return self.trial();
        }
        let bounds = self.ranked.len * self.bounds_per_row;
        let tasks = (bounds / BOUNDS_PER_TASK).clamp(1, MAX_TASKS);
        let Trunk { volume, branches, .. } = self.trunk(tasks);
        let batches: Vec<_> = branches.chunks(BRANCHES_PER_TASK).collect();
        let volumes = self
            .exec
            .for_nanos(bounds * NANOS_PER_BOUND)
            .map(batches.len(), |task| self.covered(batches[task], usize::MAX))?;
        Ok(volumes.into_iter().chain([Some(volume)]).sum())
    }

    /// Without a row, the tree differs only under the bounds that the row ends. What is then left
    /// uncovered in the row's orthant is its contribution.
    fn contributions(&self) -> Result<Option<Vec<f64>>> {
        if self.needs_trial() && self.trial()?.is_none() {
            return Ok(None);
        }
        let ranked = &self.ranked;
        let bounds = ranked.len * self.bounds_per_row * ranked.axes();
        let most = (MAX_SUMS / ranked.len).clamp(MIN_TASKS, MAX_TASKS);
        let tasks = (bounds / BOUNDS_PER_TASK).clamp(1, most);
        let Trunk { ended, branches, .. } = self.trunk(tasks);
        let tasks = tasks.min(branches.len().max(2));
        let sums = self.exec.for_nanos(bounds * NANOS_PER_BOUND).map(tasks, |task| {
            let mut ended = ended.iter().skip(task).step_by(tasks);
            let mut walk = self.walk(branches.iter().skip(task).step_by(tasks).copied());
            let (mut detour, mut sums, mut count) = (self.walk(empty()), vec![0.0; ranked.len], 0);
            self.lanes.run(
                #[inline(always)]
                || loop {
                    let (row, rest) = if let Some(&pair) = ended.next() {
                        pair
                    } else if let Some(bound) = walk.pop() {
                        let ended = walk.visit(bound, None);
                        (ended.row, ended.rest)
                    } else {
                        return Ok(sums);
                    };
                    if row < ranked.len {
                        let floor = Floor::of_row(ranked, row);
                        sums[row] += self.uncovered(&mut detour, rest, &floor, &mut count)?;
                    }
                },
            )
        })?;
        let mut volumes = vec![0.0; ranked.len];
        for sums in sums {
            ranked.sources.iter().zip(sums).for_each(|(&row, sum)| volumes[row as usize] += sum);
        }
        Ok(Some(volumes))
    }

    fn gains(&self, candidates: Points) -> Result<Option<Vec<f64>>> {
        if self.needs_trial() && self.trial()?.is_none() {
            return Ok(None);
        }
        let bounds = 8 * self.bounds_per_row;
        let exec = self.exec.for_nanos(candidates.len() * bounds * NANOS_PER_BOUND);
        let per_task = BOUNDS_PER_TASK.div_ceil(bounds);
        let mut volumes = vec![0.0; candidates.len()];
        exec.for_each(volumes.chunks_mut(per_task).enumerate(), |(task, volumes)| {
            let (mut walk, root, mut count) = (self.walk(empty()), Bound::root(&self.ranked), 0);
            self.lanes.run(
                #[inline(always)]
                || {
                    for (volume, row) in volumes.iter_mut().zip(task * per_task..) {
                        let floor = Floor::at(&self.ranked, candidates.row(row));
                        *volume = self.uncovered(&mut walk, root, &floor, &mut count)?;
                    }
                    Ok(())
                },
            )
        })?;
        Ok(Some(volumes))
    }

    fn walk(&self, bounds: impl Iterator<Item = Bound<C>>) -> Walk<'_, L, C, A> {
        Walk::new(self.lanes, &self.ranked, bounds)
    }

    fn needs_trial(&self) -> bool {
        self.ranked.axes() >= ALWAYS_OBJECTIVES
    }

    /// The hypervolume, if the tree is small.
    fn trial(&self) -> Result<Option<f64>> {
        let budget = TRIAL_BOUNDS_PER_VALUE * (self.ranked.len + 1) * self.ranked.axes();
        self.covered(&[Bound::root(&self.ranked)], budget)
    }

    /// Visits the tree level by level until it has branches for this many tasks.
    fn trunk(&self, tasks: usize) -> Trunk<C> {
        let wanted = (tasks - 1) * BRANCHES_PER_TASK;
        let mut queue = VecDeque::from([Bound::root(&self.ranked)]);
        let (mut walk, mut ended, mut volume) = (self.walk(empty()), Vec::new(), 0.0);
        self.lanes.run(
            #[inline(always)]
            || {
                while queue.len() < wanted && ended.len() < wanted {
                    let Some(bound) = queue.pop_front() else { break };
                    let visited = walk.visit(bound, None);
                    volume += visited.volume;
                    ended.push((visited.row, visited.rest));
                    queue.extend(std::iter::from_fn(|| walk.pop()));
                }
            },
        );
        Trunk { volume, ended, branches: queue.into() }
    }

    /// The dominated volume under `bounds`, unless that takes more than `budget` visits.
    fn covered(&self, bounds: &[Bound<C>], budget: usize) -> Result<Option<f64>> {
        let mut walk = self.walk(bounds.iter().copied());
        self.lanes.run(
            #[inline(always)]
            || {
                let (mut volume, mut next) = (0.0, None);
                for count in 1..budget {
                    let Some(bound) = next.or_else(|| walk.pop()) else { return Ok(Some(volume)) };
                    // Not a successor of this bound, so the processor can overlap the two visits.
                    next = walk.pop();
                    volume += walk.visit(bound, None).volume;
                    if count.is_multiple_of(BOUNDS_PER_CHECK) {
                        self.exec.check()?;
                    }
                }
                Ok(None)
            },
        )
    }

    /// The volume above `floor` and under `bound` that no row dominates.
    #[inline(always)]
    fn uncovered(
        &self,
        walk: &mut Walk<L, C, A>,
        mut bound: Bound<C>,
        floor: &Floor<C>,
        count: &mut usize,
    ) -> Result<f64> {
        let mut volume = 0.0;
        loop {
            volume += walk.visit(bound, Some(floor)).volume;
            *count += 1;
            if count.is_multiple_of(BOUNDS_PER_CHECK) {
                self.exec.check()?;
            }
            let Some(next) = walk.pop() else { return Ok(volume) };
            bound = next;
        }
    }
}
