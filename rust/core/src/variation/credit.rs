//! How much a child adds to a population, which tells which operators pay.

use crate::float::{greater, lesser};
use crate::tiles::{LANES, Tiles};
use crate::{Exec, Points, Result, ensure};

const CHILDREN_PER_TASK: usize = 16;

/// For each child, how much worse it could be in every objective before a member is as good in
/// all (the additive epsilon indicator), in units of the members' ranges. It is 0 if one already is.
pub fn advances(exec: Exec, children: Points, members: Points) -> Result<Vec<f64>> {
    let dim = members.dim();
    ensure!(children.dim() == dim, "children have {} objectives, not {dim}", children.dim());
    ensure!(!members.is_empty(), "there must be at least one member");
    let scale =
        |(least, most): (f64, f64)| if most - least > 1e-150 { 1.0 / (most - least) } else { 1.0 };
    let scales: Vec<f64> = members.extents(exec).map(scale).collect();
    let tiles = Tiles::new(members);
    let mut advances = vec![0.0; children.len()];
    let groups = children.values().chunks(CHILDREN_PER_TASK * dim);
    let tasks = advances.chunks_mut(CHILDREN_PER_TASK).zip(groups);
    let exec = exec.for_nanos(children.len() * members.values().len() / 4);
    exec.for_each_with(tasks, Vec::new, |scratch, (advances, children)| {
        let leads = tiles.map(
            exec,
            children,
            scratch,
            #[inline(always)]
            |tile, child| {
                let mut leads = [0.0; LANES];
                for ((column, own), scale) in tile.iter().zip(child).zip(&scales) {
                    for (lead, member) in leads.iter_mut().zip(&column.0) {
                        *lead = greater((member - own) * scale, *lead);
                    }
                }
                leads
            },
        );
        advances.iter_mut().zip(leads).for_each(|(advance, leads)| *advance = least(leads));
        Ok(())
    })?;
    Ok(advances)
}

/// Several running minima let the comparisons overlap.
fn least(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<8>();
    let minima = groups.iter().fold([f64::MAX; 8], |minima, group| {
        std::array::from_fn(|lane| lesser(minima[lane], group[lane]))
    });
    minima.iter().chain(rest).fold(f64::MAX, |least, &value| lesser(least, value))
}
