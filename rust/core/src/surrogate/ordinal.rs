//! How far points lie behind a front, as a factor.

use crate::{Exec, Points, Result, ensure};

/// For each point, the least factor of at least 1 by which `front` must grow about the origin so
/// that none of it dominates the point: `max_r min_i point_i / r_i`. Values are not negative.
pub fn extension_coefficients(exec: Exec, points: Points, front: Points) -> Result<Vec<f64>> {
    let dim = points.dim();
    ensure!(dim == front.dim(), "points have {dim} objectives but the front has {}", front.dim());
    let reciprocals = |i: usize| front.rows().map(move |row| 1.0 / row[i].max(f64::MIN_POSITIVE));
    let columns: Vec<Vec<f64>> = (0..dim).map(|i| reciprocals(i).collect()).collect();
    let mut ratios = vec![0.0; front.len()];
    let coefficient = |point: &[f64]| {
        exec.check()?;
        ratios.fill(f64::MAX);
        for (&value, column) in point.iter().zip(&columns) {
            for (least, reciprocal) in ratios.iter_mut().zip(column) {
                let ratio = value * reciprocal;
                *least = if ratio < *least { ratio } else { *least };
            }
        }
        Ok(ratios.iter().copied().fold(1.0, f64::max))
    };
    points.rows().map(coefficient).collect()
}
