//! Evenly spread points on the unit simplex (Das and Dennis, 1998).

use crate::{Exec, Result, ensure};

/// 400 MB of doubles.
const MAX_VALUES: f64 = 5e7;
const ROWS_PER_CHECK: usize = 1 << 14;

/// Every row of `n_obj` multiples of `1 / divisions` that sum to one, in lexicographic order.
pub fn simplex_lattice(exec: Exec, n_obj: usize, divisions: usize) -> Result<Vec<f64>> {
    ensure!(n_obj > 0 && divisions > 0, "a lattice needs at least one objective and one division");
    let (fewer, more) = ((n_obj - 1).min(divisions), (n_obj - 1).max(divisions));
    // Each factor is at least 2, so 64 of them are already far past the limit.
    let rows: f64 = (1..=fewer.min(64)).map(|k| (more as f64 + k as f64) / k as f64).product();
    ensure!(
        rows * n_obj as f64 <= MAX_VALUES,
        "{divisions} divisions in {n_obj} objectives make at least {rows:.3e} directions; \
         the limit is {MAX_VALUES:e} values in all"
    );
    let mut values = Vec::with_capacity(rows.round() as usize * n_obj);
    let mut parts = vec![0; n_obj];
    parts[n_obj - 1] = divisions;
    for row in 0.. {
        if row % ROWS_PER_CHECK == 0 {
            exec.check()?;
        }
        values.extend(parts.iter().map(|&part| part as f64 / divisions as f64));
        let Some(last @ 1..) = parts.iter().rposition(|&part| part > 0) else { break };
        let rest = std::mem::take(&mut parts[last]) - 1;
        parts[last - 1] += 1;
        parts[n_obj - 1] = rest;
    }
    Ok(values)
}
