//! The one way into a kernel.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use manyfront_core::exec::Interrupt;
use manyfront_core::{Error, Exec, Result};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// Runs `kernel` without the GIL, until it ends or a signal handler raises.
pub fn run<T: Send>(py: Python, kernel: impl FnOnce(Exec) -> Result<T> + Send) -> PyResult<T> {
    let raised = OnceLock::new();
    let should_stop = || {
        let signalled = Python::try_attach(|py| py.check_signals().err()).flatten();
        signalled.is_some_and(|error| raised.set(error).is_ok())
    };
    let outcome = py.detach(|| {
        catch_unwind(AssertUnwindSafe(|| kernel(Exec::new(&Interrupt::new(&should_stop))?)))
    });
    match (raised.into_inner(), outcome) {
        (Some(error), _) => Err(error),
        (None, Ok(result)) => result.map_err(to_python),
        (None, Err(_)) => Err(PyRuntimeError::new_err("a manyfront kernel failed; this is a bug")),
    }
}

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}
