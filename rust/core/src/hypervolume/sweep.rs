//! Walks over the tree of bounds, shared between threads.
//!
//! The tree outgrows the work of splitting as objectives are added, except on thin fronts such as
//! curves. There each walk gets a small budget, and gives `None` once that is spent.

use super::bounds::{Bound, Floor};
use super::ranked::Ranked;
use crate::{Exec, Points, Result};

/// Up to this many objectives the sweep is always the faster method.
const ALWAYS_OBJECTIVES: usize = 8;
const MAX_OBJECTIVES: usize = 17;
/// The budget above [`ALWAYS_OBJECTIVES`], in bounds per value of the input.
const TRIAL_BOUNDS_PER_VALUE: usize = 4;
/// Branches are cut the same way at any thread count, so that the sums are too.
const BRANCHES: usize = 256;
/// Each task of `contributions` has a sum per row; all tasks together keep about this many.
const MAX_SUMS: usize = 1 << 20;
const MIN_TASKS: usize = 16;
const BOUNDS_PER_CHECK: usize = 1024;
const NANOS_PER_BOUND: usize = 40;

/// Calls `$walk` with the fewest lanes that hold all objectives but the last.
macro_rules! with_lanes {
    ($walk:ident($exec:expr, $points:expr, $($rest:expr),+)) => {
        match $points.dim() {
            2..=5 => $walk::<4>($exec, $points, $($rest),+),
            6..=9 => $walk::<8>($exec, $points, $($rest),+),
            10..=MAX_OBJECTIVES => $walk::<16>($exec, $points, $($rest),+),
            _ => Ok(None),
        }
    };
}

pub(super) fn volume(exec: Exec, points: Points, reference: &[f64]) -> Result<Option<f64>> {
    with_lanes!(volume_in(exec, points, reference))
}

pub(super) fn contributions(
    exec: Exec,
    points: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    with_lanes!(contributions_in(exec, points, reference))
}

pub(super) fn gains(
    exec: Exec,
    points: Points,
    candidates: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    with_lanes!(gains_in(exec, points, candidates, reference))
}

fn volume_in<const K: usize>(exec: Exec, points: Points, reference: &[f64]) -> Result<Option<f64>> {
    let ranked = Ranked::<K>::new(exec, points, reference)?;
    let Some(trunk) = Trunk::grow(exec, &ranked)? else { return Ok(None) };
    let exec = exec.for_nanos(typical_bounds(points) * NANOS_PER_BOUND);
    let batches: Vec<_> = trunk.branches.chunks(4).collect();
    let volumes = exec.map(batches.len(), |task| {
        let mut stack = batches[task].to_vec();
        covered(exec, &ranked, &mut stack, usize::MAX)
    })?;
    Ok(Some(trunk.volume + volumes.iter().sum::<f64>()))
}

/// Without a row, the tree differs only under the bounds that the row ends. What is then left
/// uncovered in the row's orthant is its contribution.
fn contributions_in<const K: usize>(
    exec: Exec,
    points: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    let ranked = Ranked::<K>::new(exec, points, reference)?;
    let Some(Trunk { ended, branches, .. }) = Trunk::grow(exec, &ranked)? else { return Ok(None) };
    let exec = exec.for_nanos(typical_bounds(points) * points.dim() * NANOS_PER_BOUND);
    let tasks = (MAX_SUMS / ranked.len).min(typical_bounds(points) / 64);
    let tasks = tasks.clamp(MIN_TASKS, BRANCHES);
    let sums = exec.map(tasks, |task| {
        let mut sums = vec![0.0; ranked.len];
        let mut walk = Walk::new(exec, &ranked);
        exec.vectorize(
            #[inline(always)]
            || {
                let mut stack: Vec<_> =
                    branches.iter().skip(task).step_by(tasks).copied().collect();
                let mut ended = ended.iter().skip(task).step_by(tasks);
                loop {
                    let (bound, row) = if let Some(&pair) = ended.next() {
                        pair
                    } else if let Some(bound) = stack.pop() {
                        let Some((row, _)) = bound.covered(&ranked, &mut stack) else { continue };
                        (bound, row)
                    } else {
                        return Ok(());
                    };
                    let (bound, floor) = bound.without(&ranked, row);
                    sums[row] += walk.uncovered(bound, &floor)?;
                }
            },
        )?;
        Ok(sums)
    })?;
    let mut volumes = vec![0.0; ranked.len];
    for sums in sums {
        ranked.sources.iter().zip(sums).for_each(|(&row, sum)| volumes[row as usize] += sum);
    }
    Ok(Some(volumes))
}

