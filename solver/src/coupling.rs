//! The passes of a step: one for PISO, as many as convergence takes for SIMPLE.

use crate::StepError;

/// One attempt to advance in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    /// How many steps came before it.
    pub number: u64,
    /// Where it starts, s.
    pub time: f64,
    /// s.
    pub dt: f64,
    /// The length of the last step, s; zero before the first.
    pub last: f64,
    /// Its length over the last step's; zero where the past must not be extrapolated.
    pub growth: f64,
    /// The iteration error allowed, as in [`Numerics`](crate::Numerics).
    pub tolerance: f64,
    /// The speed of a disturbance to give the liquid, m/s; mostly zero.
    pub nudge: f64,
}

/// One pass over the equations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    /// Whether the step ends with it. Only that pass is solved to the full tolerance and conserves.
    pub last: bool,
    /// How loosely it may be solved, as a share of the temperature spread.
    pub accuracy: f64,
    /// A false inertia on temperature, 1/s, which slows the passes without changing their limit.
    pub inertia: f64,
    /// The same on velocity.
    pub flow_inertia: f64,
    /// How much of the change in drag it takes up. Drag switches so sharply with the liquid fraction
    /// that passes can circle round a cell that is nearly melted.
    pub drag_share: f64,
}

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
        let pass = Pass { last: true, accuracy: tolerance, inertia: 0.0, flow_inertia: 0.0, drag_share: 1.0 };
        let mut coupling = Self {
            pass,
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
        self.pass
    }

    /// The passes judged so far.
    pub fn passes(&self) -> usize {
        self.passes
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
