//! The evaluations nearest to a design, in coordinates in which they spread evenly.

use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};

use super::{factorized, gram};
use crate::variation::{Kind, Space};
use crate::{Exec, Points, Result, ensure};

/// A value this many times as high as the median, over the least, is a penalty or far off.
const OUTLIER: f64 = 30.0;
/// The variance that a direction gets, as a share of a variable's, if the sample has none in it.
const LEAST_VARIANCE: f64 = 1e-8;

/// The `size` evaluations nearest to `centre`.
#[derive(Debug, Clone, Copy)]
pub struct Neighborhood<'a> {
    pub designs: Points<'a>,
    pub objectives: Points<'a>,
    pub centre: &'a [f64],
    pub size: usize,
    /// Whether the model has a term for each pair of variables.
    pub interactions: bool,
}

pub(super) struct Sample {
    /// The ordered variables in which the sample varies.
    pub variables: Vec<usize>,
    /// A column for each of them, and then for each objective, which runs from 0 to 1.
    pub coordinates: Mat<f64>,
    pub values: Mat<f64>,
    deviations: Vec<f64>,
    /// The Cholesky factor of the variables' correlations, for a model with interactions.
    shear: Option<Mat<f64>>,
}

impl Neighborhood<'_> {
    pub(super) fn check(self, space: Space) -> Result<()> {
        space.require_width(self.designs)?;
        let (rows, values, size) = (self.designs.len(), self.objectives.len(), self.size);
        ensure!(rows == values, "X has {rows} rows but F has {values}");
        ensure!((1..=rows).contains(&size), "size is {size} but must be from 1 to {rows}");
        ensure!(self.centre.len() == space.dim(), "the centre needs {} values", space.dim());
        self.objectives.require_finite("F")
    }

    /// `None` if no ordered variable varies.
    pub(super) fn sample(self, exec: Exec, space: Space) -> Option<Sample> {
        let rows = self.without_outliers(self.nearest(exec, space));
        let offset = |row: usize, at: usize| self.designs.row(row)[at] - self.centre[at];
        let deviation = |at: usize| {
            let width = space.upper[at] - space.lower[at];
            let squares: f64 = rows.iter().map(|&row| (offset(row, at) / width).powi(2)).sum();
            (at, width * (squares / rows.len() as f64).sqrt())
        };
        let is_ordered = |&at: &usize| matches!(space.kind(at), Kind::Real | Kind::Integer);
        let ordered = (0..space.dim()).filter(is_ordered).map(deviation);
        let (variables, deviations): (Vec<_>, Vec<_>) =
            ordered.filter(|(_, deviation)| deviation.is_normal()).unzip();
        if variables.is_empty() {
            return None;
        }
        let mut coordinates = Mat::from_fn(rows.len(), variables.len(), |place, column| {
            offset(rows[place], variables[column]) / deviations[column]
        });
        let shear = if self.interactions { Some(whiten(&mut coordinates)?) } else { None };
        Some(Sample { variables, coordinates, values: self.scaled(&rows), deviations, shear })
    }

    fn nearest(self, exec: Exec, space: Space) -> Vec<usize> {
        let widths = space.upper.iter().zip(space.lower).map(|(upper, lower)| upper - lower);
        let scales: Vec<f64> =
            widths.map(|width| if width > 0.0 { 1.0 / width } else { 0.0 }).collect();
        let mut keys = vec![(0, 0); self.designs.len()];
        exec.vectorized(
            #[inline(always)]
            || {
                for (row, (key, design)) in keys.iter_mut().zip(self.designs.rows()).enumerate() {
                    *key = (squared_distance(design, self.centre, &scales).to_bits(), row);
                }
            },
        );
        keys.select_nth_unstable(self.size - 1);
        let mut rows: Vec<usize> = keys[..self.size].iter().map(|&(_, row)| row).collect();
        rows.sort_unstable();
        rows
    }

    fn without_outliers(self, mut rows: Vec<usize>) -> Vec<usize> {
        for objective in 0..self.objectives.dim() {
            let value = |row: usize| self.objectives.row(row)[objective];
            let mut values: Vec<f64> = rows.iter().map(|&row| value(row)).collect();
            let (lower, &mut median, _) =
                values.select_nth_unstable_by(rows.len() / 2, f64::total_cmp);
            let height = median - lower.iter().fold(median, |least, &value| least.min(value));
            rows.retain(|&row| height == 0.0 || value(row) - median <= OUTLIER * height);
        }
        rows
    }

    fn scaled(self, rows: &[usize]) -> Mat<f64> {
        let dim = self.objectives.dim();
        let mut values =
            Mat::from_fn(rows.len(), dim, |place, at| self.objectives.row(rows[place])[at]);
        for objective in 0..dim {
            let column = values.col_as_slice_mut(objective);
            let least = column.iter().copied().fold(f64::INFINITY, f64::min);
            let range = column.iter().copied().fold(least, f64::max) - least;
            column.iter_mut().for_each(|value| *value = (*value - least) / range.max(1e-300));
        }
        values
    }
}

impl Sample {
    /// Adds a step in the sample's coordinates to a design.
    pub fn take(&self, step: &[f64], design: &mut [f64]) {
        for (place, &variable) in self.variables.iter().enumerate() {
            let along = match &self.shear {
                Some(shear) => (0..=place).map(|other| shear[(place, other)] * step[other]).sum(),
                None => step[place],
            };
            design[variable] += along * self.deviations[place];
        }
    }
}

/// Makes the columns uncorrelated, and returns the factor that undoes it.
fn whiten(coordinates: &mut Mat<f64>) -> Option<Mat<f64>> {
    let (products, rows) = (gram(coordinates.as_ref()), coordinates.nrows() as f64);
    let factor = factorized(Mat::from_fn(products.nrows(), products.ncols(), |row, column| {
        products[(row, column)] / rows + if row == column { LEAST_VARIANCE } else { 0.0 }
    }))?;
    solve_lower_triangular_in_place(
        factor.as_ref(),
        coordinates.as_mut().transpose_mut(),
        Par::Seq,
    );
    Some(factor)
}

/// Several running sums let the additions overlap.
#[inline(always)]
fn squared_distance(a: &[f64], b: &[f64], scales: &[f64]) -> f64 {
    let square = |a: f64, b: f64, scale: f64| ((a - b) * scale).powi(2);
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let (scales, other_scales) = scales.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for ((a, b), scales) in a.iter().zip(b).zip(scales) {
        (0..4).for_each(|lane| sums[lane] += square(a[lane], b[lane], scales[lane]));
    }
    let rest = a_rest.iter().zip(b_rest).zip(other_scales);
    rest.fold(sums.iter().sum(), |sum, ((&a, &b), &scale)| sum + square(a, b, scale))
}
