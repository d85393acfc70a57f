//! Engineering designs: ten problems of the RE suite (Tanabe and Ishibuchi 2020), and fabric
//! finishing (Ahmad et al. 2017). Where the original has constraints, the RE suite makes their
//! total violation the last objective.

use std::f64::consts::{PI, SQRT_2};

use super::{Formula, Interval, Size};
use crate::{Error, Result, ensure};

pub(super) struct Design {
    bounds: &'static [Interval],
    objectives: fn(&[f64], &mut [f64]),
}

impl Design {
    pub fn new(name: &str, size: Size) -> Result<Self> {
        let design = |n_obj, objectives, bounds| (n_obj, Self { bounds, objectives });
        let (n_obj, design): (usize, _) = match name {
            "re21" => design(2, truss, &[(1.0, 3.0), (SQRT_2, 3.0), (SQRT_2, 3.0), (1.0, 3.0)]),
            "re23" => {
                design(2, vessel, &[(1.0, 100.0), (1.0, 100.0), (10.0, 200.0), (10.0, 240.0)])
            }
            "re24" => design(2, hatch_cover, &[(0.5, 4.0), (0.5, 50.0)]),
            "re32" => design(3, beam, &[(0.125, 5.0), (0.1, 10.0), (0.1, 10.0), (0.125, 5.0)]),
            "re33" => design(3, brake, &[(55.0, 80.0), (75.0, 110.0), (1e3, 3e3), (11.0, 20.0)]),
            "re34" => design(3, frontal_crash, &[(1.0, 3.0); 5]),
            "re37" => design(3, injector, &[(0.0, 1.0); 4]),
            "re41" => design(4, side_impact, &SIDE_IMPACT_BOUNDS),
            "re42" => design(4, ship, &SHIP_BOUNDS),
            "re61" => design(6, storm_drainage, &[(0.01, 0.45), (0.01, 0.1), (0.01, 0.1)]),
            "worfd" => design(7, fabric, &[(10.0, 50.0), (10.0, 50.0), (150.0, 170.0)]),
            _ => return Err(Error::Invalid(format!("unknown problem {name:?}"))),
        };
        let n_var = design.bounds.len();
        ensure!(size.n_obj == n_obj, "{name} has {n_obj} objectives, not {}", size.n_obj);
        ensure!(size.n_var == n_var, "{name} has {n_var} variables, not {}", size.n_var);
        Ok(design)
    }
}

impl Formula for Design {
    fn bounds(&self, variable: usize) -> Interval {
        self.bounds[variable]
    }

    fn evaluate(&self, x: &[f64], f: &mut [f64], _scratch: &mut [f64]) {
        (self.objectives)(x, f);
    }
}

fn named<const N: usize>(x: &[f64]) -> [f64; N] {
    std::array::from_fn(|index| x[index])
}

/// By how much, in all, each value exceeds its limit.
fn violation<const N: usize>(limits: [(f64, f64); N]) -> f64 {
    limits.iter().map(|(value, limit)| (value - limit).max(0.0)).sum()
}

fn dot<const N: usize>(coefficients: [f64; N], terms: [f64; N]) -> f64 {
    coefficients.iter().zip(terms).map(|(coefficient, term)| coefficient * term).sum()
}

/// Volume and joint displacement, from the four bars' cross-sections.
fn truss(x: &[f64], f: &mut [f64]) {
    let [a, b, c, d] = named(x);
    f[0] = 200.0 * (2.0 * a + SQRT_2 * b + c.sqrt() + d);
    f[1] = 0.02 * (1.0 / a + SQRT_2 / b - SQRT_2 / c + 1.0 / d);
}

/// Cost of a pressure vessel, whose plates come in sixteenths of an inch.
fn vessel(x: &[f64], f: &mut [f64]) {
    let [shell, head] = named(x).map(|sixteenths| sixteenths.round_ties_even() / 16.0);
    let [radius, length] = named(&x[2..]);
    f[0] = radius * (0.6224 * shell * length + 1.7781 * head * radius)
        + shell * shell * (3.1661 * length + 19.84 * radius);
    let volume = PI * radius * radius * (length + 4.0 / 3.0 * radius);
    f[1] = violation([(0.0193 * radius, shell), (0.00954 * radius, head), (1_296_000.0, volume)]);
}

