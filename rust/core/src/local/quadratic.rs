//! A least-squares quadratic for each objective, and trust-region steps on their weighted sums.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rand::RngExt;

use super::sample::{Neighborhood, Sample};
use super::{as_column, gram, solve};
use crate::float::dot;
use crate::random::{Stream, stream};
use crate::variation::Space;
use crate::{Exec, Result, ensure};

/// A larger fit could outlast the wait for Ctrl-C.
const MAX_VALUES: usize = 1 << 20;
const RIDGE: f64 = 1e-6;
/// Logarithms of the trust radius, in units of the sample's own radius.
const RADII: (f64, f64) = (-1.5, 1.0);
/// Logarithms of how far the logarithm of a weight strays.
const BLURS: (f64, f64) = (-2.5, 0.2);
const LEAST_WEIGHT: f64 = 1e-3;
/// The damping starts at this share of what would tame a linear model, and grows by this factor.
const FIRST_DAMPING: f64 = 0.003;
const DAMPING_GROWTH: f64 = 3.0;
const MAX_DAMPINGS: usize = 24;

/// Up to `count` designs around the centre, each the model's best for other weights and another
/// trust radius. There are none if no model can be fitted. Choices and permutations stay.
pub fn model_steps(
    exec: Exec,
    neighborhood: Neighborhood,
    count: usize,
    space: Space,
    seed: u64,
) -> Result<Vec<f64>> {
    neighborhood.check(space)?;
    let Some(sample) = neighborhood.sample(exec, space) else {
        return Ok(Vec::new());
    };
    let terms = products(sample.variables.len(), neighborhood.interactions);
    let values = terms.len() * terms.len().max(neighborhood.size);
    ensure!(values <= MAX_VALUES, "{} terms are too many for this sample", terms.len());
    let Some(model) = Model::fit(&sample, terms) else {
        return Ok(Vec::new());
    };
    let (own_weights, mut random) = (model.balancing_weights(), stream(seed, 0));
    let mut children = Vec::new();
    for _ in 0..count {
        exec.check()?;
        let weights = blurred(&own_weights, &mut random);
        let radius = (model.dim as f64).sqrt() * log_uniform(RADII, &mut random);
        if let Some(step) = model.step(&weights, radius) {
            let first = children.len();
            children.extend_from_slice(neighborhood.centre);
            sample.take(&step, &mut children[first..]);
            space.snap_row(&mut children[first..]);
        }
    }
    Ok(children)
}

/// The two factors of each term of the second degree.
fn products(dim: usize, interactions: bool) -> Vec<(usize, usize)> {
    let partners = |a: usize| (if interactions { 0 } else { a }..=a).map(move |b| (a, b));
    (0..dim).flat_map(partners).collect()
}

struct Model {
    /// A column for each objective: the slopes, a factor for each of `terms`, and a constant.
    coefficients: Mat<f64>,
    terms: Vec<(usize, usize)>,
    dim: usize,
}

impl Model {
    fn fit(sample: &Sample, terms: Vec<(usize, usize)>) -> Option<Self> {
        let (points, dim) = (&sample.coordinates, sample.variables.len());
        let mut features = Mat::full(points.nrows(), dim + terms.len() + 1, 1.0);
        features.as_mut().subcols_mut(0, dim).copy_from(points);
        for (column, &(a, b)) in (dim..).zip(&terms) {
            let factors = points.col_as_slice(a).iter().zip(points.col_as_slice(b));
            for (feature, (a, b)) in features.col_as_slice_mut(column).iter_mut().zip(factors) {
                *feature = a * b;
            }
        }
        let mut normal = gram(features.as_ref());
        (0..normal.nrows()).for_each(|at| normal[(at, at)] += RIDGE * (normal[(at, at)] + RIDGE));
        let mut coefficients = Mat::zeros(features.ncols(), sample.values.ncols());
        let values = sample.values.as_ref();
        matmul(coefficients.as_mut(), Accum::Replace, features.transpose(), values, 1.0, Par::Seq);
        solve(normal, coefficients.as_mut())?;
        Some(Self { coefficients, terms, dim })
    }

    /// Weights under which the slopes nearly cancel, so that a step keeps the centre's trade-off.
    fn balancing_weights(&self) -> Vec<f64> {
        let mut products = gram(self.coefficients.as_ref().subrows(0, self.dim));
        let count = products.nrows();
        // An objective without a slope would otherwise take all the weight.
        let mut weights: Vec<f64> =
            (0..count).map(|at| f64::from(products[(at, at)] > 0.0)).collect();
        (0..count).for_each(|at| products[(at, at)] = 1.0001 * products[(at, at)] + 1e-30);
        let is_solved = solve(products, as_column(&mut weights)).is_some();
        let total: f64 = weights.iter().map(|weight| weight.max(0.0)).sum();
        if !(is_solved && total.is_normal()) {
            return vec![1.0; count];
        }
        weights.iter().map(|weight| weight.max(0.0) / total + LEAST_WEIGHT).collect()
    }

    /// Newton's step for the weighted sum, damped until it is no longer than `radius`.
    fn step(&self, weights: &[f64], radius: f64) -> Option<Vec<f64>> {
        let mut weighted = vec![0.0; self.dim + self.terms.len()];
        for (objective, weight) in weights.iter().enumerate() {
            let column = self.coefficients.col_as_slice(objective);
            weighted.iter_mut().zip(column).for_each(|(sum, value)| *sum += weight * value);
        }
        let (slopes, factors) = weighted.split_at(self.dim);
        let first = FIRST_DAMPING * dot(slopes, slopes).sqrt() / radius;
        let dampings = std::iter::successors(Some(first), |damping| Some(damping * DAMPING_GROWTH));
        let mut steps =
            dampings.take(MAX_DAMPINGS).filter_map(|by| self.damped(slopes, factors, by));
        steps.find(|step| dot(step, step) <= radius * radius)
    }

    /// `None` if the damped model has no minimum.
    fn damped(&self, slopes: &[f64], factors: &[f64], damping: f64) -> Option<Vec<f64>> {
        if self.terms.len() == self.dim {
            let curvatures = factors.iter().map(|factor| 2.0 * factor + damping);
            let step =
                |(slope, curvature): (&f64, f64)| (curvature > 0.0).then(|| -slope / curvature);
            return slopes.iter().zip(curvatures).map(step).collect();
        }
        let mut hessian = Mat::zeros(self.dim, self.dim);
        for (&(a, b), &factor) in self.terms.iter().zip(factors) {
            hessian[(a, b)] = if a == b { 2.0 * factor + damping } else { factor };
        }
        let mut step: Vec<f64> = slopes.iter().map(|slope| -slope).collect();
        solve(hessian, as_column(&mut step)).map(|()| step)
    }
}

/// Each weight times a factor whose logarithm is logistic.
fn blurred(weights: &[f64], random: &mut Stream) -> Vec<f64> {
    let blur = log_uniform(BLURS, random);
    let odds = |share: f64| share / (1.0 - share);
    weights
        .iter()
        .map(|weight| weight * odds(random.random_range(0.001..0.999)).powf(blur))
        .collect()
}

fn log_uniform((low, high): (f64, f64), random: &mut Stream) -> f64 {
    random.random_range(low..high).exp()
}
