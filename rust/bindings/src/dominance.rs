//! Ranks and the non-dominated filter.

use manyfront_core::dominance;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, VectorOut, integers, points};
use crate::call::run;

#[pyfunction]
fn pareto_rank<'py>(py: Python<'py>, objectives: MatrixIn) -> PyResult<VectorOut<'py, i64>> {
    let objectives = points(&objectives)?;
    Ok(integers(py, run(py, |exec| dominance::pareto_rank(exec, objectives))?))
}

#[pyfunction]
fn is_nondominated<'py>(
    py: Python<'py>,
    objectives: MatrixIn,
    keep_duplicates: bool,
) -> PyResult<VectorOut<'py, bool>> {
    let objectives = points(&objectives)?;
    let kept = run(py, |exec| dominance::is_nondominated(exec, objectives, keep_duplicates))?;
    Ok(kept.into_pyarray(py))
}

#[pyfunction]
fn nld_rank<'py>(
    py: Python<'py>,
    objectives: MatrixIn,
    curvature: f64,
) -> PyResult<VectorOut<'py, i64>> {
    let objectives = points(&objectives)?;
    Ok(integers(py, run(py, |exec| dominance::nld_rank(exec, objectives, curvature))?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pareto_rank, module)?)?;
    module.add_function(wrap_pyfunction!(is_nondominated, module)?)?;
    module.add_function(wrap_pyfunction!(nld_rank, module)?)
}
