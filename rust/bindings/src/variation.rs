//! Crossover, mutation and snapping to the space.

use manyfront_core::variation::{self, Crossover, Mutation, Space, Variation};
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, MatrixOut, VectorIn, matrix, narrowed, points};
use crate::call::{run, to_python};

/// Crossover probability and index, mutation probability and index, and whether to avoid copies.
pub type Settings = (f64, f64, f64, f64, bool);

pub fn variation_from(settings: Settings) -> Variation {
    Variation {
        crossover: Crossover { probability: settings.0, index: settings.1 },
        mutation: Mutation { probability: settings.2, index: settings.3 },
        avoid_copies: settings.4,
    }
}

pub fn space<'a>(table: &'a MatrixIn) -> PyResult<Space<'a>> {
    Space::new(points(table)?).map_err(to_python)
}

#[pyfunction]
fn offspring<'py>(
    py: Python<'py>,
    parents: MatrixIn,
    mates: VectorIn<i64>,
    table: MatrixIn,
    settings: Settings,
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let (parents, mates, space) = (points(&parents)?, narrowed(&mates, "mates")?, space(&table)?);
    let settings = variation_from(settings);
    let children =
        run(py, |exec| variation::offspring(exec, parents, &mates, space, settings, seed))?;
    matrix(py, children, space.dim())
}

#[pyfunction]
fn mutate<'py>(
    py: Python<'py>,
    designs: MatrixIn,
    table: MatrixIn,
    probability: f64,
    index: f64,
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let (designs, space) = (points(&designs)?, space(&table)?);
    let mutation = Mutation { probability, index };
    matrix(
        py,
        run(py, |exec| variation::mutate(exec, designs, space, mutation, seed))?,
        space.dim(),
    )
}

#[pyfunction]
fn snap<'py>(py: Python<'py>, designs: MatrixIn, table: MatrixIn) -> PyResult<MatrixOut<'py>> {
    let (designs, space) = (points(&designs)?, space(&table)?);
    matrix(py, run(py, |exec| space.snap(exec, designs))?, space.dim())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(offspring, module)?)?;
    module.add_function(wrap_pyfunction!(mutate, module)?)?;
    module.add_function(wrap_pyfunction!(snap, module)?)
}
