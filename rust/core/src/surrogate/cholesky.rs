//! faer's Cholesky factorisation, in steps that threads share and an interrupt can stop.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, Par};

use crate::{Exec, Result};

/// Up to this size one call is as fast as two threads.
const WHOLE: usize = if cfg!(test) { 24 } else { 384 };
/// The columns of a step and of a task. The split is fixed, so the threads cannot show in the bits.
const STEP: usize = if cfg!(test) { 16 } else { 96 };

/// Overwrites the lower triangle with its factor. False if the matrix is not positive definite.
pub(super) fn factorize(exec: Exec, mut rest: MatMut<f64>) -> Result<bool> {
    while rest.nrows() > WHOLE {
        let (mut corner, _, mut below, mut trailing) = rest.split_at_mut(STEP, STEP);
        if !factorize_whole(corner.rb_mut()) {
            return Ok(false);
        }
        exec.for_each(column_groups(below.rb_mut().transpose_mut()), |(_, rows)| {
            solve_lower_triangular_in_place(corner.rb(), rows, Par::Seq);
            Ok(())
        })?;
        exec.for_each(column_groups(trailing.rb_mut()), |(first, columns)| {
            let left = below.rb().get(first.., ..);
            let right = left.get(..columns.ncols(), ..).transpose();
            matmul(columns.get_mut(first.., ..), Accum::Add, left, right, -1.0, Par::Seq);
            Ok(())
        })?;
        rest = trailing;
    }
    Ok(factorize_whole(rest))
}

fn factorize_whole(matrix: MatMut<f64>) -> bool {
    let need = cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
    let mut memory = MemBuffer::new(need);
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(matrix, Default::default(), Par::Seq, stack, Default::default()).is_ok()
}

/// Each group of [`STEP`] columns, with the number of its first.
fn column_groups(mut rest: MatMut<f64>) -> impl Iterator<Item = (usize, MatMut<f64>)> {
    let mut groups = Vec::new();
    while rest.ncols() > 0 {
        let width = STEP.min(rest.ncols());
        let (group, later) = rest.split_at_col_mut(width);
        groups.push((groups.len() * STEP, group));
        rest = later;
    }
    groups.into_iter()
}
