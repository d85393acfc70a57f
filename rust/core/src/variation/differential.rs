//! Differential evolution (Storn and Price, 1997).

use rand::RngExt;
use rand::seq::SliceRandom;

use super::{CHUNK_VALUES, COPY_RETRIES, Kind, Mutation, NANOS_PER_VALUE, Space};
use crate::points::zeroed;
use crate::random::{Stream, stream};
use crate::{Exec, Points, Result, ensure};

#[derive(Debug, Clone, Copy)]
pub struct Differential {
    /// The least and the greatest multiple of the difference.
    pub steps: (f64, f64),
    /// The share of the changed variables that a child takes, beside one that it always takes.
    pub crossover_rate: f64,
    pub mutation: Mutation,
}

/// A child for each four rows `[parent, base, head, tail]`.
///
/// It takes some variables from `base + step * (head - tail)`, and the others from its parent. A
/// choice is the head's if that differs from the tail's, and else the base's. Permutations are the
/// parent's. The child is then mutated, and again if it equals the parent.
pub fn differential(
    exec: Exec,
    parents: Points,
    families: &[[usize; 4]],
    space: Space,
    settings: Differential,
    seed: u64,
) -> Result<Vec<f64>> {
    space.require_couples(parents, families.as_flattened())?;
    let Differential { steps: (least, most), crossover_rate, mutation } = settings;
    ensure!(least <= most && (most - least).is_finite(), "steps run from {least} to {most}");
    ensure!((0.0..=1.0).contains(&crossover_rate), "the crossover rate is {crossover_rate}");
    let dim = space.dim();
    let rows = (CHUNK_VALUES / dim).max(1);
    let mut children = zeroed(families.len(), dim, "variables")?;
    let exec = exec.for_nanos(children.len() * NANOS_PER_VALUE);
    let tasks = children.chunks_mut(rows * dim).zip(families.chunks(rows)).enumerate();
    exec.for_each_with(tasks, Vec::new, |changed, (chunk, (children, families))| {
        let mut random = stream(seed, chunk);
        for (child, family) in children.chunks_exact_mut(dim).zip(families) {
            let family = family.map(|row| parents.row(row));
            let step = least + (most - least) * random.random::<f64>();
            exec.vectorized(
                #[inline(always)]
                || write_donor(space, family, step, child),
            );
            if crossover_rate < 1.0 {
                cross(family[0], crossover_rate, child, changed, &mut random);
            }
            mutation.apply(space, child, &mut random);
            for _ in 0..COPY_RETRIES {
                if child != family[0] {
                    break;
                }
                mutation.apply_to_one(space, child, &mut random);
            }
        }
        Ok(())
    })?;
    Ok(children)
}

#[inline(always)]
fn write_donor(
    space: Space,
    [parent, base, head, tail]: [&[f64]; 4],
    step: f64,
    donor: &mut [f64],
) {
    for (((donor, base), head), tail) in donor.iter_mut().zip(base).zip(head).zip(tail) {
        *donor = base + step * (head - tail);
    }
    for at in 0..if space.has_discrete { donor.len() } else { 0 } {
        match space.kind(at) {
            Kind::Choice if head[at] == tail[at] => donor[at] = base[at],
            Kind::Choice => donor[at] = head[at],
            Kind::Permutation => donor[at] = parent[at],
            Kind::Real | Kind::Integer => (),
        }
    }
    space.snap_row(donor);
}

/// Only variables that differ count, or a child would seldom change once most of them agree.
fn cross(
    parent: &[f64],
    rate: f64,
    child: &mut [f64],
    changed: &mut Vec<usize>,
    random: &mut Stream,
) {
    changed.clear();
    changed.extend((0..child.len()).filter(|&at| child[at] != parent[at]));
    let taken = 1 + (1..changed.len()).filter(|_| random.random::<f64>() < rate).count();
    let (_, left) = changed.partial_shuffle(random, taken);
    left.iter().for_each(|&at| child[at] = parent[at]);
}