/// Weight, under limits on bending, shear, deflection and buckling.
fn hatch_cover(x: &[f64], f: &mut [f64]) {
    let [flange, height] = named(x);
    let bending = 4500.0 / (flange * height);
    let deflection = 562.0 / (700.0 * flange * height * height);
    let buckling = 7000.0 * flange * flange;
    let loads = [bending / 700.0, 4.0 / height, deflection / 1.5, bending / buckling];
    f[0] = flange + 120.0 * height;
    f[1] = violation(loads.map(|load| (load, 1.0)));
}

/// Cost and end deflection of a welded beam.
fn beam(x: &[f64], f: &mut [f64]) {
    const LOAD: f64 = 6000.0;
    const SPAN: f64 = 14.0;
    const YOUNG: f64 = 30e6;
    const RIGIDITY: f64 = 12e6;
    let [weld, seam, height, width] = named(x);
    let reach = (weld + height) / 2.0;
    let radius = reach.hypot(seam / 2.0);
    let throat = SQRT_2 * weld * seam;
    let direct = LOAD / throat;
    let polar_moment = 2.0 * throat * (seam * seam / 12.0 + reach * reach);
    let torsion = LOAD * (SPAN + seam / 2.0) * radius / polar_moment;
    let shear = (direct * direct + direct * torsion * seam / radius + torsion * torsion).sqrt();
    let bending = 6.0 * LOAD * SPAN / (width * height * height);
    let buckling = 4.013 * YOUNG * height * width.powi(3) / (6.0 * SPAN * SPAN)
        * (1.0 - height / (4.0 * SPAN) * (YOUNG / RIGIDITY).sqrt());
    f[0] = 1.10471 * weld * weld * seam + 0.04811 * height * width * (SPAN + seam);
    f[1] = 4.0 * LOAD * SPAN.powi(3) / (YOUNG * width * height.powi(3));
    f[2] = violation([(shear, 13_600.0), (bending, 30_000.0), (weld, width), (LOAD, buckling)]);
}

/// Mass and stopping time of a disc brake.
fn brake(x: &[f64], f: &mut [f64]) {
    /// The suite's value for pi.
    const CIRCLE: f64 = 314.0 / 100.0;
    let [inner, outer, force, surfaces] = named(x);
    let ring = outer * outer - inner * inner;
    let lever = (outer * outer + outer * inner + inner * inner) / (outer + inner);
    f[0] = 4.9e-5 * ring * (surfaces - 1.0);
    f[1] = 9.82e6 / (force * surfaces * lever);
    f[2] = violation([
        (20.0, outer - inner),
        (force / (CIRCLE * ring), 0.4),
        (2.22e-3 * force * lever / ring, 1.0),
        (900.0, 2.66e-2 * force * surfaces * lever),
    ]);
}

/// A car's mass, deceleration and toe-board intrusion, from five members' thicknesses.
fn frontal_crash(x: &[f64], f: &mut [f64]) {
    let [a, b, c, d, e] = named(x);
    f[0] = 1640.2823 + dot([2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504], named(x));
    f[1] = 6.5856
        + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
        + b * (-1.0427 + 0.3628 * d)
        + c * (0.9738 - 0.3437 * c)
        + d * (0.8364 + 0.1764 * d);
    f[2] = -0.0551
        + a * (0.0181 - 0.0073 * b)
        + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
        + c * (0.0421 - 0.0204 * d - 0.008 * e)
        + 0.0109 * d * d;
}

