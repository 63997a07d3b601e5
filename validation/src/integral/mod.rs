//! Heat-balance integral methods: a front's advance from an assumed profile of temperature.
//!
//! Melting and freezing are alike here. A temperature is its distance `u` from the melting point, positive in the
//! phase that grows, in kelvin; a heat flux is positive where it makes that phase grow.

mod finite_layer;
mod march;
mod profile;
mod subdivided;

pub use finite_layer::{FiniteLayer, LayerHistory};
pub use profile::{Balance, Profile};

use crate::neumann::Phase;
use crate::norms::interpolate;

/// A wall at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wall {
    /// It is held at this `u`.
    Temperature(f64),
    /// `flux − coefficient · u` enters: W/m², and W/(m² K).
    Exchange {
        /// What would enter a surface at the melting point.
        flux: f64,
        /// Zero for a fixed flux.
        coefficient: f64,
    },
}

impl Wall {
    /// `a`, `b` and `g` of `a u − b ∂u/∂x = g`.
    fn terms(self, conductivity: f64) -> [f64; 3] {
        match self {
            Self::Temperature(temperature) => [1.0, 0.0, temperature],
            Self::Exchange { flux, coefficient } => [coefficient / conductivity, 1.0, flux / conductivity],
        }
    }
}

/// A phase that grows from one wall into material that is at its melting point.
#[derive(Clone, Copy)]
pub struct OnePhase<'a> {
    /// The phase that grows.
    pub phase: Phase,
    /// Per volume, J/m³.
    pub latent_heat: f64,
    /// The wall, against time (s).
    pub wall: &'a dyn Fn(f64) -> Wall,
    /// The front is followed until it is this far from the wall, m.
    pub thickness: f64,
    /// The steps are fine enough for times up to this, s.
    pub time_scale: f64,
}

impl OnePhase<'_> {
    /// The depth at a time if the phase stored no heat, and the wall's `u` then.
    fn quasi_steady(&self, time: f64) -> (f64, f64) {
        let [a, b, g] = (self.wall)(0.5 * time).terms(self.phase.conductivity);
        let reach = g * self.phase.conductivity * time / self.latent_heat;
        let depth = 2.0 * reach / (b + (b * b + 2.0 * a * reach).sqrt());
        (depth, g * depth / (a * depth + b))
    }

    /// The time of the first step. It is later where `u` starts from zero, which rounding would swamp.
    fn first_time(&self) -> f64 {
        let is_sudden = matches!((self.wall)(0.0), Wall::Temperature(temperature) if temperature > 0.0);
        self.time_scale * if is_sudden { 1e-10 } else { 1e-6 }
    }
}

/// A front's distance from its wall against time.
#[derive(Clone, Debug, Default)]
pub struct History {
    /// The root of the time, and the depth.
    points: Vec<(f64, f64)>,
    /// When the front had passed through, s; none if it did not, or the method broke down first.
    pub through: Option<f64>,
}

impl History {
    /// The depth (m) at a time (s); none if the method broke down before then.
    pub fn depth(&self, time: f64) -> Option<f64> {
        let is_known = self.through.is_some() || self.points.last().is_some_and(|last| last.0 >= time.sqrt());
        is_known.then(|| interpolate(&self.points, time.sqrt()))
    }

    /// Adds a point, or the one short of it at which the front is `thickness` deep.
    fn push(&mut self, time: f64, depth: f64, thickness: f64) {
        let (root, before) = self.points.last().copied().unwrap_or_default();
        if depth >= thickness {
            let root = root + (time.sqrt() - root) * (thickness - before) / (depth - before);
            self.through = Some(root * root);
            self.points.push((root, thickness));
        } else {
            self.points.push((time.sqrt(), depth));
        }
    }
}
