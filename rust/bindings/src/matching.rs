//! Stable matching.

use manyfront_core::matching;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, VectorOut, points};
use crate::call::run;

#[pyfunction]
fn stable_matching<'py>(
    py: Python<'py>,
    proposer_cost: MatrixIn,
    receiver_cost: MatrixIn,
) -> PyResult<VectorOut<'py, i64>> {
    let (proposer_cost, receiver_cost) = (points(&proposer_cost)?, points(&receiver_cost)?);
    let partners = run(py, |exec| matching::stable_matching(exec, proposer_cost, receiver_cost))?;
    let partners: Vec<i64> = partners.iter().map(|partner| partner.map_or(-1, i64::from)).collect();
    Ok(partners.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(stable_matching, module)?)
}
