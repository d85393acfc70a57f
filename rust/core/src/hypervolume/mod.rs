//! Hypervolume: exact, per row, per candidate, and estimated.
//!
//! Every exact method adds up disjoint pieces, so a small volume is never the difference of two
//! large ones.

mod bounds;
mod estimate;
mod few;
mod frame;
mod lanes;
mod leaf;
mod nested;
mod plane;
mod ranked;
mod rays;
mod real;
mod small;
mod space;
mod split;
mod sweep;
#[cfg(test)]
mod tests;

pub use estimate::{Estimate, estimate};

use crate::{Exec, Points, Result, ensure};
use frame::Frame;
use small::Part;

/// Fewer rows are sorted so quickly that thinning them first does not pay.
const MIN_FILTERED_ROWS: usize = 256;

/// The volume that the rows dominate below `reference`.
pub fn hypervolume(exec: Exec, points: Points, reference: &[f64]) -> Result<f64> {
    let mut frame = Frame::new(points, reference)?;
    if points.len() >= MIN_FILTERED_ROWS {
        frame.drop_rows_inside_largest();
    }
    let (points, reference) = (frame.points(), frame.reference());
    let volume = match points.dim() {
        _ if points.is_empty() => 0.0,
        1 => reference[0] - points.minimum()[0],
        2 => plane::volume(exec, points, reference)?,
        3 => space::volume(exec, points, reference)?,
        _ => volume_from_four_objectives(exec, points, reference)?,
    };
    Ok(frame.unscale(volume))
}

fn volume_from_four_objectives(exec: Exec, points: Points, reference: &[f64]) -> Result<f64> {
    let order = sweep::by_height(exec, points)?;
    if let Some(volume) = nested::volume(points, reference, &order) {
        return Ok(volume);
    }
    match points.dim() {
        4 if points.len() <= few::MAX_ROWS => few::volume::<3>(exec, points, reference, &order),
        5 if points.len() <= few::MAX_ROWS => few::volume::<4>(exec, points, reference, &order),
        _ => match sweep::volume(exec, points, reference, order)? {
            Some(volume) => Ok(volume),
            None => split::measure(exec, points, &points.minimum(), reference, Part::Covered),
        },
    }
}

/// The volume that each row dominates and no other row does.
pub fn contributions(exec: Exec, points: Points, reference: &[f64]) -> Result<Vec<f64>> {
    let (frame, rows) = (Frame::new(points, reference)?, points.len());
    let (points, reference) = (frame.points(), frame.reference());
    let volumes = match points.dim() {
        _ if points.is_empty() => Vec::new(),
        1 => plane::contributions_on_line(points.values(), reference[0]),
        2 => plane::contributions(exec, points, reference)?,
        3 => space::contributions(exec, points, reference)?,
        _ => match sweep::contributions(exec, points, reference)? {
            Some(volumes) => volumes,
            None => split::contributions(exec, points, reference)?,
        },
    };
    Ok(frame.spread(&volumes, rows))
}

/// The volume that each candidate, on its own, would add to the rows.
pub fn gains(
    exec: Exec,
    points: Points,
    candidates: Points,
    reference: &[f64],
) -> Result<Vec<f64>> {
    let (dim, rows) = (points.dim(), candidates.len());
    ensure!(
        candidates.dim() == dim,
        "candidates has {} objectives but F has {dim}",
        candidates.dim()
    );
    let (front, offered) = Frame::pair(points, candidates, reference)?;
    let (points, candidates, reference) = (front.points(), offered.points(), front.reference());
    let volumes = match dim {
        _ if candidates.is_empty() => Vec::new(),
        2 => plane::gains(exec, points, candidates, reference)?,
        _ => match sweep::gains(exec, points, candidates, reference)? {
            Some(volumes) => volumes,
            None => split::gains(exec, points, candidates, reference)?,
        },
    };
    Ok(offered.spread(&volumes, rows))
}

/// The volume of the box between two corners.
#[inline(always)]
fn box_volume(lower: &[f64], upper: &[f64]) -> f64 {
    lower.iter().zip(upper).map(|(low, high)| high - low).product()
}
