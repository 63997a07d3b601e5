//! What the equations are told of the step that they are to take.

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
    /// Whether it is longer than explicit convection and buoyancy allow. Heat is then carried in substeps, and momentum is implicit.
    pub is_long: bool,
    /// The iteration error allowed, as in [`Numerics`](crate::Numerics).
    pub tolerance: f64,
    /// The speed of a disturbance to give the liquid, m/s; mostly zero.
    pub nudge: f64,
    /// The pass that is being made.
    pub pass: Pass,
}

/// One pass over the equations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub first: bool,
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

impl Pass {
    /// The only pass of a step.
    pub fn single(accuracy: f64) -> Self {
        Self { first: true, last: true, accuracy, inertia: 0.0, flow_inertia: 0.0, drag_share: 1.0 }
    }
}
