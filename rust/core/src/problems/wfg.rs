//! WFG1 to 9 (Huband, Hingston, Barone and While 2006), under the paper's names for each step.

use std::f64::consts::PI;

use super::lanes::mean;
use super::trig::cos;
use super::{Formula, Interval, Size, shapes, too_few_variables};
use crate::math::pow;
use crate::{Result, ensure};

/// Every shift has its optimum here.
const OPTIMUM: f64 = 0.35;

pub(super) struct Wfg {
    number: u8,
    position: usize,
    steps: f64,
}

impl Wfg {
    pub fn new(name: &str, number: u8, size: Size, steps: u32) -> Result<Self> {
        let Size { n_obj, n_var, position } = size;
        ensure!(
            position > 0 && position.is_multiple_of(n_obj - 1),
            "{name} needs k to be a multiple of n_obj - 1 = {}, not {position}",
            n_obj - 1
        );
        let paired = matches!(number, 2 | 3);
        if n_var <= position {
            return Err(too_few_variables(name, size, position + 1 + usize::from(paired)));
        }
        ensure!(
            !paired || (n_var - position).is_multiple_of(2),
            "{name} needs n_var - k to be even, not {n_var} - {position}; try n_var = {}",
            n_var + 1
        );
        Ok(Self { number, position, steps: steps.into() })
    }

    /// Applies every bias and shift to `y`, in place.
    #[inline(always)]
    fn transform(&self, y: &mut [f64], exponents: &mut [f64]) {
        let (k, n) = (self.position, y.len());
        if self.number >= 7 {
            // b_param: the mean of the earlier (WFG8) or later variables sets each one's power.
            let biased = if self.number == 8 {
                running_means(y.iter().zip(exponents.iter_mut()));
                k..n
            } else {
                running_means(y.iter().zip(exponents.iter_mut()).rev());
                0..if self.number == 7 { k } else { n - 1 }
            };
            for (y, &others) in y[biased.clone()].iter_mut().zip(&exponents[biased]) {
                *y = power(*y, b_param_exponent(others));
            }
        }
        // Variables before the first index are deceptive, those from the second on linear.
        let (deceptive, linear) = match self.number {
            4 => (0, n),
            5 => (n, n),
            9 => (k, n),
            _ => (0, k),
        };
        for y in &mut y[..deceptive] {
            *y = s_decept(*y);
        }
        for y in &mut y[linear..] {
            *y = s_linear(*y);
        }
        if matches!(self.number, 4 | 9) {
            let hill_size = if self.number == 4 { 10.0 } else { 95.0 };
            for y in &mut y[deceptive..] {
                *y = s_multi(*y, hill_size);
            }
        }
        if self.number == 1 {
            for y in &mut y[k..] {
                *y = b_flat(*y);
                if self.steps > 0.0 {
                    *y = (*y * self.steps).round() / self.steps;
                }
            }
            for y in y {
                *y = power(*y, 0.02);
            }
        }
    }

    /// Reduces the group of variables that starts at index `first` to one value.
    fn reduce(&self, group: &mut [f64], first: usize) -> f64 {
        let reduced = match self.number {
            1 => {
                let weights = (first + 1..=first + group.len()).map(|weight| weight as f64);
                let total: f64 = group.iter().zip(weights.clone()).map(|(y, w)| y * w).sum();
                total / weights.sum::<f64>()
            }
            2 | 3 if first == self.position => {
                let pair = |y: &[f64]| (y[0] + y[1] + 2.0 * (y[0] - y[1]).abs()) / 3.0;
                group.chunks_exact(2).map(pair).sum::<f64>() / (group.len() / 2) as f64
            }
            6 | 9 => r_nonsep(group),
            _ => mean(group),
        };
        reduced.clamp(0.0, 1.0)
    }

