//! The box of designs, and which of its variables are discrete.

use crate::{Exec, Points, Result, ensure};

const SNAP_CHUNK_VALUES: usize = 1 << 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Real,
    Integer,
    /// An index into options that have no order.
    Choice,
}

#[derive(Debug, Clone, Copy)]
pub struct Space<'a> {
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    kinds: &'a [f64],
    pub has_discrete: bool,
}

impl<'a> Space<'a> {
    /// From three rows: lower bounds, upper bounds, and kinds numbered as in [`Kind`].
    pub fn new(table: Points<'a>) -> Result<Self> {
        ensure!(table.len() == 3, "a space has three rows, not {}", table.len());
        let kinds = table.row(2);
        let has_discrete = kinds.iter().fold(false, |found, &kind| found | (kind != 0.0));
        Ok(Self { lower: table.row(0), upper: table.row(1), kinds, has_discrete })
    }

    pub fn dim(self) -> usize {
        self.lower.len()
    }

    #[inline]
    pub fn kind(self, variable: usize) -> Kind {
        match self.kinds[variable] as u8 {
            0 => Kind::Real,
            1 => Kind::Integer,
            _ => Kind::Choice,
        }
    }

    pub fn require_width(self, designs: Points) -> Result<()> {
        let (found, wanted) = (designs.dim(), self.dim());
        ensure!(found == wanted, "X has {found} columns but the problem has {wanted} variables");
        Ok(())
    }

    /// The nearest design of the space to each row.
    pub fn snap(self, exec: Exec, designs: Points) -> Result<Vec<f64>> {
        self.require_width(designs)?;
        designs.require_no_nan("X")?;
        let mut snapped = designs.values().to_vec();
        let exec = exec.for_nanos(snapped.len() / 2);
        let rows = (SNAP_CHUNK_VALUES / self.dim()).max(1);
        exec.for_each(snapped.chunks_mut(rows * self.dim()), |chunk| {
            exec.vectorized(
                #[inline(always)]
                || {
                    for row in chunk.chunks_exact_mut(self.dim()) {
                        self.snap_row(row);
                    }
                },
            );
            Ok(())
        })?;
        Ok(snapped)
    }

    #[inline(always)]
    pub fn snap_row(self, row: &mut [f64]) {
        for ((value, &lower), &upper) in row.iter_mut().zip(self.lower).zip(self.upper) {
            let raised = if *value > lower { *value } else { lower };
            *value = if raised < upper { raised } else { upper };
        }
        if self.has_discrete {
            for (value, &kind) in row.iter_mut().zip(self.kinds) {
                // Adding zero turns -0 into 0, so that equal designs have equal bytes.
                *value = if kind == 0.0 { *value } else { value.round_ties_even() + 0.0 };
            }
        }
    }
}
