//! Implicit steps for the small stiff systems that the integral methods give.
//!
//! The second-order backward formula is applied in `√t`, in which a self-similar solution is a polynomial that it
//! follows exactly. Every unknown is positive, and Newton's method works on its logarithm.

use faer::Mat;
use faer::linalg::solvers::Solve;

/// Equations for some unknowns, and for the rates of some quantities that follow from them.
pub(super) trait System {
    /// The quantities whose rates the equations need.
    fn stored(&self, time: f64, unknowns: &[f64]) -> Vec<f64>;
    /// As many as there are unknowns.
    fn residuals(&self, time: f64, unknowns: &[f64], rates: &[f64]) -> Vec<f64>;
}

/// A front that takes more time scales than this to pass through is taken never to.
const LONGEST: f64 = 1e8;

/// A march that needs more steps than this has stalled. A sound one takes a few thousand.
const MOST_STEPS: u32 = 100_000;

pub(super) struct March {
    pub time: f64,
    pub unknowns: Vec<f64>,
    /// The root of the time, and what was stored, one and two steps ago.
    past: Vec<(f64, Vec<f64>)>,
    /// How each unknown's logarithm grew with that of the time.
    trends: Vec<f64>,
    next_time: f64,
    time_scale: f64,
    steps: u32,
}

impl March {
    /// Starts from what is `stored` at time zero, with a `guess` of the unknowns at the `first_time`.
    pub fn new(stored: Vec<f64>, guess: Vec<f64>, first_time: f64, time_scale: f64) -> Self {
        Self {
            time: 0.0,
            trends: vec![0.0; guess.len()],
            unknowns: guess,
            past: vec![(0.0, stored)],
            next_time: first_time,
            time_scale,
            steps: 0,
        }
    }

    /// Forgets the past, when the equations have changed.
    pub fn restart(&mut self) {
        self.past.truncate(1);
        self.trends.fill(0.0);
    }

    fn solve(&self, system: &impl System, time: f64) -> Option<Vec<f64>> {
        let (root, (last_root, last)) = (time.sqrt(), &self.past[0]);
        let (memory, (earlier_root, earlier)) = match self.past.get(1) {
            Some(earlier) => ((root - last_root) / (root - earlier.0), earlier),
            None => (0.0, &(-1.0, last.clone())),
        };
        let residuals = |unknowns: &[f64]| {
            let rate = |(n, now): (usize, f64)| {
                let (recent, older) =
                    ((now - last[n]) / (root - last_root), (last[n] - earlier[n]) / (last_root - earlier_root));
                (recent + memory * (recent - older)) / (2.0 * root)
            };
            system.residuals(
                time,
                unknowns,
                &system.stored(time, unknowns).into_iter().enumerate().map(rate).collect::<Vec<_>>(),
            )
        };
        let growth = if self.time > 0.0 { time / self.time } else { 1.0 };
        let mut unknowns: Vec<f64> =
            self.unknowns.iter().zip(&self.trends).map(|(value, trend)| value * growth.powf(*trend)).collect();
        let size = unknowns.len();
        for _ in 0..60 {
            let base = residuals(&unknowns);
            let mut jacobian = Mat::zeros(size, size);
            for column in 0..size {
                let mut nudged = unknowns.clone();
                nudged[column] *= 1.0 + 1e-6;
                residuals(&nudged)
                    .iter()
                    .enumerate()
                    .for_each(|(row, value)| jacobian[(row, column)] = (value - base[row]) / 1e-6);
            }
            let change = jacobian.partial_piv_lu().solve(Mat::from_fn(size, 1, |row, _| -base[row]));
            let largest = crate::norms::largest((0..size).map(|row| change[(row, 0)]));
            largest.is_finite().then_some(())?;
            (0..size).for_each(|row| unknowns[row] *= (change[(row, 0)] / largest.max(1.0)).exp());
            if largest < 1e-5 {
                return Some(unknowns);
            }
        }
        None
    }

    /// Takes a step of at most `longest` (s), shorter if need be. Returns whether any succeeded; none does after
    /// [`MOST_STEPS`], which bounds every loop over this.
    pub fn step(&mut self, system: &impl System, longest: f64) -> bool {
        if self.steps == MOST_STEPS {
            return false;
        }
        self.steps += 1;
        let first = (self.next_time - self.time).min(longest);
        let mut times = (0..12)
            .map(|halvings| self.time + first / f64::from(1 << halvings))
            .filter(|&time| time < LONGEST * self.time_scale);
        let Some((time, unknowns)) = times.find_map(|time| Some((time, self.solve(system, time)?))) else {
            return false;
        };
        if self.time > 0.0 {
            let trend = |(new, old): (&f64, &f64)| ((new / old).ln() / (time / self.time).ln()).clamp(-30.0, 30.0);
            self.trends = unknowns.iter().zip(&self.unknowns).map(trend).collect();
        }
        let root = time.sqrt();
        let usual = (0.003 * self.time_scale.sqrt()).clamp(0.003 * root, 0.05 * root).max(if time > self.time_scale {
            0.01 * root
        } else {
            0.0
        });
        self.next_time = (root + usual.min(2.0 * (root - self.time.sqrt()))).powi(2);
        self.past.insert(0, (root, system.stored(time, &unknowns)));
        self.past.truncate(2);
        (self.time, self.unknowns) = (time, unknowns);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Constant;

    impl System for Constant {
        fn stored(&self, _: f64, _: &[f64]) -> Vec<f64> {
            Vec::new()
        }

        fn residuals(&self, _: f64, unknowns: &[f64], _: &[f64]) -> Vec<f64> {
            vec![unknowns[0] - 1.0]
        }
    }

    #[test]
    fn a_march_that_gets_nowhere_ends() {
        let mut march = March::new(Vec::new(), vec![1.0], 1e-6, 1.0);
        assert!((0..=MOST_STEPS).any(|_| !march.step(&Constant, 1e-12)));
    }
}
