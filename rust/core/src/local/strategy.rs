//! The matrix adaptation evolution strategy (Beyer and Sendhoff, 2017).
//!
//! A step is a matrix times standard normal draws. The matrix learns the shape of the good steps as
//! CMA-ES's covariance does, but needs no decomposition.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use crate::float::dot;
use crate::{Points, Result, ensure};

/// A larger product could outlast the wait for Ctrl-C.
const MAX_PRODUCTS: usize = 1 << 30;

/// `matrix` times each row of `draws`.
pub fn shaped(matrix: Points, draws: Points) -> Result<Vec<f64>> {
    let dim = draws.dim();
    ensure!((matrix.len(), matrix.dim()) == (dim, dim), "the matrix must be {dim} x {dim}");
    ensure!(draws.values().len() * dim <= MAX_PRODUCTS, "{} draws are too many", draws.len());
    let mut steps = vec![0.0; draws.values().len()];
    let rows = MatMut::from_row_major_slice_mut(&mut steps, draws.len(), dim);
    matmul(rows, Accum::Replace, view(draws), view(matrix).transpose(), 1.0, Par::Seq);
    Ok(steps)
}

/// Learns from the draws of the better half of a generation, best first. It updates `matrix`, which
/// holds the step size too, and the evolution `path`, and returns the step of the mean.
pub fn adapt(matrix: &mut [f64], path: &mut [f64], best: Points) -> Result<Vec<f64>> {
    let dim = best.dim();
    ensure!(path.len() == dim && !best.is_empty(), "it takes a path and draws of one length");
    let steps = shaped(Points::new(matrix, dim)?, best)?;
    let steps = Points::new(&steps, dim)?;
    let weights = recombination_weights(best.len());
    let rates = Rates::new(dim, dot(&weights, &weights).recip());
    let pull = (rates.parents * rates.path * (2.0 - rates.path)).sqrt();
    for (path, draw) in path.iter_mut().zip(weighted_mean(best, &weights)) {
        *path = (1.0 - rates.path) * *path + pull * draw;
    }
    let growth = (rates.path / 2.0 * (dot(path, path) / dim as f64 - 1.0)).min(1.0).exp();
    let mut weighted = steps.values().to_vec();
    for (step, weight) in weighted.chunks_exact_mut(dim).zip(&weights) {
        step.iter_mut().for_each(|value| *value *= weight);
    }
    for row in matrix.chunks_exact_mut(dim) {
        let along_path = rates.rank_one / 2.0 * dot(row, path);
        let kept = 1.0 - (rates.rank_one + rates.rank_many) / 2.0;
        let entries = row.iter_mut().zip(&*path);
        entries.for_each(|(entry, path)| *entry = growth * (kept * *entry + along_path * path));
    }
    let (weighted, share) = (view(Points::new(&weighted, dim)?), growth * rates.rank_many / 2.0);
    let matrix = MatMut::from_row_major_slice_mut(matrix, dim, dim);
    matmul(matrix, Accum::Add, weighted.transpose(), view(best), share, Par::Seq);
    Ok(weighted_mean(steps, &weights))
}

/// The learning rates of CMA-ES, for so many effective `parents`.
struct Rates {
    parents: f64,
    path: f64,
    rank_one: f64,
    rank_many: f64,
}

impl Rates {
    fn new(dim: usize, parents: f64) -> Self {
        let dim = dim as f64;
        let rank_one = 2.0 / ((dim + 1.3).powi(2) + parents);
        let rank_many = 2.0 * (parents - 1.75 + 1.0 / parents) / ((dim + 2.0).powi(2) + parents);
        let path = (parents + 2.0) / (dim + parents + 5.0);
        Self { parents, path, rank_one, rank_many: rank_many.min(1.0 - rank_one) }
    }
}

fn recombination_weights(count: usize) -> Vec<f64> {
    let weight = |place: usize| ((count as f64 + 0.5) / place as f64).ln();
    let total: f64 = (1..=count).map(weight).sum();
    (1..=count).map(|place| weight(place) / total).collect()
}

fn weighted_mean(rows: Points, weights: &[f64]) -> Vec<f64> {
    let mut mean = vec![0.0; rows.dim()];
    for (row, weight) in rows.rows().zip(weights) {
        mean.iter_mut().zip(row).for_each(|(mean, value)| *mean += weight * value);
    }
    mean
}

fn view(rows: Points<'_>) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(rows.values(), rows.len(), rows.dim())
}