/// A rocket injector's face temperature, combustion length and tip temperature, from the flow
/// angle, the hydrogen and oxygen areas and the tip's thickness.
fn injector(x: &[f64], f: &mut [f64]) {
    let [a, h, o, t] = named(x);
    f[0] = 0.692
        + a * (0.477 - 0.167 * a - 0.0129 * h - 0.0634 * o - 0.0521 * t)
        + h * (-0.687 + 0.0796 * h - 0.0257 * o + 0.00156 * t)
        + o * (-0.080 + 0.0877 * o + 0.00198 * t)
        + t * (-0.0650 + 0.0184 * t);
    f[1] = 0.153
        + a * (-0.322 + 0.175 * a + 0.0185 * h - 0.251 * o + 0.0134 * t)
        + h * (0.396 - 0.0701 * h + 0.179 * o + 0.0296 * t)
        + o * (0.424 + 0.0150 * o + 0.0752 * t)
        + t * (0.0226 + 0.0192 * t);
    f[2] = 0.370
        + a * (-0.205 - 0.135 * a + 0.0141 * h + 0.208 * o + 0.353 * t)
        + h * (0.0307 + 0.0998 * h - 0.0301 * o)
        + o * (0.108 - 0.226 * o - 0.0497 * t)
        + t * (1.019 - 0.423 * t)
        + a * (0.202 * a * h - 0.281 * a * o - 0.342 * h * h - 0.281 * h * o - 0.184 * t * t)
        + h * o * (0.281 * o - 0.245 * h);
}

const SIDE_IMPACT_BOUNDS: [Interval; 7] =
    [(0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2)];

/// A car's weight, the force on the passenger and the speed of the struck side.
fn side_impact(x: &[f64], f: &mut [f64]) {
    let [a, b, c, d, e, g, h] = named(x);
    let pillar = 10.58 - b * (0.674 * a + 0.67275);
    let door = 16.45 - 0.489 * c * h - 0.843 * e * g;
    let abdomen = 1.16 - 0.3717 * b * d - 0.0092928 * c;
    let upper_chest =
        0.261 - a * (0.0159 * b + 0.06486) - 0.019 * b * h + 0.0144 * c * e + 0.0154464 * g;
    let middle_chest = 0.214 - 0.0587118 * a
        + b * (0.03099 * g - 0.018 * (b + h))
        + 0.030408 * c
        + e * (0.00817 - 0.00364 * g);
    let lower_chest = 0.74 + b * (0.227 * b - 0.61) - 0.031296 * c - 0.031872 * h;
    f[0] = 1.98 + dot([4.9, 6.67, 6.98, 4.01, 1.78, 1e-5, 2.73], named(x));
    f[1] = 4.72 - 0.5 * d - 0.19 * b * c;
    f[2] = (pillar + door) / 2.0;
    f[3] = violation([
        (abdomen, 1.0),
        (upper_chest, 0.32),
        (middle_chest, 0.32),
        (lower_chest, 0.32),
        (28.98 + 3.818 * c - 4.2 * a * b + 1.27296 * g - 2.68065 * h, 32.0),
        (35.31728 + 2.95 * c - b * (5.057 * a + 3.795) - 3.4431 * h, 32.0),
        (46.36 - 9.9 * b - 4.4505 * a, 32.0),
        (f[1], 4.0),
        (pillar, 9.9),
        (door, 15.7),
    ]);
}

const SHIP_BOUNDS: [Interval; 6] =
    [(150.0, 274.32), (20.0, 32.31), (13.0, 25.0), (10.0, 11.71), (14.0, 18.0), (0.63, 0.75)];

