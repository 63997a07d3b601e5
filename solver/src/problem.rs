//! The statement of a problem: plain checked values in SI units.

use meltfront_mesh::{Mesh, Side};
use meltfront_physics::{Material, Table};

/// Everything a [`Simulation`](crate::Simulation) needs.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// The grid.
    pub mesh: Mesh,
    /// What fills it.
    pub material: Material,
    /// m/s².
    pub gravity: [f64; 3],
    /// The state at time zero, at rest.
    pub initial: Initial,
    /// One for each side of the grid.
    pub boundaries: Vec<Boundary>,
    /// How the equations are solved.
    pub numerics: Numerics,
}

impl Problem {
    /// Whether anything can set the liquid moving.
    pub fn has_flow(&self) -> bool {
        let counts = self.mesh.counts();
        let Some(liquid) = &self.material.liquid else { return false };
        let buoyant =
            liquid.thermal_expansion != 0.0 && (0..3).any(|axis| self.gravity[axis] != 0.0 && counts[axis] > 1);
        let dragged =
            self.boundaries.iter().any(|wall| matches!(wall.flow, FlowCondition::Moving(speed) if speed != [0.0; 3]));
        (buoyant || dragged) && counts.iter().filter(|&&cells| cells > 1).count() > 1
    }
}

/// A uniform starting state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Initial {
    /// K.
    pub temperature: f64,
    /// Settles a start exactly at a sharp melting point.
    pub liquid_fraction: f64,
}

/// The conditions on one side of the grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    /// What results call it.
    pub name: String,
    /// Where it is.
    pub side: Side,
    /// How heat crosses it.
    pub heat: HeatCondition,
    /// How it holds the liquid.
    pub flow: FlowCondition,
}

/// How heat crosses a boundary. Every table is against time, in seconds.
#[derive(Clone, Debug, PartialEq)]
pub enum HeatCondition {
    /// None does.
    Adiabatic,
    /// The surface is held at a temperature, K.
    Temperature(Table),
    /// A flux enters, W/m².
    Flux(Table),
    /// `coefficient · (ambient − surface temperature)` enters.
    Convection {
        /// W/(m² K).
        coefficient: Table,
        /// K.
        ambient: Table,
    },
}

impl HeatCondition {
    /// The values that may vary in time.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        match self {
            Self::Adiabatic => [None, None],
            Self::Temperature(value) | Self::Flux(value) => [Some(value), None],
            Self::Convection { coefficient, ambient } => [Some(coefficient), Some(ambient)],
        }
        .into_iter()
        .flatten()
    }
}

/// How a boundary holds the liquid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlowCondition {
    /// The liquid sticks to a wall at rest.
    NoSlip,
    /// The liquid sticks to a wall that slides in its own plane, m/s.
    Moving([f64; 3]),
    /// Nothing crosses, and there is no shear.
    Symmetry,
}

/// How pressure and velocity are coupled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    /// One pass a step with explicit convection: time-accurate, at a Courant number near one.
    #[default]
    Piso,
    /// Passes repeated until they converge, with implicit convection: steps of any length.
    Simple,
}

/// How a convected value is carried to a face.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    /// Central differences, limited for heat wherever they could overshoot.
    #[default]
    SecondOrder,
    /// The upstream cell's value.
    Upwind,
    /// Patankar's power law.
    PowerLaw,
}

/// The numerical choices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Numerics {
    /// How pressure and velocity are coupled.
    pub algorithm: Algorithm,
    /// How convection is differenced.
    pub convection: Scheme,
    /// SIMPLE's under-relaxation of velocity, between 0 and 1. It changes the cost, not the answer.
    pub relaxation: f64,
    /// The iteration error allowed in a step, as a share of the temperature range and the top speed.
    pub tolerance: f64,
    /// A fixed step, s; otherwise the step is automatic.
    pub step: Option<f64>,
    /// The longest automatic step, s.
    pub max_step: Option<f64>,
    /// The largest Courant number of an automatic step.
    pub courant: Option<f64>,
}

impl Numerics {
    /// The Courant number PISO runs at unless told otherwise, and the largest it accepts.
    pub const PISO_COURANT: f64 = 1.2;
}

impl Default for Numerics {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Piso,
            convection: Scheme::SecondOrder,
            relaxation: 0.9,
            tolerance: 1e-6,
            step: None,
            max_step: None,
            courant: None,
        }
    }
}
