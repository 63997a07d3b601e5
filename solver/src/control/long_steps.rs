//! When PISO may go beyond its explicit limits, and by how much.
//!
//! A long step holds the flow still while it carries heat, and then changes it in one implicit move. Its errors are all in
//! proportion to that change. How much each matters follows from the forces that resisted the change ([`Resistances`]).
//! The allowances below keep the melted volume of a wax within 2 % of that of short steps.

use meltfront_mesh::Real;

use crate::equations::{Flow, FlowChange, FlowRates, Resistances};
use crate::problem::{Numerics, Problem};
use crate::state::{Body, Thermal};

/// The most that velocity may change in a step, as a share of the mean speed.
const CHANGE: f64 = 0.5;
/// The same times inertia's share in resisting it, per unit of the Prandtl number. An implicit step damps the waves that inertia
/// carries, and they matter the less to the heat the more viscous the liquid is.
const INERTIAL: f64 = 0.005;
/// The same times the steps by which the damping of buoyancy makes the flow lag.
const LAGGING: f64 = 0.15;
/// The same times the growth of a plume in the step.
const OVERTURNING: f64 = 0.02;
/// That growth counts this much more where inertia resists it, since such plumes sway and part from the wall.
const SWAYING: f64 = 5.0;

/// The most that a plume may grow in a step, however steady the flow is. Beyond it the flow's lag behind buoyancy makes a steady
/// roll swing.
const MOST_OVERTURNING: f64 = 0.1;
/// It may be this much more for each unit of change in a liquid fraction, since a moving front leaves a swing no time to grow.
const OUTRUN_BY_FRONT: f64 = 12.0;

/// Beyond this Courant number the substeps take most of the time, and a front's error grows unseen.
const MOST_COURANT: f64 = 12.0;

/// Beyond this number of the liquid's quickest cell, the substeps can follow too little of its conduction.
const MOST_DIFFUSION_NUMBER: f64 = 150.0;

/// A long step costs about two short ones, so it is taken only from this many on.
const WORTH_FROM: f64 = 2.2;
/// Short steps give way once the estimate allows this many.
const BEGIN_FROM: f64 = 3.5;

/// The estimate jerks as cells melt, so a step follows it by this power only, and grows by this factor at most.
const GAIN: f64 = 0.35;
const GROWTH: f64 = 1.2;

/// A liquid slower than this many times its negligible speed is at rest, and a change in it shows nothing yet.
const RESTING_BELOW: f64 = 10.0;

#[derive(Clone, Copy)]
pub(crate) struct LongSteps {
    /// The least of any liquid.
    prandtl: f64,
    /// m/s.
    resting_speed: f64,
    /// Whether surface tension pulls on it.
    is_pulled: bool,
    /// What conduction in the liquid allows, s.
    longest: f64,
}

impl LongSteps {
    /// For a problem that takes them.
    pub fn new<const D: usize, R: Real>(
        problem: &Problem,
        Thermal { heat, medium, .. }: &Thermal<D>,
        flow: &Flow<D, R>,
    ) -> Option<Self> {
        let diffusivity = |body: &Body<D>| body.outline.conductivity / body.outline.liquid_capacity;
        let prandtl = |body: &Body<D>| body.viscosity(heat.extremes.hottest) / diffusivity(body);
        let axes = problem.mesh.axes.iter().filter(|axis| axis.cells() > 1);
        let stiffness: f64 = axes.map(|axis| 2.0 / axis.smallest_width().powi(2)).sum();
        let liquids = || medium.liquids().map(|(body, _)| body);
        problem.takes_long_steps().then(|| Self {
            prandtl: liquids().map(prandtl).fold(f64::INFINITY, f64::min),
            resting_speed: RESTING_BELOW * flow.negligible_speed,
            is_pulled: problem.has_thermocapillary_flow(),
            longest: MOST_DIFFUSION_NUMBER / (stiffness * liquids().map(diffusivity).fold(0.0, f64::max)),
        })
    }

    /// The step that would have met the allowances, after one of `dt` in which liquid fractions changed by `melting` at most.
    pub fn accurate_step(self, dt: f64, change: FlowChange, melting: f64) -> Option<f64> {
        let (velocity, Resistances { inertia, damping, overturning }) = (change.velocity, change.resistances?);
        // A front changes the flow beside it, even where the damping hides that.
        let lag = damping * velocity.max(melting);
        let error = velocity
            * (inertia / (INERTIAL * self.prandtl.max(1.0)) + overturning * (1.0 + SWAYING * inertia) / OVERTURNING)
            + lag / LAGGING;
        let swinging = overturning / (MOST_OVERTURNING + OUTRUN_BY_FRONT * melting);
        // The shares grow with the step too.
        Some(dt / error.max(velocity / CHANGE).sqrt().max(swinging))
    }

    /// The longest step of all, given that which lets a disturbance of a resting liquid `grow`.
    pub fn longest(self, rates: FlowRates, grow: f64) -> f64 {
        let by_conduction = self.longest.max(Numerics::PISO_COURANT / rates.courant);
        let by_flow = (MOST_COURANT / rates.courant).min(by_conduction);
        // A surface at rest would keep a ripple going that is too faint for the estimate to see.
        let grow = if self.is_pulled { 0.0 } else { grow };
        by_flow.min(if rates.speed < self.resting_speed { grow } else { f64::INFINITY })
    }

    /// Whether a step is worth its cost, where `short` ones are possible.
    pub fn is_worth(step: f64, short: f64) -> bool {
        step >= WORTH_FROM * short
    }

    /// Whether `short` steps are to give way, now that the estimate allows an `accurate` one.
    pub fn may_begin(accurate: f64, short: f64) -> bool {
        accurate > BEGIN_FROM * short
    }

    /// The first after `short` ones.
    pub fn first(short: f64) -> f64 {
        GROWTH * WORTH_FROM * short
    }

    /// The step after the `last`, on the way to an `accurate` one.
    pub fn next(last: f64, accurate: f64) -> f64 {
        last * (accurate / last).powf(GAIN).clamp(0.5, GROWTH)
    }
}
