//! Steps on what is learnt near a design: quadratic objectives, linear constraints or a covariance.

mod newton;
mod quadratic;
mod sample;
mod strategy;
#[cfg(test)]
mod tests;

pub use newton::{Linearized, newton_steps};
pub use quadratic::model_steps;
pub use sample::Neighborhood;
pub use strategy::{adapt, shaped};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::reborrow::ReborrowMut;
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// The lower triangle of the dot products of the columns.
fn gram(columns: MatRef<f64>) -> Mat<f64> {
    let mut products = Mat::zeros(columns.ncols(), columns.ncols());
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let rows = columns.transpose();
    matmul(products.as_mut(), lower, Accum::Replace, rows, whole, columns, whole, 1.0, Par::Seq);
    products
}

/// The Cholesky factor of a lower triangle, or `None` if that is not positive definite.
fn factorized(mut matrix: Mat<f64>) -> Option<Mat<f64>> {
    let need = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut memory = MemBuffer::new(need);
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default())
        .ok()?;
    Some(matrix)
}

/// Overwrites each column with its solution, for a matrix that is given by its lower triangle.
fn solve(matrix: Mat<f64>, mut columns: MatMut<f64>) -> Option<()> {
    let factor = factorized(matrix)?;
    solve_lower_triangular_in_place(factor.as_ref(), columns.rb_mut(), Par::Seq);
    solve_upper_triangular_in_place(factor.transpose(), columns, Par::Seq);
    Some(())
}

fn as_column(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}