    fn place(&self, y: &mut [f64], f: &mut [f64], position: &mut [f64]) {
        let position = &mut position[..f.len() - 1];
        let distance = self.reduce(&mut y[self.position..], self.position);
        let width = self.position / position.len();
        for (index, (x, group)) in position.iter_mut().zip(y.chunks_mut(width)).enumerate() {
            let reduced = self.reduce(group, index * width);
            let degenerate = self.number == 3 && index > 0;
            *x = if degenerate { distance * (reduced - 0.5) + 0.5 } else { reduced };
        }
        match self.number {
            1 | 2 => {
                shapes::convex(position, f);
                let x = position[0];
                f[position.len()] = if self.number == 1 {
                    1.0 - x - cos(10.0 * PI * x + PI / 2.0) / (10.0 * PI)
                } else {
                    1.0 - x * cos(5.0 * PI * x).powi(2)
                };
            }
            3 => shapes::linear(position, f),
            _ => shapes::concave(position, f),
        }
        for (index, value) in f.iter_mut().enumerate() {
            *value = distance + (2 * index + 2) as f64 * value.max(0.0);
        }
    }
}

impl Formula for Wfg {
    fn bounds(&self, variable: usize) -> Interval {
        (0.0, (2 * variable + 2) as f64)
    }

    #[inline(always)]
    fn evaluate(&self, x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        let (y, spare) = scratch.split_at_mut(x.len());
        for (index, (y, x)) in y.iter_mut().zip(x).enumerate() {
            *y = x / f64::from(2 * index as u32 + 2);
        }
        self.transform(y, spare);
        self.place(y, f, spare);
    }

    fn nanos_per_row(&self, size: Size) -> usize {
        8 * size.n_var + 15 * size.n_obj
    }
}

/// Gives each slot the mean of the values before its own.
fn running_means<'a>(pairs: impl Iterator<Item = (&'a f64, &'a mut f64)>) {
    let mut total = 0.0;
    for (count, (value, slot)) in pairs.enumerate() {
        *slot = total / count.max(1) as f64;
        total += value;
    }
}

#[inline(always)]
fn power(base: f64, exponent: f64) -> f64 {
    if base > 0.0 { pow(base, exponent).min(1.0) } else { 0.0 }
}

#[inline(always)]
fn b_param_exponent(others: f64) -> f64 {
    const MIDDLE: f64 = 0.98 / 49.98;
    let slope = if others <= 0.5 { MIDDLE } else { 1.0 - MIDDLE };
    0.02 + 49.98 * (MIDDLE + (2.0 * others - 1.0) * slope)
}

#[inline(always)]
fn b_flat(y: f64) -> f64 {
    if y < 0.75 { 0.8 * y / 0.75 } else { 0.8 + 0.2 * (y - 0.85).max(0.0) / 0.15 }
}

#[inline(always)]
fn s_linear(y: f64) -> f64 {
    (y - OPTIMUM).abs() / if y <= OPTIMUM { OPTIMUM } else { 1.0 - OPTIMUM }
}

/// A narrow well at the optimum, between slopes that fall to 0.05 at both ends.
#[inline(always)]
fn s_decept(y: f64) -> f64 {
    const APERTURE: f64 = 0.001;
    let past_rim = (y - OPTIMUM).abs() - APERTURE;
    let slope = if past_rim <= 0.0 {
        1.0 / APERTURE
    } else if y < OPTIMUM {
        -0.95 / (OPTIMUM - APERTURE)
    } else {
        -0.95 / (1.0 - OPTIMUM - APERTURE)
    };
    1.0 + past_rim * slope
}

/// 61 minima, of which the one at the optimum is lowest.
#[inline(always)]
fn s_multi(y: f64, hill_size: f64) -> f64 {
    let away = s_linear(y) / 2.0;
    (1.0 + cos(122.0 * PI * (0.5 - away)) + 4.0 * hill_size * away * away) / (hill_size + 2.0)
}

/// Fully non-separable. Sorting turns the sum of all pairs' differences into one pass.
fn r_nonsep(group: &mut [f64]) -> f64 {
    group.sort_unstable_by(f64::total_cmp);
    let (count, half) = (group.len() as f64, group.len().div_ceil(2) as f64);
    let weighted = group.iter().enumerate().map(|(rank, y)| {
        let below_less_above = 2.0 * rank as f64 + 1.0 - count;
        y * (1.0 + 2.0 * below_less_above)
    });
    weighted.sum::<f64>() / (half * (1.0 + 2.0 * (count - half)))
}
