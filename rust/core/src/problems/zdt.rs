//! ZDT1 to 4 and 6 (Zitzler, Deb and Thiele 2000).

use std::f64::consts::PI;

use super::lanes::{map, mean};
use super::trig::{cos, sin};
use super::{Formula, Interval, Size};
use crate::{Result, ensure};

pub(super) struct Zdt {
    number: u8,
}

impl Zdt {
    pub fn new(name: &str, number: u8, size: Size) -> Result<Self> {
        ensure!(size.n_obj == 2, "{name} has 2 objectives, not {}", size.n_obj);
        Ok(Self { number })
    }
}

impl Formula for Zdt {
    fn bounds(&self, variable: usize) -> Interval {
        if self.number == 4 && variable > 0 { (-5.0, 5.0) } else { (0.0, 1.0) }
    }

    #[inline(always)]
    fn evaluate(&self, x: &[f64], f: &mut [f64], scratch: &mut [f64]) {
        let rest = &x[1..];
        let (first, g) = match self.number {
            4 => {
                let ripples = map(
                    rest,
                    scratch,
                    #[inline(always)]
                    |x| 10.0 + x * x - 10.0 * cos(4.0 * PI * x),
                );
                (x[0], 1.0 + rest.len() as f64 * mean(ripples))
            }
            6 => {
                let first = 1.0 - (-4.0 * x[0]).exp() * sin(6.0 * PI * x[0]).powi(6);
                (first, 1.0 + 9.0 * mean(rest).sqrt().sqrt())
            }
            _ => (x[0], 1.0 + 9.0 * mean(rest)),
        };
        let ratio = first / g;
        let drop = match self.number {
            2 | 6 => ratio * ratio,
            3 => ratio.sqrt() + ratio * sin(10.0 * PI * first),
            _ => ratio.sqrt(),
        };
        f.copy_from_slice(&[first, g * (1.0 - drop)]);
    }
}
