//! Pareto dominance: ranks and the non-dominated filter.

use crate::{Exec, Points, Result};

/// Each row's front, 0 being the best. Equal rows share a front.
pub fn pareto_rank(exec: Exec, points: Points) -> Result<Vec<u32>> {
    points.require_no_nan("F")?;
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points.row(a).partial_cmp(points.row(b)).expect("NaN was refused"));
    let mut ranks = vec![0; points.len()];
    let mut fronts: Vec<Vec<&[f64]>> = Vec::new();
    for index in order {
        exec.check()?;
        let row = points.row(index);
        let beats = |other: &&[f64]| other.iter().zip(row).all(|(a, b)| a <= b) && *other != row;
        let rank = fronts.partition_point(|front| front.iter().rev().any(beats));
        fronts.resize(fronts.len().max(rank + 1), Vec::new());
        fronts[rank].push(row);
        ranks[index] = rank as u32;
    }
    Ok(ranks)
}

/// Whether no other row dominates each row. Without `keep_duplicates`, only a first copy passes.
pub fn is_nondominated(exec: Exec, points: Points, keep_duplicates: bool) -> Result<Vec<bool>> {
    let is_first = |index| !points.rows().take(index).any(|row| row == points.row(index));
    let ranks = pareto_rank(exec, points)?.into_iter().enumerate();
    Ok(ranks.map(|(index, rank)| rank == 0 && (keep_duplicates || is_first(index))).collect())
}

/// Fronts under non-linear dominance.
pub fn nld_rank(exec: Exec, points: Points, curvature: f64) -> Result<Vec<u32>> {
    points.require_finite("F")?;
    let ideal = points.minimum();
    let mut bent = Vec::with_capacity(points.values().len());
    for row in points.rows() {
        let gaps = || row.iter().zip(&ideal).map(|(value, least)| value - least);
        let squares: f64 = gaps().map(|gap| gap * gap).sum();
        bent.extend(gaps().map(|gap| gap + curvature * (squares - gap * gap)));
    }
    pareto_rank(exec, Points::new(&bent, points.dim())?)
}