/// A bulk carrier's cost per tonne, empty weight and negated yearly cargo.
fn ship(x: &[f64], f: &mut [f64]) {
    let [length, beam, depth, draft, knots, block] = named(x);
    let hull = |powers: [f64; 4]| -> f64 {
        [length, beam, depth, block].iter().zip(powers).map(|(size, p)| size.powf(p)).product()
    };
    let displacement = 1.025 * length * beam * draft * block;
    let froude = 0.5144 * knots / (9.8065 * length).sqrt();
    let fullness = [block * block, block, 1.0];
    let admiralty = dot([4977.06, -8105.61, 4456.51], fullness)
        + froude * dot([-10847.2, 12817.0, -6960.32], fullness);
    let power = displacement.powf(2.0 / 3.0) * knots.powi(3) / admiralty;
    let (steel, outfit) = (0.034 * hull([1.7, 0.7, 0.4, 0.5]), hull([0.8, 0.6, 0.3, 0.1]));
    let empty = steel + outfit + 0.17 * power.powf(0.9);
    let deadweight = displacement - empty;
    let price = 1.3 * dot([2000.0, 3500.0, 2400.0], [steel.powf(0.85), outfit, power.powf(0.8)]);
    // The suite multiplies by the speed here, and its published fronts depend on that.
    let sea_days = 5000.0 / 24.0 * knots;
    let daily_fuel = 0.19 * 0.024 * power + 0.2;
    let cargo = deadweight - daily_fuel * (sea_days + 5.0) - 2.0 * deadweight.sqrt();
    let trips = 350.0 / (sea_days + cargo / 4000.0 + 1.0);
    let voyage = 105.0 * daily_fuel * sea_days + 6.3 * deadweight.powf(0.8);
    let yearly_cost = 0.2 * price + 40_000.0 * deadweight.powf(0.3) + voyage * trips;
    let metacentre = 0.53 * draft + (0.085 * block - 0.002) * beam * beam / (draft * block);
    f[0] = yearly_cost / (cargo * trips);
    f[1] = empty;
    f[2] = -cargo * trips;
    f[3] = violation([
        (6.0, length / beam),
        (length / depth, 15.0),
        (length / draft, 19.0),
        (draft, 0.45 * deadweight.powf(0.31)),
        (draft, 0.7 * depth + 0.7),
        (deadweight, 500_000.0),
        (3000.0, deadweight),
        (froude, 0.32),
        (0.07 * beam, metacentre - (1.0 + 0.52 * depth)),
    ]);
}

/// The costs of drainage, storage, treatment, flood damage and lost business.
fn storm_drainage(x: &[f64], f: &mut [f64]) {
    let [storage, treatment, overflow] = named(x);
    let capacity = storage * treatment;
    let flooding = |coefficients| dot(coefficients, [1.0 / capacity, overflow, 1.0]);
    f[0] = 106_780.37 * (treatment + overflow) + 61_704.67;
    f[1] = 3000.0 * storage;
    f[2] = 305_700.0 * 2289.0 * treatment / (0.06 * 2289.0f64).powf(0.65);
    f[3] = 250.0 * 2289.0 * (2.74 - 39.75 * treatment + 9.9 * overflow).exp();
    f[4] = 25.0 * flooding([1.39, 4940.0, -80.0]);
    f[5] = violation([
        (flooding([0.00139, 4.94, -0.08]), 1.0),
        (flooding([0.000306, 1.082, -0.0986]), 1.0),
        (flooding([12.307, 49_408.24, 4051.02]), 50_000.0),
        (flooding([2.098, 8046.33, -696.71]), 16_000.0),
        (flooding([2.138, 7883.39, -705.04]), 10_000.0),
        (0.417 * capacity + 1721.26 * overflow - 136.54, 2000.0),
        (flooding([0.164, 631.13, -54.48]), 550.0),
    ]);
}

/// Water and oil repellence, air permeability, crease recovery, stiffness, tear and tensile
/// strength, each less an offset. All but stiffness are negated.
fn fabric(x: &[f64], f: &mut [f64]) {
    let [a, b, c] = named(x);
    let terms = [1.0, a, b, c, a * b, a * c, b * c, a * a, b * b, c * c];
    let fit = |coefficients| dot(coefficients, terms);
    f[0] = 15.33 - fit([-1331.04, 1.99, 0.33, 17.12, 0.0, 0.0, 0.0, -0.02, 0.0, -0.05]);
    f[1] = 29.33 - fit([-4231.14, 4.27, 1.50, 52.30, -0.04, 0.0, 0.0, -0.04, 0.0, -0.16]);
    f[2] = 413.33 - fit([1766.80, -32.32, -24.56, -10.48, 0.0, 0.24, 0.19, -0.06, -0.10, 0.0]);
    f[3] = 73.33 - fit([-2342.13, -1.556, 0.77, 31.14, 0.0, 0.0, 0.0, 0.03, 0.0, -0.10]);
    f[4] = 0.22 + fit([9.34, 0.02, -0.03, -0.03, -0.001, 0.0, 0.0, 0.0, 0.0009, 0.0]);
    f[5] = 8413.33 - fit([1954.71, 14.246, 5.00, -4.30, 0.0, 0.0, 0.0, -0.22, -0.33, 0.0]);
    f[6] = 2814.83 - fit([828.16, 3.55, 73.65, 10.80, 0.0, 0.0, -0.56, 0.0, 0.20, 0.0]);
}
