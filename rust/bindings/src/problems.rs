//! Benchmark problems.

use manyfront_core::problems::{self, Size};
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, MatrixOut, matrix, points};
use crate::call::{run, to_python};

#[pyclass(frozen, module = "manyfront._native.problems")]
struct Benchmark(problems::Benchmark);

#[pymethods]
impl Benchmark {
    #[new]
    fn new(name: &str, n_obj: usize, n_var: usize, position: usize, steps: u32) -> PyResult<Self> {
        let size = Size { n_obj, n_var, position };
        problems::Benchmark::new(name, size, steps).map(Self).map_err(to_python)
    }

    fn bounds<'py>(&self, py: Python<'py>) -> PyResult<MatrixOut<'py>> {
        matrix(py, self.0.bounds().flat_map(<[f64; 2]>::from).collect(), 2)
    }

    fn evaluate<'py>(&self, py: Python<'py>, designs: MatrixIn) -> PyResult<MatrixOut<'py>> {
        let designs = points(&designs)?;
        matrix(py, run(py, |exec| self.0.evaluate(exec, designs))?, self.0.size().n_obj)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Benchmark>()
}
