//! DTLZ1 to 7 (Deb, Thiele, Laumanns and Zitzler 2005), and the problems of the MaF suite (Cheng
//! et al. 2017) that share their sphere: MaF1 to 7 and 13.

use std::f64::consts::{PI, TAU};

use super::lanes::{map, mean, sum};
use super::trig::{cos, sin};
use super::{Formula, Interval, Size, shapes, too_few_variables};
use crate::math::pow;
use crate::{Result, ensure};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dtlz {
    Dtlz1,
    Dtlz2,
    Dtlz3,
    Dtlz4,
    Dtlz5,
    Dtlz6,
    Dtlz7,
    Maf1,
    Maf2,
    Maf3,
    Maf4,
    Maf5,
    Maf6,
}

use Dtlz::*;

impl Dtlz {
    pub fn original(name: &str, number: u8, size: Size) -> Result<Self> {
        [Dtlz1, Dtlz2, Dtlz3, Dtlz4, Dtlz5, Dtlz6, Dtlz7][usize::from(number - 1)].sized(name, size)
    }

    pub fn maf(name: &str, number: u8, size: Size) -> Result<Self> {
        [Maf1, Maf2, Maf3, Maf4, Maf5, Maf6, Dtlz7][usize::from(number - 1)].sized(name, size)
    }

    fn sized(self, name: &str, size: Size) -> Result<Self> {
        if size.n_var < size.n_obj {
            return Err(too_few_variables(name, size, size.n_obj));
        }
        Ok(self)
    }

    /// How far the distance variables lift a point off the front.
    #[inline(always)]
    fn g(self, distance: &[f64], scratch: &mut [f64]) -> f64 {
        match self {
            Dtlz1 | Dtlz3 | Maf3 | Maf4 => {
                let ripples = map(
                    distance,
                    scratch,
                    #[inline(always)]
                    |x| (x - 0.5) * (x - 0.5) + (1.0 - cos(20.0 * PI * (x - 0.5))),
                );
                100.0 * sum(ripples, |ripple| ripple)
            }
            Dtlz6 => {
                let roots = map(
                    distance,
                    scratch,
                    #[inline(always)]
                    |x| if x > 0.0 { pow(x, 0.1) } else { 0.0 },
                );
                sum(roots, |root| root)
            }
            Dtlz7 => 1.0 + 9.0 * mean(distance),
            _ => sum(distance, |x| (x - 0.5) * (x - 0.5)),
        }
    }

    fn place(self, position: &[f64], g: f64, f: &mut [f64], scratch: &mut [f64]) {
        match self {
            Dtlz7 => return shapes::disconnected(position, g, f),
            Dtlz1 | Maf1 => shapes::linear(position, f),
            Dtlz4 | Maf5 => shapes::sphere(map(position, scratch, |x| x.powi(100)), f),
            Dtlz5 | Dtlz6 | Maf6 => {
                let squeezed = map(position, scratch, |x| (1.0 + 2.0 * g * x) / (2.0 + 2.0 * g));
                squeezed[0] = position[0];
                shapes::sphere(squeezed, f);
            }
            _ => shapes::sphere(position, f),
        }
        let (radius, n_obj) = (1.0 + g, f.len());
        for (index, value) in f.iter_mut().enumerate() {
            *value = match self {
                Dtlz1 => 0.5 * radius * *value,
                Maf1 => radius * (1.0 - *value),
                Maf3 => (radius * *value).powi(if index + 1 < n_obj { 4 } else { 2 }),
                Maf4 => radius * (1.0 - *value) * 2f64.powi(index as i32 + 1),
                Maf5 => radius * *value * 2f64.powi((n_obj - index) as i32),
                Maf6 => (1.0 + 100.0 * g) * *value,
                _ => radius * *value,
            };
        }
    }
}

impl Formula for Dtlz {
    fn bounds(&self, _variable: usize) -> Interval {
        (0.0, 1.0)
    }

    #[inline(always)]
    fn evaluate(&self, x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        if *self == Maf2 {
            return maf2(x, f, scratch);
        }
        let (position, distance) = x.split_at(f.len() - 1);
        let g = self.g(distance, scratch);
        self.place(position, g, f, scratch);
    }
}

/// The middle of the sphere, where each objective has distance variables of its own.
fn maf2(x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
    let last = f.len() - 1;
    let (position, distance) = map(x, scratch, |x| x / 2.0 + 0.25).split_at(last);
    shapes::sphere(position, f);
    let share = distance.len() / f.len();
    for (index, value) in f.iter_mut().enumerate() {
        let end = if index == last { distance.len() } else { (index + 1) * share };
        *value *= 1.0 + sum(&distance[index * share..end], |x| (x - 0.5) * (x - 0.5));
    }
}

/// MaF13: a three-objective sphere with linked variables, and redundant further objectives.
pub(super) struct Linked;

impl Linked {
    pub fn new(name: &str, size: Size) -> Result<Self> {
        ensure!(size.n_obj >= 3, "{name} needs at least 3 objectives, not {}", size.n_obj);
        if size.n_var < 5 {
            return Err(too_few_variables(name, size, 5));
        }
        Ok(Self)
    }
}

impl Formula for Linked {
    fn bounds(&self, variable: usize) -> Interval {
        if variable < 2 { (0.0, 1.0) } else { (-2.0, 2.0) }
    }

    fn evaluate(&self, x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        let squares = &mut scratch[..x.len()];
        for (index, square) in squares.iter_mut().enumerate() {
            let phase = TAU * x[0] + (index + 1) as f64 * PI / x.len() as f64;
            *square = (x[index] - 2.0 * x[1] * sin(phase)).powi(2);
        }
        shapes::sphere(&x[..2], &mut f[..3]);
        f[..3].reverse();
        for (value, first) in f.iter_mut().zip([3, 4, 2]) {
            let own = squares[first..].iter().step_by(3);
            *value += 2.0 / own.len() as f64 * own.sum::<f64>();
        }
        let redundant = f[0].powi(2) + f[1].powi(10) + f[2].powi(10) + 2.0 * mean(&squares[3..]);
        f[3..].fill(redundant);
    }
}
