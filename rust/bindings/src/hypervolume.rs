//! Hypervolume: exact, per row, per candidate, and estimated.

use manyfront_core::hypervolume as kernels;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, VectorIn, VectorOut, points};
use crate::call::run;

#[pyfunction]
fn hypervolume(py: Python, objectives: MatrixIn, reference: VectorIn) -> PyResult<f64> {
    let (objectives, reference) = (points(&objectives)?, reference.as_slice()?);
    run(py, |exec| kernels::hypervolume(exec, objectives, reference))
}

#[pyfunction]
fn contributions<'py>(
    py: Python<'py>,
    objectives: MatrixIn,
    reference: VectorIn,
) -> PyResult<VectorOut<'py>> {
    let (objectives, reference) = (points(&objectives)?, reference.as_slice()?);
    Ok(run(py, |exec| kernels::contributions(exec, objectives, reference))?.into_pyarray(py))
}

#[pyfunction]
fn gains<'py>(
    py: Python<'py>,
    objectives: MatrixIn,
    candidates: MatrixIn,
    reference: VectorIn,
) -> PyResult<VectorOut<'py>> {
    let (objectives, candidates) = (points(&objectives)?, points(&candidates)?);
    let reference = reference.as_slice()?;
    Ok(run(py, |exec| kernels::gains(exec, objectives, candidates, reference))?.into_pyarray(py))
}

#[pyfunction]
fn estimate(
    py: Python,
    objectives: MatrixIn,
    reference: VectorIn,
    samples: usize,
    seed: u64,
) -> PyResult<(f64, f64)> {
    let (objectives, reference) = (points(&objectives)?, reference.as_slice()?);
    let found = run(py, |exec| kernels::estimate(exec, objectives, reference, samples, seed))?;
    Ok((found.value, found.stderr))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(hypervolume, module)?)?;
    module.add_function(wrap_pyfunction!(contributions, module)?)?;
    module.add_function(wrap_pyfunction!(gains, module)?)?;
    module.add_function(wrap_pyfunction!(estimate, module)?)
}
