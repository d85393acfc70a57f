//! Distance indicators between a front and a reference set.

use manyfront_core::{Exec, Points, Result, distance};
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, points};
use crate::call::run;

type Indicator = fn(Exec, Points, Points) -> Result<f64>;

fn measure(indicator: Indicator, front: MatrixIn, reference: MatrixIn) -> PyResult<f64> {
    let py = front.py();
    let (front, reference) = (points(&front)?, points(&reference)?);
    run(py, |exec| indicator(exec, front, reference))
}

#[pyfunction]
fn igd(front: MatrixIn, reference: MatrixIn) -> PyResult<f64> {
    measure(distance::igd, front, reference)
}

#[pyfunction]
fn igd_plus(front: MatrixIn, reference: MatrixIn) -> PyResult<f64> {
    measure(distance::igd_plus, front, reference)
}

#[pyfunction]
fn gd(front: MatrixIn, reference: MatrixIn) -> PyResult<f64> {
    measure(distance::gd, front, reference)
}

#[pyfunction]
fn epsilon(front: MatrixIn, reference: MatrixIn) -> PyResult<f64> {
    measure(distance::epsilon, front, reference)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(igd, module)?)?;
    module.add_function(wrap_pyfunction!(igd_plus, module)?)?;
    module.add_function(wrap_pyfunction!(gd, module)?)?;
    module.add_function(wrap_pyfunction!(epsilon, module)?)
}