fn gains_in<const K: usize>(
    exec: Exec,
    points: Points,
    candidates: Points,
    reference: &[f64],
) -> Result<Option<Vec<f64>>> {
    let ranked = Ranked::<K>::new(exec, points, reference)?;
    if !is_worth_walking(exec, &ranked)? {
        return Ok(None);
    }
    let bounds = typical_bounds(points) / points.len().max(1) * 16;
    let exec = exec.for_nanos(candidates.len() * bounds * NANOS_PER_BOUND);
    let per_task = (256 / bounds.max(1)).max(1);
    let mut volumes = vec![0.0; candidates.len()];
    let tasks = volumes.chunks_mut(per_task).enumerate();
    let new_walk = || Walk::new(exec, &ranked);
    exec.for_each_with(tasks, new_walk, |walk, (task, volumes)| {
        exec.vectorize(
            #[inline(always)]
            || {
                for (volume, row) in volumes.iter_mut().zip(task * per_task..) {
                    let floor = Floor::at(&ranked, candidates.row(row));
                    *volume = walk.uncovered(Bound::root(&ranked), &floor)?;
                }
                Ok(())
            },
        )
    })?;
    Ok(Some(volumes))
}

/// Roughly the size of the tree for a curved front.
fn typical_bounds(points: Points) -> usize {
    points.len() * 3usize.pow(points.dim().min(ALWAYS_OBJECTIVES) as u32 - 2)
}

fn is_worth_walking<const K: usize>(exec: Exec, ranked: &Ranked<K>) -> Result<bool> {
    if ranked.axes < ALWAYS_OBJECTIVES {
        return Ok(true);
    }
    let mut stack = vec![Bound::root(ranked)];
    covered(exec, ranked, &mut stack, TRIAL_BOUNDS_PER_VALUE * (ranked.len + 1) * ranked.axes)?;
    Ok(stack.is_empty())
}

/// The dominated volume under the bounds on the stack, as far as `budget` bounds reach.
fn covered<const K: usize>(
    exec: Exec,
    ranked: &Ranked<K>,
    stack: &mut Vec<Bound<K>>,
    budget: usize,
) -> Result<f64> {
    exec.vectorize(
        #[inline(always)]
        || {
            let mut volume = 0.0;
            for count in 1..=budget {
                let Some(bound) = stack.pop() else { break };
                volume += bound.covered(ranked, stack).map_or(0.0, |(_, volume)| volume);
                if count % BOUNDS_PER_CHECK == 0 {
                    exec.check()?;
                }
            }
            Ok(volume)
        },
    )
}

/// The top of the tree, and the branches that hang from it.
struct Trunk<const K: usize> {
    /// Bounds with the rows that end them.
    ended: Vec<(Bound<K>, usize)>,
    volume: f64,
    branches: Vec<Bound<K>>,
}

impl<const K: usize> Trunk<K> {
    fn grow(exec: Exec, ranked: &Ranked<K>) -> Result<Option<Self>> {
        if !is_worth_walking(exec, ranked)? {
            return Ok(None);
        }
        let (mut queue, mut ended, mut volume) = (vec![Bound::root(ranked)], Vec::new(), 0.0);
        let mut taken = 0;
        exec.vectorize(
            #[inline(always)]
            || {
                while (1..BRANCHES).contains(&(queue.len() - taken)) && taken < 2 * BRANCHES {
                    let bound = queue[taken];
                    taken += 1;
                    if let Some((row, part)) = bound.covered(ranked, &mut queue) {
                        ended.push((bound, row));
                        volume += part;
                    }
                }
            },
        );
        Ok(Some(Self { ended, volume, branches: queue.split_off(taken) }))
    }
}

/// One thread's walks for uncovered volume.
struct Walk<'a, const K: usize> {
    exec: Exec<'a>,
    ranked: &'a Ranked<K>,
    stack: Vec<Bound<K>>,
    count: usize,
}

impl<'a, const K: usize> Walk<'a, K> {
    fn new(exec: Exec<'a>, ranked: &'a Ranked<K>) -> Self {
        Self { exec, ranked, stack: Vec::new(), count: 0 }
    }

    #[inline(always)]
    fn uncovered(&mut self, mut bound: Bound<K>, floor: &Floor<K>) -> Result<f64> {
        let mut volume = 0.0;
        loop {
            volume += bound.uncovered(self.ranked, floor, &mut self.stack);
            self.count += 1;
            if self.count.is_multiple_of(BOUNDS_PER_CHECK) {
                self.exec.check()?;
            }
            let Some(next) = self.stack.pop() else { return Ok(volume) };
            bound = next;
        }
    }
}
