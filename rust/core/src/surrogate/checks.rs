//! What every model asks of its training points and queries.

use crate::{Points, Result, ensure};

/// A Kriging fit at the limit takes about a minute and 300 MB for each output.
pub const MAX_POINTS: usize = 4_000;

pub(super) fn require_training_set(x: Points, y: Points, known: usize) -> Result<()> {
    let n = known + x.len();
    ensure!(x.len() == y.len(), "X has {} rows but y has {}", x.len(), y.len());
    ensure!(n > 0, "X is empty; a model needs at least one point");
    ensure!(
        n <= MAX_POINTS,
        "{n} training points are too many; the limit is {MAX_POINTS}, as time grows with their \
         cube. Fit a subset, such as the best points or those nearest the region of interest"
    );
    x.require_finite("X")?;
    y.require_finite("y")
}

pub(super) fn require_queries(x: Points, dim: usize) -> Result<()> {
    ensure!(x.dim() == dim, "X has {} columns but the model was fitted on {dim}", x.dim());
    x.require_finite("X")
}
