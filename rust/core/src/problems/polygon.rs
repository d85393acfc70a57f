//! MaF8 and MaF9 (Cheng et al. 2017): distances to the corners or sides of a regular polygon.

use std::f64::consts::{FRAC_PI_2, PI};

use super::{Formula, Interval, Size};
use crate::{Result, ensure};

const HALF_WIDTH: f64 = 10_000.0;
/// Points on a side or a corner count as inside, however they round.
const ROUNDING: f64 = 1e-12;

type Point = (f64, f64);

pub(super) struct Polygon {
    to_sides: bool,
    /// Unit vectors, clockwise: to the first corner, across the first side, to the second corner...
    spokes: Vec<Point>,
    /// The distance from the centre to a side.
    apothem: f64,
    forbidden: Vec<Rectangle>,
}

/// Two sides, extended, cross at a point that is as near to both as the polygon itself. Around it
/// lies a forbidden rectangle, which stands on the chord between those sides' nearer corners.
struct Rectangle {
    /// How many sides the chord cuts off.
    span: usize,
    centre: f64,
    half_length: f64,
    half_width: f64,
}

impl Polygon {
    pub fn new(name: &str, to_sides: bool, size: Size) -> Result<Self> {
        let Size { n_obj, n_var, .. } = size;
        ensure!(n_obj >= 3, "{name} needs at least 3 objectives, not {n_obj}");
        ensure!(n_var == 2, "{name} has 2 variables, not {n_var}");
        let step = PI / n_obj as f64;
        let angles = (0..2 * n_obj).map(|spoke| FRAC_PI_2 - (spoke + 2) as f64 * step);
        let apothem = step.cos();
        let forbidden = (1..n_obj.div_ceil(2) - 1).map(|span| {
            let centre = apothem / ((span + 1) as f64 * step).cos();
            let (half_width, chord) = (span as f64 * step).sin_cos();
            Rectangle { span, centre, half_length: centre - chord, half_width }
        });
        let spokes = angles.map(|angle| (angle.cos(), angle.sin())).collect();
        Ok(Self { to_sides, spokes, apothem, forbidden: forbidden.collect() })
    }

    /// The distance to each side's line, negative beyond it.
    fn clearances(&self, (x, y): Point) -> impl Iterator<Item = f64> {
        self.spokes.iter().skip(1).step_by(2).map(move |(u, v)| self.apothem - (x * u + y * v))
    }

    fn contains(&self, point: Point) -> bool {
        self.clearances(point).all(|clearance| clearance >= -ROUNDING)
    }

    fn is_forbidden(&self, (x, y): Point) -> bool {
        let covers = |rectangle: &Rectangle, &(u, v): &Point| {
            let Rectangle { centre, half_length, half_width, .. } = *rectangle;
            (x * u + y * v - centre).abs() <= half_length
                && (x * v - y * u).abs() <= half_width
                && !self.contains((2.0 * centre * u - x, 2.0 * centre * v - y))
        };
        !self.contains((x, y))
            && self.forbidden.iter().any(|rectangle| {
                let mut axes = self.spokes.iter().skip(rectangle.span % 2).step_by(2);
                axes.any(|axis| covers(rectangle, axis))
            })
    }
}

impl Formula for Polygon {
    fn bounds(&self, _variable: usize) -> Interval {
        (-HALF_WIDTH, HALF_WIDTH)
    }

    fn evaluate(&self, x: &[f64], f: &mut [f64], _scratch: &mut [f64]) {
        let point = (x[0], x[1]);
        if self.to_sides {
            // The suite redraws a forbidden point anywhere in the box; this is as bad, and repeats.
            let penalty = if self.is_forbidden(point) { HALF_WIDTH } else { 0.0 };
            for (value, clearance) in f.iter_mut().zip(self.clearances(point)) {
                *value = clearance.abs() + penalty;
            }
        } else {
            for (value, (u, v)) in f.iter_mut().zip(self.spokes.iter().step_by(2)) {
                *value = ((x[0] - u).powi(2) + (x[1] - v).powi(2)).sqrt();
            }
        }
    }

    fn nanos_per_row(&self, size: Size) -> usize {
        size.n_obj * if self.to_sides { size.n_obj } else { 3 }
    }
}
