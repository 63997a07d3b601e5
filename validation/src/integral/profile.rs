//! One profile across a whole slab of the growing phase (Goodman; Mosally, Wood and Al-Fhaid; Mitchell and Myers).
//!
//! A profile in `ξ = x/s` is zero at the front and has two numbers. The wall fixes one. Stefan's condition and an
//! integral of the heat equation give the other, `p`, and the depth `s`.

use super::march::{March, System};
use super::{History, OnePhase};

/// The form of the temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    /// `p (1 − ξ) + q (1 − ξ)²`.
    Quadratic,
    /// `p (1 − ξ) + p² (1 − ξ)² c/(2L) + q (1 − ξ)³`, which obeys the heat equation at the front.
    Cubic,
    /// `q (1 − ξ exp(p (1 − ξ²)))`: Mosally's (15), and Mitchell and Myers's exponential.
    Exponential,
    /// `q (exp(p (1 − ξ)) − 1)`: Mosally's (11).
    PlainExponential,
}

/// Which integral of the heat equation is met.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Balance {
    /// The heat balance itself.
    Standard,
    /// Its first moment about the wall (Sadoun).
    Refined,
    /// Its first moment about the front.
    AlternativeRefined,
}

/// Gauss's five points on 0 to 1, with their weights.
const QUADRATURE: [(f64, f64); 5] = [
    (0.046_910_077_030_668, 0.118_463_442_528_094_5),
    (0.230_765_344_947_158_5, 0.239_314_335_249_683_2),
    (0.5, 0.284_444_444_444_444_4),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_2),
    (0.953_089_922_969_332, 0.118_463_442_528_094_5),
];

struct Method<'a> {
    problem: OnePhase<'a>,
    profile: Profile,
    balance: Balance,
}

impl Method<'_> {
    /// `u` and `−∂u/∂ξ`: the part without `q`, and the factor of `q`.
    fn parts(&self, p: f64, xi: f64) -> [[f64; 2]; 2] {
        let (left, curvature) = (1.0 - xi, p * p * self.problem.phase.capacity / self.problem.latent_heat);
        match self.profile {
            Profile::Quadratic => [[p * left, p], [left * left, 2.0 * left]],
            Profile::Cubic => {
                [[(p + 0.5 * curvature * left) * left, p + curvature * left], [left.powi(3), 3.0 * left * left]]
            }
            Profile::Exponential => {
                let growth = (p * (1.0 - xi * xi)).exp();
                [[0.0; 2], [1.0 - xi * growth, growth * (1.0 - 2.0 * p * xi * xi)]]
            }
            Profile::PlainExponential => [[0.0; 2], [(p * left).exp_m1(), p * (p * left).exp()]],
        }
    }

    /// `u` and `−∂u/∂x` against `ξ`.
    fn shape(&self, time: f64, unknowns: &[f64]) -> impl Fn(f64) -> (f64, f64) {
        let (depth, p, [a, b, g]) =
            (unknowns[0], unknowns[1], (self.problem.wall)(time).terms(self.problem.phase.conductivity));
        let [fixed, scaled] = self.parts(p, 0.0).map(|[value, fall]| a * value + b * fall / depth);
        let q = (g - fixed) / scaled;
        move |xi| {
            let [fixed, scaled] = self.parts(p, xi);
            (fixed[0] + q * scaled[0], (fixed[1] + q * scaled[1]) / depth)
        }
    }

    /// Marches until `is_done`, which is shown each time and depth.
    fn march(&self, mut is_done: impl FnMut(f64, f64) -> bool) -> March {
        let (problem, first) = (&self.problem, self.problem.first_time());
        let (depth, at_wall) = problem.quasi_steady(first);
        let stefan = at_wall * problem.phase.capacity / problem.latent_heat;
        let p = match self.profile {
            Profile::Quadratic | Profile::Cubic => at_wall / (1.0 + 0.25 * stefan),
            Profile::Exponential | Profile::PlainExponential => stefan / (6.0 + 3.0 * stefan),
        };
        let mut march =
            March::new(vec![0.0; 3], vec![depth / (1.0 + 0.3 * stefan).sqrt(), p], first, problem.time_scale);
        while march.step(self, f64::INFINITY) && !is_done(march.time, march.unknowns[0]) {}
        march
    }
}

impl System for Method<'_> {
    /// `s`, `∫ u dx` and `∫ x u dx`.
    fn stored(&self, time: f64, unknowns: &[f64]) -> Vec<f64> {
        let (depth, shape) = (unknowns[0], self.shape(time, unknowns));
        let terms = QUADRATURE.map(|(xi, weight)| (xi, weight * shape(xi).0));
        vec![
            depth,
            depth * terms.iter().map(|term| term.1).sum::<f64>(),
            depth * depth * terms.iter().map(|term| term.0 * term.1).sum::<f64>(),
        ]
    }

    fn residuals(&self, time: f64, unknowns: &[f64], rates: &[f64]) -> Vec<f64> {
        let (depth, shape, diffusivity) = (unknowns[0], self.shape(time, unknowns), self.problem.phase.diffusivity());
        let ((at_wall, entering), (_, leaving)) = (shape(0.0), shape(1.0));
        let balance = match self.balance {
            Balance::Standard => rates[1] - diffusivity * (entering - leaving),
            Balance::Refined => rates[2] - diffusivity * (at_wall - depth * leaving),
            Balance::AlternativeRefined => depth * rates[1] - rates[2] - diffusivity * (depth * entering - at_wall),
        };
        vec![self.problem.latent_heat * rates[0] - self.problem.phase.conductivity * leaving, balance]
    }
}

impl OnePhase<'_> {
    /// The front in a slab.
    pub fn with_profile(self, profile: Profile, balance: Balance) -> History {
        let mut history = History::default();
        Method { problem: self, profile, balance }.march(|time, depth| {
            history.push(time, depth, self.thickness);
            history.through.is_some()
        });
        history
    }

    /// `u` at each of some `ξ`, once the time scale has passed. Past the front the profile is simply continued.
    /// NaN if the method broke down before then.
    pub fn temperatures<const N: usize>(self, profile: Profile, balance: Balance, places: [f64; N]) -> [f64; N] {
        let method = Method { problem: self, profile, balance };
        let march = method.march(|time, _| time >= self.time_scale);
        if march.time < self.time_scale {
            return [f64::NAN; N];
        }
        let shape = method.shape(march.time, &march.unknowns);
        places.map(|xi| shape(xi).0)
    }
}
