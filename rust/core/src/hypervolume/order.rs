//! Sorting by one objective.

use crate::dominance::ordered_bits;
use crate::{Exec, Result};

/// The positions `0..len` by rising `value`; equal values keep their order.
pub(super) fn argsort(exec: Exec, len: usize, value: impl Fn(usize) -> f64) -> Result<Vec<u32>> {
    let key = |index: usize| ordered_bits(value(index));
    // Plain integers sort fastest, so the position takes the place of the key's last bits.
    let position = len.next_power_of_two() as u64 - 1;
    let mut packed: Vec<u64> = (0..len).map(|at| key(at) & !position | at as u64).collect();
    exec.sort(&mut packed);
    exec.check()?;
    for run in packed.chunk_by_mut(|a, b| a ^ b <= position).filter(|run| run.len() > 1) {
        for item in run.iter_mut() {
            let at = *item & position;
            *item = (key(at as usize) & position) << 32 | at;
        }
        exec.sort(run);
    }
    Ok(packed.into_iter().map(|item| (item & position) as u32).collect())
}
