//! The passes of a step: one for PISO, as many as convergence takes for SIMPLE.

use crate::problem::StepError;
use crate::state::Pass;

/// The change still to come when the passes end, per unit of the case's tolerance.
const REMAINING_PER_TOLERANCE: f64 = 10.0;

/// A change that stops falling below this is rounding error, in a liquid all but at rest.
const ROUNDING: f64 = 1e-7;

/// Passes over which the rate of convergence is judged.
const WINDOW: usize = 8;

/// Passes without a new least change before they are taken to be circling.
const CIRCLING: usize = 20;

/// Passes without a new least change before the step is given up.
const PATIENCE: usize = 300;
const MOST_PASSES: usize = 20_000;

/// Decides after each pass what the next is to be.
pub(crate) struct Coupling {
    pass: Pass,
    tolerance: f64,
    passes: usize,
    /// The latest changes, as a ring.
    changes: [f64; WINDOW],
    least: f64,
    since_least: usize,
    /// Doubles whenever the passes seem to circle, and damps them more.
    caution: f64,
}

impl Coupling {
    /// `buoyancy_frequency` is the largest in the domain, 1/s.
    pub fn new(iterated: bool, tolerance: f64, buoyancy_frequency: f64) -> Self {
        let mut coupling = Self {
            pass: Pass::single(tolerance),
            tolerance,
            passes: 0,
            changes: [0.0; WINDOW],
            least: f64::INFINITY,
            since_least: 0,
            caution: 1.0,
        };
        if iterated {
            coupling.go_on(1.0, buoyancy_frequency);
        }
        coupling
    }

    pub fn pass(&self) -> Pass {
        Pass { first: self.passes == 0, ..self.pass }
    }

    /// Temperature and velocity drive each other at the buoyancy frequency, and passes that took
    /// longer strides than its inverse would oscillate.
    fn go_on(&mut self, change: f64, buoyancy_frequency: f64) {
        let inertia = 0.5 * buoyancy_frequency * self.caution;
        self.pass = Pass {
            last: false,
            accuracy: (0.1 * change).clamp(1e-3 * self.tolerance, 0.01),
            inertia,
            flow_inertia: inertia,
            drag_share: 1.0 / self.caution,
            ..self.pass
        };
    }

    /// Takes the largest relative change of the pass just made.
    pub fn judge(&mut self, change: f64, buoyancy_frequency: f64) -> Result<(), StepError> {
        let window = self.passes.min(WINDOW);
        let earlier = self.changes[(self.passes - window) % WINDOW];
        self.changes[self.passes % WINDOW] = change;
        self.passes += 1;
        (self.least, self.since_least) =
            if change < 0.9 * self.least { (change, 0) } else { (self.least, self.since_least + 1) };
        if !change.is_finite() || self.since_least > PATIENCE || self.passes > MOST_PASSES {
            return Err(StepError::CouplingStalled);
        }
        if self.since_least > 0 && self.since_least.is_multiple_of(CIRCLING) {
            self.caution = (2.0 * self.caution).min(16.0);
        }
        // What is still to come is the tail of a geometric series, whatever the relaxation.
        let contraction = if window == 0 { 1.0 } else { (change / earlier).powf(1.0 / window as f64) };
        let remaining = change / (1.0 - contraction.min(0.999));
        let is_rounding = self.since_least >= CIRCLING && change < ROUNDING;
        if window > 0 && remaining <= REMAINING_PER_TOLERANCE * self.tolerance || is_rounding {
            self.pass = Pass { last: true, accuracy: self.tolerance, inertia: 0.0, drag_share: 1.0, ..self.pass };
        } else {
            self.go_on(change, buoyancy_frequency);
        }
        Ok(())
    }
}
