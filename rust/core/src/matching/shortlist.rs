//! The few least of many costs, without sorting them all.

use crate::Exec;

const BLOCK: usize = 16;

/// Scratch space for [`Shortlist::least`].
#[derive(Default)]
pub(crate) struct Shortlist {
    minima: Vec<f64>,
    /// A cost's order in the high bits and its index in the low ones.
    entries: Vec<u128>,
}

impl Shortlist {
    /// The indices of the `count` least costs, least first. A NaN is never chosen.
    pub fn least(
        &mut self,
        exec: Exec,
        costs: &[f64],
        count: usize,
    ) -> impl DoubleEndedIterator<Item = u32> + ExactSizeIterator {
        self.entries.clear();
        exec.vectorize(
            #[inline(always)]
            || {
                let bound = self.bound(costs, count);
                for_each_where(
                    costs,
                    |cost| cost <= bound,
                    |index| {
                        self.entries.push(u128::from(order(costs[index])) << 64 | index as u128)
                    },
                );
            },
        );
        if count < self.entries.len() {
            self.entries.select_nth_unstable(count);
            self.entries.truncate(count);
        }
        self.entries.sort_unstable();
        self.entries.iter().map(|&entry| entry as u32)
    }

    /// A cost that at least `count` do not exceed, and seldom half as many again.
    #[inline(always)]
    fn bound(&mut self, costs: &[f64], count: usize) -> f64 {
        let classes = (2 * count).next_multiple_of(BLOCK);
        if count == 0 || 2 * classes > costs.len() {
            return f64::INFINITY;
        }
        self.minima.clear();
        self.minima.resize(classes, f64::INFINITY);
        for round in costs.chunks_exact(classes) {
            for (least, &cost) in self.minima.iter_mut().zip(round) {
                *least = if cost < *least { cost } else { *least };
            }
        }
        *self.minima.select_nth_unstable_by(count - 1, f64::total_cmp).1
    }
}

/// Visits the indices of the values that pass, skipping whole blocks where none does.
#[inline(always)]
fn for_each_where(values: &[f64], passes: impl Fn(f64) -> bool, mut visit: impl FnMut(usize)) {
    let (blocks, rest) = values.as_chunks::<BLOCK>();
    for (number, block) in blocks.iter().enumerate() {
        let lanes = block.iter().enumerate();
        let mut mask =
            lanes.fold(0u32, |mask, (lane, &value)| mask | u32::from(passes(value)) << lane);
        while mask != 0 {
            visit(number * BLOCK + mask.trailing_zeros() as usize);
            mask &= mask - 1;
        }
    }
    (values.len() - rest.len()..values.len())
        .filter(|&index| passes(values[index]))
        .for_each(visit);
}

/// An integer that sorts as the number does, with both zeros equal.
#[inline(always)]
pub(super) fn order(cost: f64) -> u64 {
    let bits = (cost + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}
