//! Crossover, mutation, line moves, mirrored samples and snapping to the space.

use manyfront_core::variation::permutation::{self, Memory};
use manyfront_core::variation::{self, Crossover, Differential, Line, Mutation, Space, Variation};
use numpy::{IntoPyArray, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{MatrixIn, MatrixOut, VectorIn, VectorOut, matrix, narrowed, points};
use crate::call::{run, to_python};

/// The fields of Python's `Variation`.
type Settings = (f64, f64, f64, f64, bool, bool);

fn variation_from(settings: Settings) -> Variation {
    Variation {
        crossover: Crossover { probability: settings.0, index: settings.1, bounded: settings.5 },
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
fn differential<'py>(
    parents: MatrixIn<'py>,
    families: VectorIn<i64>,
    table: MatrixIn,
    settings: ((f64, f64), f64, f64, f64),
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let (py, parents, space) = (parents.py(), points(&parents)?, space(&table)?);
    let rows = narrowed(&families, "families")?;
    let (families, []) = rows.as_chunks() else {
        return Err(PyValueError::new_err("each family has four rows"));
    };
    let (steps, crossover_rate, probability, index) = settings;
    let settings =
        Differential { steps, crossover_rate, mutation: Mutation { probability, index } };
    let children =
        run(py, |exec| variation::differential(exec, parents, families, space, settings, seed))?;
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

#[pyfunction]
fn along_lines<'py>(
    py: Python<'py>,
    parents: MatrixIn,
    rows: [VectorIn<i64>; 3],
    steps: VectorIn,
    table: MatrixIn,
) -> PyResult<MatrixOut<'py>> {
    let (parents, steps, space) = (points(&parents)?, steps.as_slice()?, space(&table)?);
    let [bases, tails, heads] = rows.map(|rows| narrowed::<usize>(&rows, "a line"));
    let (bases, tails, heads) = (bases?, tails?, heads?);
    if [bases.len(), tails.len(), heads.len()] != [steps.len(); 3] {
        return Err(PyValueError::new_err("each step needs one base, one tail and one head"));
    }
    let line =
        |at: usize| Line { base: bases[at], tail: tails[at], head: heads[at], step: steps[at] };
    let lines: Vec<Line> = (0..steps.len()).map(line).collect();
    matrix(py, run(py, |exec| variation::along_lines(exec, parents, &lines, space))?, space.dim())
}

#[pyfunction]
fn mirrored<'py>(
    py: Python<'py>,
    centre: VectorIn,
    reach: VectorIn,
    pairs: usize,
    table: MatrixIn,
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let (centre, reach, space) = (centre.as_slice()?, reach.as_slice()?, space(&table)?);
    let samples = run(py, |exec| variation::mirrored(exec, centre, reach, pairs, space, seed))?;
    matrix(py, samples, space.dim())
}

#[pyfunction]
fn sign_sums<'py>(
    py: Python<'py>,
    weights: MatrixIn,
    n_var: usize,
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let weights = points(&weights)?;
    matrix(py, run(py, |exec| variation::sign_sums(exec, weights, n_var, seed))?, n_var)
}

/// The fields of Python's `Memory`.
type Tables<'py> = (PyReadwriteArray1<'py, u32>, PyReadwriteArray1<'py, u64>);

fn memory<'a>(tables: &'a mut Tables) -> PyResult<Memory<'a>> {
    Memory::new(tables.0.as_slice_mut()?, tables.1.as_slice_mut()?).map_err(to_python)
}

#[pyfunction]
#[expect(clippy::too_many_arguments)]
fn reordered<'py>(
    py: Python<'py>,
    parents: MatrixIn,
    mates: VectorIn<i64>,
    others: VectorIn,
    table: MatrixIn,
    rates: MatrixIn,
    mut tables: Tables,
    seed: u64,
) -> PyResult<MatrixOut<'py>> {
    let (parents, mates, space) = (points(&parents)?, narrowed(&mates, "mates")?, space(&table)?);
    let (others, rates, mut memory) = (others.as_slice()?, points(&rates)?, memory(&mut tables)?);
    let children = run(py, |exec| {
        permutation::reordered(exec, parents, &mates, others, space, rates, &mut memory, seed)
    })?;
    matrix(py, children, space.dim())
}

#[pyfunction]
fn record<'py>(
    py: Python<'py>,
    designs: MatrixIn,
    mut tables: Tables,
) -> PyResult<VectorOut<'py, i64>> {
    let (designs, mut memory) = (points(&designs)?, memory(&mut tables)?);
    Ok(run(py, |exec| memory.record(exec, designs))?.into_pyarray(py))
}

#[pyfunction]
fn advances<'py>(
    py: Python<'py>,
    children: MatrixIn,
    members: MatrixIn,
) -> PyResult<VectorOut<'py>> {
    let (children, members) = (points(&children)?, points(&members)?);
    Ok(run(py, |exec| variation::advances(exec, children, members))?.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(offspring, module)?)?;
    module.add_function(wrap_pyfunction!(differential, module)?)?;
    module.add_function(wrap_pyfunction!(mutate, module)?)?;
    module.add_function(wrap_pyfunction!(along_lines, module)?)?;
    module.add_function(wrap_pyfunction!(mirrored, module)?)?;
    module.add_function(wrap_pyfunction!(sign_sums, module)?)?;
    module.add_function(wrap_pyfunction!(reordered, module)?)?;
    module.add_function(wrap_pyfunction!(record, module)?)?;
    module.add_function(wrap_pyfunction!(advances, module)?)?;
    module.add_function(wrap_pyfunction!(snap, module)?)
}
