//! The keys of `case.ron`, as serde reads and writes them. `docs/case-file.md` describes each.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::quantity::{Count, Property, Quantity, Timed, Vector, kind};

/// The version of the case format that this release writes.
pub(crate) const FORMAT: usize = 1;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(rename = "Case", deny_unknown_fields)]
pub(crate) struct CaseFile {
    #[serde(default = "first_format")]
    pub format: Count,
    #[serde(default)]
    pub title: String,
    pub mesh: Mesh,
    #[serde(default)]
    pub materials: IndexMap<String, Material>,
    pub fill: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gravity: Option<Vector<kind::Acceleration>>,
    pub initial: Initial,
    #[serde(default)]
    pub boundaries: IndexMap<String, Boundary>,
    #[serde(default)]
    pub solver: Solver,
    pub time: Time,
    #[serde(default)]
    pub output: Output,
}

fn first_format() -> Count {
    Count(1)
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mesh {
    #[serde(default)]
    pub geometry: Geometry,
    pub x: Axis,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub y: Option<Axis>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub z: Option<Axis>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) enum Geometry {
    #[default]
    Planar,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Axis {
    #[serde(default = "zero")]
    pub start: Quantity<kind::Position>,
    pub length: Quantity<kind::Length>,
    pub cells: Count,
    #[serde(default)]
    pub grading: Grading,
}

fn zero<K: super::quantity::Kind>() -> Quantity<K> {
    Quantity::si(0.0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) enum Grading {
    #[default]
    Uniform,
    Min(Quantity<kind::Ratio>),
    Max(Quantity<kind::Ratio>),
    Ends(Quantity<kind::Ratio>),
    Centre(Quantity<kind::Ratio>),
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Material {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub density: Option<Quantity<kind::Density>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_heat: Option<Property<kind::SpecificHeat>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conductivity: Option<Property<kind::Conductivity>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub viscosity: Option<Quantity<kind::Viscosity>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thermal_expansion: Option<Quantity<kind::Expansion>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub latent_heat: Option<Quantity<kind::LatentHeat>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub melting: Option<Melting>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mush: Option<Mush>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Melting {
    Isothermal(Quantity<kind::Temperature>),
    Range { solidus: Quantity<kind::Temperature>, liquidus: Quantity<kind::Temperature> },
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Mush {
    CarmanKozeny {
        #[serde(default = "default_constant")]
        constant: Quantity<kind::MushConstant>,
        #[serde(default = "default_floor")]
        floor: Quantity<kind::Ratio>,
    },
    Dendritic {
        arm_spacing: Quantity<kind::Length>,
    },
}

/// Brent, Voller and Reid's values.
impl Default for Mush {
    fn default() -> Self {
        Self::CarmanKozeny { constant: default_constant(), floor: default_floor() }
    }
}

fn default_constant() -> Quantity<kind::MushConstant> {
    Quantity::si(1.6e6)
}

fn default_floor() -> Quantity<kind::Ratio> {
    Quantity::si(1e-3)
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Initial {
    pub temperature: Quantity<kind::Temperature>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub liquid_fraction: Option<Quantity<kind::Fraction>>,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Boundary {
    pub heat: Heat,
    pub flow: Flow,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Heat {
    #[default]
    Adiabatic,
    Temperature(Timed<kind::Temperature>),
    Flux(Timed<kind::HeatFlux>),
    Convection {
        coefficient: Timed<kind::FilmCoefficient>,
        ambient: Timed<kind::Temperature>,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Flow {
    #[default]
    NoSlip,
    Symmetry,
    Moving {
        velocity: Vector<kind::Velocity>,
    },
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Solver {
    pub algorithm: Algorithm,
    pub convection: Convection,
    pub relaxation: Quantity<kind::Ratio>,
    pub tolerance: Quantity<kind::Ratio>,
}

impl Default for Solver {
    fn default() -> Self {
        let defaults = meltfront_solver::Numerics::default();
        Self {
            algorithm: Algorithm::Piso,
            convection: Convection::SecondOrder,
            relaxation: Quantity::si(defaults.relaxation),
            tolerance: Quantity::si(defaults.tolerance),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) enum Algorithm {
    Piso,
    Simple,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) enum Convection {
    SecondOrder,
    Upwind,
    PowerLaw,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Time {
    pub end: Quantity<kind::Duration>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<Quantity<kind::Duration>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_step: Option<Quantity<kind::Duration>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub courant: Option<Quantity<kind::Ratio>>,
    #[serde(default)]
    pub stop: Stop,
}

/// What ends a run before `time.end`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub(crate) enum Stop {
    #[default]
    End,
    Steady,
    Frozen,
    Melted,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Output {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub every: Option<Quantity<kind::Duration>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub at: Vec<Quantity<kind::Time>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub probes: IndexMap<String, Vector<kind::Position>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub front_axis: Option<Direction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) enum Direction {
    X,
    Y,
    Z,
}
