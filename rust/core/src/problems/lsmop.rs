//! LSMOP1 to 9 (Cheng, Jin, Olhofer and Sendhoff 2017), and MaF14 and MaF15, which vary them.

use std::f64::consts::{E, FRAC_PI_2, TAU};
use std::iter::successors;
use std::ops::Range;

use super::lanes::{fold, map, mean, sum};
use super::trig::cos;
use super::{Formula, Interval, Size, shapes, too_few_variables};
use crate::Result;

#[derive(Clone, Copy)]
enum Landscape {
    Sphere,
    Schwefel,
    Rosenbrock,
    Rastrigin,
    Griewank,
    Ackley,
}

#[derive(Clone, Copy, PartialEq)]
enum Front {
    Linear,
    Spherical,
    Inverted,
    Disconnected,
}

use Landscape::*;

/// The landscapes of each problem's odd and even objectives.
const LANDSCAPES: [[Landscape; 2]; 9] = [
    [Sphere, Sphere],
    [Griewank, Schwefel],
    [Rastrigin, Rosenbrock],
    [Ackley, Griewank],
    [Sphere, Sphere],
    [Rosenbrock, Schwefel],
    [Ackley, Rosenbrock],
    [Griewank, Sphere],
    [Sphere, Ackley],
];

pub(super) struct Lsmop {
    front: Front,
    groups: Vec<Group>,
    /// Each variable's factor in its link to the first.
    links: Vec<f64>,
}

/// The variables of one objective, in parts of equal length.
struct Group {
    landscape: Landscape,
    variables: Range<usize>,
    part: usize,
    /// Griewank's factor for each variable.
    frequencies: Vec<f64>,
}

impl Lsmop {
    pub fn original(name: &str, number: u8, size: Size) -> Result<Self> {
        let index = usize::from(number - 1);
        let front = [Front::Linear, Front::Spherical, Front::Disconnected][index / 4];
        Self::new(name, size, LANDSCAPES[index], front, 5)
    }

    pub fn maf(name: &str, number: u8, size: Size) -> Result<Self> {
        let (index, front) = if number == 14 { (2, Front::Linear) } else { (7, Front::Inverted) };
        Self::new(name, size, LANDSCAPES[index], front, 2)
    }

    fn new(
        name: &str,
        size: Size,
        landscapes: [Landscape; 2],
        front: Front,
        parts: usize,
    ) -> Result<Self> {
        let Size { n_obj, n_var, .. } = size;
        // The logistic map gives the groups uneven sizes.
        let chaos = successors(Some(0.1), |c| Some(3.8 * c * (1.0 - c))).skip(1).take(n_obj);
        let total: f64 = chaos.clone().sum();
        let mut start = n_obj - 1;
        let shared = n_var.saturating_sub(start) as f64;
        let mut groups = Vec::with_capacity(n_obj);
        for (weight, &landscape) in chaos.clone().zip(landscapes.iter().cycle()) {
            let part = (weight / total * shared / parts as f64) as usize;
            if part == 0 {
                let least = (parts as f64 * total / chaos.fold(1.0, f64::min)).ceil() as usize;
                return Err(too_few_variables(name, size, n_obj - 1 + least));
            }
            let variables = start..start + part * parts;
            start = variables.end;
            let frequency = |index: usize| 1.0 / ((index % part + 1) as f64).sqrt();
            let waves = if matches!(landscape, Griewank) { variables.len() } else { 0 };
            let frequencies = (0..waves).map(frequency).collect();
            groups.push(Group { landscape, variables, part, frequencies });
        }
        let links = (1..=n_var).map(|index| {
            let along = index as f64 / n_var as f64;
            1.0 + if front == Front::Linear { along } else { (along * FRAC_PI_2).cos() }
        });
        Ok(Self { front, groups, links: links.collect() })
    }

    /// Turns each objective's distance, which `f` holds, into its value.
    fn place(&self, position: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        let shape = &mut scratch[..f.len()];
        match self.front {
            Front::Disconnected => {
                return shapes::disconnected(position, 1.0 + f.iter().sum::<f64>(), f);
            }
            Front::Linear => shapes::linear(position, shape),
            Front::Spherical | Front::Inverted => shapes::sphere(position, shape),
        }
        for (index, &height) in shape.iter().enumerate() {
            let next = f.get(index + 1).filter(|_| self.front != Front::Linear).unwrap_or(&0.0);
            let height = if self.front == Front::Inverted { 1.0 - height } else { height };
            f[index] = (1.0 + f[index] + next) * height;
        }
    }
}

impl Group {
    /// The landscape's sum over the parts of `y`. Costly terms are mapped over the whole group at
    /// once, because parts are too short to fill vectors well.
    #[inline(always)]
    fn total(&self, y: &[f64], terms: &mut [f64]) -> f64 {
        let mut total = 0.0;
        match self.landscape {
            Sphere => total = sum(y, |y| y * y),
            Schwefel => {
                for part in y.chunks_exact(self.part) {
                    total += fold(part, 0.0, f64::abs, |most, y| if y > most { y } else { most });
                }
            }
            Rosenbrock => {
                for ((term, y), next) in terms.iter_mut().zip(y).zip(&y[1..]) {
                    *term = 100.0 * (y * y - next) * (y * y - next) + (y - 1.0) * (y - 1.0);
                }
                // No term joins the end of one part to the start of the next.
                terms.iter_mut().skip(self.part - 1).step_by(self.part).for_each(|end| *end = 0.0);
                total = sum(terms, |term| term);
            }
            Rastrigin => {
                let ripples = map(
                    y,
                    terms,
                    #[inline(always)]
                    |y| y * y + 10.0 * (1.0 - cos(TAU * y)),
                );
                total = sum(ripples, |ripple| ripple);
            }
            Griewank => {
                for ((term, y), frequency) in terms.iter_mut().zip(y).zip(&self.frequencies) {
                    *term = cos(y * frequency);
                }
                total = sum(y, |y| y * y) / 4000.0;
                for waves in terms.chunks_exact(self.part) {
                    total += 1.0 - fold(waves, 1.0, |wave| wave, |product, wave| product * wave);
                }
            }
            Ackley => {
                let waves = map(
                    y,
                    terms,
                    #[inline(always)]
                    |y| cos(TAU * y),
                );
                for (part, waves) in y.chunks_exact(self.part).zip(waves.chunks_exact(self.part)) {
                    let radius = (sum(part, |y| y * y) / self.part as f64).sqrt();
                    total += 20.0 * (1.0 - (-0.2 * radius).exp()) + (E - mean(waves).exp());
                }
            }
        }
        total
    }
}

impl Formula for Lsmop {
    fn bounds(&self, variable: usize) -> Interval {
        (0.0, if variable + 1 < self.groups.len() { 1.0 } else { 10.0 })
    }

    #[inline(always)]
    fn evaluate(&self, x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        let shift = 10.0 * x[0];
        for (group, distance) in self.groups.iter().zip(f.iter_mut()) {
            let count = group.variables.len();
            let (linked, terms) = scratch[..2 * count].split_at_mut(count);
            let own = x[group.variables.clone()].iter().zip(&self.links[group.variables.clone()]);
            for (y, (x, link)) in linked.iter_mut().zip(own) {
                *y = link * x - shift;
            }
            *distance = group.total(linked, terms) / count as f64;
        }
        self.place(&x[..f.len() - 1], f, scratch);
    }
}
