//! Permutations: blocks of columns that hold the numbers below their length, each once.

mod breeding;
mod crossover;
mod memory;
mod mutation;
mod operator;
#[cfg(test)]
mod tests;

pub use breeding::reordered;
pub use memory::Memory;
pub use operator::Operator;

use rand::RngExt;

use crate::random::Stream;

/// Replaces the values by their ranks, which leaves a permutation as it is. Ties keep their order.
pub(super) fn rank(values: &mut [f64]) {
    // Adding zero turns -0 into 0, so that it ties with 0 and equal designs have equal bytes.
    values.iter_mut().for_each(|value| *value += 0.0);
    if is_permutation(values) {
        return;
    }
    let mut places: Vec<usize> = (0..values.len()).collect();
    places.sort_by(|&left, &right| values[left].total_cmp(&values[right]));
    for (rank, place) in places.into_iter().enumerate() {
        values[place] = rank as f64;
    }
}

fn is_permutation(values: &[f64]) -> bool {
    const ON_STACK: usize = 256;
    let count = values.len();
    let (mut short, mut long) = ([false; ON_STACK], Vec::new());
    let seen = if count <= ON_STACK {
        &mut short[..count]
    } else {
        long.resize(count, false);
        &mut long[..]
    };
    values.iter().all(|&value| {
        let item = as_item(value);
        let is_item = f64::from(item) == value && (item as usize) < count;
        is_item && !std::mem::replace(&mut seen[item as usize], true)
    })
}

/// The same as `value as u32` for a whole number in range, and quicker.
fn as_item(value: f64) -> u32 {
    const LOW_BITS_COUNT_ONES: f64 = (1u64 << 52) as f64;
    (value + LOW_BITS_COUNT_ONES).to_bits() as u32
}

/// Reverses, shifts or swaps between the place `from` and any other.
pub(super) fn mutate_at(items: &mut [f64], from: usize, random: &mut Stream) {
    if items.len() < 2 {
        return;
    }
    let to = mutation::any_other(from, items.len(), random);
    match random.random_range(0..3) {
        0 => mutation::reverse(items, from, to),
        1 => mutation::shift(items, from, to),
        _ => items.swap(from, to),
    }
}
