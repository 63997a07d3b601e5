//! What a material is made of: the numbers a user gives.

use crate::Mush;

/// A property with one value in the solid and one in the liquid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PerPhase {
    /// The value in the solid.
    pub solid: f64,
    /// The value in the liquid.
    pub liquid: f64,
}

impl PerPhase {
    /// The mean of the two.
    pub fn mean(self) -> f64 {
        0.5 * (self.solid + self.liquid)
    }
}

impl From<f64> for PerPhase {
    /// The same in both phases.
    fn from(value: f64) -> Self {
        Self { solid: value, liquid: value }
    }
}

/// How a material melts.
#[derive(Clone, Debug, PartialEq)]
pub enum Melting {
    /// It does not: it is a liquid if it has a viscosity, and a solid otherwise.
    Never,
    /// The liquid fraction rises linearly between two temperatures (K), which may be equal.
    Range {
        /// Where melting begins.
        solidus: f64,
        /// Where it ends.
        liquidus: f64,
    },
}

/// What a material needs in order to flow.
#[derive(Clone, Debug, PartialEq)]
pub struct Liquid {
    /// Dynamic viscosity, Pa s.
    pub viscosity: f64,
    /// Volumetric expansion, 1/K.
    pub thermal_expansion: f64,
    /// The resistance of partly frozen material.
    pub mush: Mush,
}

/// A material.
#[derive(Clone, Debug, PartialEq)]
pub struct Material {
    /// kg/m³.
    pub density: f64,
    /// J/(kg K).
    pub specific_heat: PerPhase,
    /// W/(m K).
    pub conductivity: PerPhase,
    /// J/kg.
    pub latent_heat: f64,
    /// How it melts.
    pub melting: Melting,
    /// Absent if the material never flows.
    pub liquid: Option<Liquid>,
}
